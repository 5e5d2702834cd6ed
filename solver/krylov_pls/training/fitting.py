"""Settling a recipe on a task, fitting the result, and validating it."""

from dataclasses import dataclass, replace
from functools import partial

from scipy.special import softmax

from krylov_pls.basis import threads
from krylov_pls.calibration.committee import Member
from krylov_pls.calibration.results import MemberSummary
from krylov_pls.data.errors import InputError
from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import Recipe
from krylov_pls.methods import METHODS
from krylov_pls.methods.contract import Shape
from krylov_pls.methods.restored import in_own_unit
from krylov_pls.training.searches import OFFERS, search_for
from krylov_pls.training.searches.contract import Choice, Selection
from krylov_pls.training.task import Task
from krylov_pls.trust.probabilities import sharpened, sharpnesses_of
from krylov_pls.validation.cross_validation import OutOfFold


@dataclass(frozen=True, eq=False)
class Fit:
    selection: Selection
    order: int  # that the data supported
    members: tuple[Member, ...]
    descriptions: tuple[MemberSummary, ...]
    held_out: OutOfFold | None  # the lead's, but `predicted` is that of the whole

    @property
    def lead(self) -> Member:
        return self.members[0]


def fit_task(recipe: Recipe, task: Task, progress: Progress) -> Fit:
    shape = Shape(len(task.y), task.data(recipe).grid().n_variables, task.y.shape[1], task.sparse)
    OFFERS[recipe.method].check(recipe, shape)
    search = search_for(recipe)(recipe, task)
    selection = search.run(progress.part(0, 0.75, "choosing"))
    fitted = threads.spread(
        partial(_fit_member, task), selection.choices, progress.part(0.75, 0.9, "fitting")
    )
    members, descriptions = zip(*fitted, strict=True)
    order, lead = descriptions[0].n_components or 1, members[0]
    if task.folds is None:
        return Fit(selection, order, members, descriptions, None)
    highest = order if recipe.n_components else max(selection.highest, order)
    held_out = search.validator(selection.recipe).out_of_fold(
        selection.recipe, order, highest, progress.part(0.9, 1, "validating")
    )
    if selection.nested is not None:
        held_out = replace(held_out, predicted=selection.nested)
    elif lead.model.classes is not None and held_out.discriminants is not None:
        priors = lead.model.classes.log_priors
        sharpness = float(sharpnesses_of(held_out.discriminants[:, None], priors, task.y)[0])
        members = (replace(lead, model=sharpened(lead.model, sharpness)),)
        probabilities = softmax(sharpness * held_out.discriminants + priors, axis=1)
        held_out = replace(held_out, predicted=probabilities)
    return Fit(selection, order, members, descriptions, held_out)


def _fit_member(task: Task, choice: Choice) -> tuple[Member, MemberSummary]:
    """Its summary has the order that the data supported."""
    recipe, order = choice.recipe, choice.order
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
    if choice.sharpness is not None:
        model = sharpened(model, choice.sharpness)
    reached = path.order if model.latent is None else model.latent.components.count
    summary = MemberSummary(
        recipe.method,
        tuple(recipe.preprocessing),
        reached if METHODS[recipe.method].traits.has_order else None,
        dict(recipe.options),
        choice.weight,
        choice.error,
        recipe.scale,
        recipe.target_transform,
    )
    return Member(data.pipeline, model, choice.weight), summary
