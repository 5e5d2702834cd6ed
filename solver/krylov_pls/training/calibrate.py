"""From a recipe and samples to a Calibration: choose, fit, validate, and set the limits."""

from dataclasses import replace

import numpy as np

from krylov_pls.calibration.calibration import Calibration
from krylov_pls.calibration.predictor import Member, Predictor
from krylov_pls.calibration.results import CrossValidation, Summary, TrainingSet
from krylov_pls.data.arrays import column_rms
from krylov_pls.data.errors import InputError, Notice
from krylov_pls.data.progress import OnProgress, Progress
from krylov_pls.data.recipe import Recipe
from krylov_pls.data.samples import Samples
from krylov_pls.methods import METHODS
from krylov_pls.methods.contract import Method, Shape
from krylov_pls.methods.importance import Importance, importance_of
from krylov_pls.methods.model import Model
from krylov_pls.training.plan import prepare
from krylov_pls.training.searches import OFFERS, search_for
from krylov_pls.training.searches.contract import Selection, stored_penalties
from krylov_pls.training.task import Task
from krylov_pls.trust.limits import limits_of
from krylov_pls.trust.metrics import training_metrics
from krylov_pls.trust.screen import screen_of
from krylov_pls.trust.verdict import Trust, leverage
from krylov_pls.validation.cross_validation import CrossValidator, OutOfFold
from krylov_pls.validation.data import Data


def calibrate(
    recipe: Recipe, samples: Samples, on_progress: OnProgress | None = None
) -> Calibration:
    """Fit and validate a model. `on_progress(fraction, stage)` may raise to stop it."""
    progress = Progress(on_progress).part(0, 1, "preparing")
    recipe, task = prepare(recipe, samples)
    del samples  # the task has its own copy of the rows that it keeps, so a large X can be freed
    n_variables = task.data(recipe.preprocessing).grid().n_variables
    OFFERS[recipe.method].check(
        recipe, Shape(len(task.y), n_variables, task.y.shape[1], task.sparse)
    )
    selection = search_for(recipe)(recipe, task).run(progress.part(0.02, 0.75, "choosing"))
    chosen, data = selection.recipe, task.data(selection.recipe.preprocessing)

    progress.part(0.75, 0.8, "fitting")
    order, model = _fit(chosen, data, selection.order)
    held_out = None
    if task.folds is not None:
        highest = order if recipe.n_components else max(selection.highest, order)
        held_out = CrossValidator(data, task.folds, task.classes).out_of_fold(
            chosen, order, highest, progress.part(0.8, 0.98, "validating")
        )
        if selection.nested is not None:
            held_out = replace(held_out, predicted=selection.nested)

    training, importance, trust = _appraise(task, chosen, data, order, model, held_out)
    added = len(chosen.preprocessing) - len(recipe.preprocessing)
    if added and task.folds is not None:
        before = task.data(recipe.preprocessing).whole().x
        trust = replace(trust, screen=screen_of(before, task.folds, added))
    doubts = _doubts(recipe, task, selection, order, model, held_out)
    calibration = Calibration(
        summary=_summary(recipe, chosen, task, order, model, training, held_out),
        warnings=(*task.warnings, *selection.warnings, *doubts),
        layout=task.layout,
        training=training,
        predictor=Predictor((Member(data.pipeline, model),), trust),
        cross_validation=_validation(recipe, task, selection, held_out) if held_out else None,
        variable_importance=importance,
    )
    progress.part(1, 1, "done")
    return calibration


def _appraise(
    task: Task, chosen: Recipe, data: Data, order: int, model: Model, held_out: OutOfFold | None
) -> tuple[TrainingSet, Importance | None, Trust]:
    """All that needs the preprocessed spectra, which are freed when this returns."""
    method = METHODS[chosen.method](chosen, data.whole(), order)
    training = TrainingSet(task.sample_ids, task.y, model.predict(method.block.x))
    importance = None
    if model.has_coefficients:
        variances = held_out.variances if held_out and model.link is None else None
        importance = importance_of(model, method.problem, variances)
    return training, importance, _trust(task, method, model, training, held_out)


def _fit(recipe: Recipe, data: Data, order: int) -> tuple[int, Model]:
    path = METHODS[recipe.method](recipe, data.whole(), order).fit(recipe)
    if path.order == 0:
        raise InputError(
            "no_covariance",
            "Nothing in the spectra varies with the reference values, so there is no component "
            "to fit. Check the data, the preprocessing and the options.",
            "y",
        )
    model = path.model(path.order)
    return path.order if model.latent is None else model.latent.components.count, model


