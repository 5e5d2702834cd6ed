"""Settling a recipe on a task, fitting the result, and validating it."""

from dataclasses import dataclass, replace

from scipy.special import softmax

from krylov_pls.calibration.predictor import Member
from krylov_pls.data.errors import InputError
from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import Recipe
from krylov_pls.methods import METHODS
from krylov_pls.methods.contract import Shape
from krylov_pls.methods.restored import in_own_unit
from krylov_pls.training.searches import OFFERS, search_for
from krylov_pls.training.searches.contract import Selection
from krylov_pls.training.task import Task
from krylov_pls.trust.probabilities import sharpened, sharpness_of
from krylov_pls.validation.cross_validation import OutOfFold


@dataclass(frozen=True, eq=False)
class Fit:
    selection: Selection
    order: int  # that the data supported
    lead: Member
    held_out: OutOfFold | None


def fit_task(recipe: Recipe, task: Task, progress: Progress) -> Fit:
    shape = Shape(len(task.y), task.data(recipe).grid().n_variables, task.y.shape[1], task.sparse)
    OFFERS[recipe.method].check(recipe, shape)
    search = search_for(recipe)(recipe, task)
    selection = search.run(progress.part(0, 0.75, "choosing"))
    progress.part(0.75, 0.8, "fitting")
    order, lead = fit_member(selection.recipe, task, selection.order)
    if task.folds is None:
        return Fit(selection, order, lead, None)
    highest = order if recipe.n_components else max(selection.highest, order)
    held_out = search.validator(selection.recipe).out_of_fold(
        selection.recipe, order, highest, progress.part(0.8, 1, "validating")
    )
    if selection.nested is not None:
        held_out = replace(held_out, predicted=selection.nested)
    if lead.model.classes is not None and held_out.discriminants is not None:
        priors = lead.model.classes.log_priors
        sharpness = sharpness_of(held_out.discriminants, priors, task.y)
        lead = replace(lead, model=sharpened(lead.model, sharpness))
        probabilities = softmax(sharpness * held_out.discriminants + priors, axis=1)
        held_out = replace(held_out, predicted=probabilities)
    return Fit(selection, order, lead, held_out)


def fit_member(recipe: Recipe, task: Task, order: int) -> tuple[int, Member]:
    """Fit a recipe that leaves nothing open, and give the order that it reached."""
    data = task.data(recipe)
    path = METHODS[recipe.method](recipe, data.whole(), order).fit(recipe)
    if path.order == 0:
        raise InputError(
            "no_covariance",
            "Nothing in the spectra varies with the reference values, so there is no component "
            "to fit. Check the data, the preprocessing and the options.",
            "y",
        )
    model = in_own_unit(path, recipe.target_transform).model(path.order)
    reached = path.order if model.latent is None else model.latent.components.count
    return reached, Member(data.pipeline, model)