def _doubts(
    recipe: Recipe,
    task: Task,
    selection: Selection,
    order: int,
    model: Model,
    held_out: OutOfFold | None,
) -> list[Notice]:
    found = {}
    asked = recipe.n_components or recipe.max_components
    reached = order if recipe.n_components else max(order, selection.highest)
    if OFFERS[recipe.method].traits.has_order and reached < asked:
        found["components_reduced"] = (
            f"The data supports only {reached} of the {asked} components asked for: its rank is "
            "used up, or the reference values are fitted as closely as they can be."
        )
    if not model.converged:
        found["not_converged"] = (
            "The solver stopped before it met the optimality conditions, so the coefficients are "
            "approximate and their zeros are not exact. Try the other solver, or fewer components."
        )
    if not model.coefficients.any():
        found["all_coefficients_zero"] = (
            "Every coefficient is 0, so every prediction is the same. Use a weaker penalty."
        )
    if held_out is None:
        found["not_validated"] = (
            "Without validation there are no intervals, and any limits come from the training "
            "samples themselves, so good samples will be flagged too often."
        )
    else:
        if held_out.lowest_order < order:
            found["fold_lost_rank"] = (
                f"Some folds support only {held_out.lowest_order} of the {order} components, and "
                "were validated with those."
            )
        criterion = held_out.tally.criterion
        error = criterion[order]
        if selection.nested is not None:  # the tally is the winner's own, which the search flatters
            error = column_rms(held_out.predicted - task.y)[0]
        if criterion[0] <= error:
            found["no_better_than_mean"] = (
                "In cross-validation this model predicts no better than a constant. Do not use it "
                "before checking the reference values and the spectra."
            )
    return [Notice(code, message) for code, message in found.items()]


def _summary(
    recipe: Recipe,
    chosen: Recipe,
    task: Task,
    order: int,
    model: Model,
    training: TrainingSet,
    held_out: OutOfFold | None,
) -> Summary:
    rates = held_out.tally.error_rates if held_out else None
    return Summary(
        method=recipe.method,
        n_samples=len(task.y),
        n_variables=task.layout.n_variables,
        n_components=order if OFFERS[recipe.method].traits.has_order else None,
        target_names=task.target_names,
        target_units=task.target_units,
        center=recipe.center,
        scale=recipe.scale,
        preprocessing=tuple(chosen.preprocessing),
        penalties=stored_penalties(chosen),
        options=dict(chosen.options),
        n_zero_coefficients=int(np.sum(model.coefficients == 0))
        if model.has_coefficients
        else None,
        converged=model.converged,
        metrics=tuple(
            training_metrics(
                name,
                task.y[:, i],
                training.fitted[:, i],
                held_out.predicted[:, i] if held_out else None,
            )
            for i, name in enumerate(task.target_names)
        ),
        error_rate_cv=None if rates is None else float(rates[order]),
    )


def _trust(
    task: Task, method: Method, model: Model, training: TrainingSet, held_out: OutOfFold | None
) -> Trust:
    y, limits = task.y, None
    t2, q = (held_out.t2, held_out.q) if held_out else (None, None)
    if model.latent is not None:
        if t2 is None or q is None:
            t2, q = model.latent.projection.distances(method.block.x)
        limits = limits_of(t2, q, method.problem.x_squares / len(y))
    margin = 2 * column_rms(training.fitted - y)
    if task.classes is not None:
        return Trust(len(y), limits, None, None, None, margin)
    errors = None
    if held_out is not None:
        growth = 1.0 if t2 is None else np.sqrt(1 + leverage(t2, len(y)))[:, None]
        errors = np.sort(np.abs(held_out.predicted - y) / growth, axis=0)
    slack = 1e-9 * np.ptp(y, axis=0)  # so that rounding alone never leaves the range
    return Trust(len(y), limits, errors, y.min(axis=0) - slack, y.max(axis=0) + slack, margin)


def _validation(
    recipe: Recipe, task: Task, selection: Selection, found: OutOfFold
) -> CrossValidation:
    assert task.folds is not None
    return CrossValidation(
        scheme=recipe.validation.scheme,
        folds=int(task.folds.max()) + 1,
        rule=recipe.validation.rule,
        fold_of_sample=task.folds,
        rmsecv=found.tally.rmsecv,
        error_rates=found.tally.error_rates,
        predicted=found.predicted,
        nested=selection.nested is not None,
        candidates=selection.candidates,
        t2=found.t2,
        q=found.q,
    )
