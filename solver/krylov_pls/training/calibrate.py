"""From a recipe and samples to a Calibration: check, choose, fit, validate, and set the limits."""

from contextlib import nullcontext

import numpy as np

from krylov_pls.basis import threads
from krylov_pls.calibration.calibration import Calibration
from krylov_pls.calibration.committee import Committee
from krylov_pls.calibration.fingerprints import fingerprints_of
from krylov_pls.calibration.predictor import Predictor
from krylov_pls.calibration.results import CrossValidation, Summary, TrainingSet
from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.data.errors import Notice
from krylov_pls.data.inputs import SamplesLike, as_fit
from krylov_pls.data.progress import OnProgress, Progress
from krylov_pls.data.recipe import Recipe, RecipeLike
from krylov_pls.methods import METHODS
from krylov_pls.methods.importance import Importance, importance_of
from krylov_pls.training.checks.folds import check_folds
from krylov_pls.training.checks.model import check_model
from krylov_pls.training.cleaning import Cleaned, fit_with_checks
from krylov_pls.training.defaults import complete_recipe
from krylov_pls.training.fitting import Fit
from krylov_pls.training.plan import is_small, one_for_each_model, prepare
from krylov_pls.training.reliance import reliance_of
from krylov_pls.training.searches import OFFERS
from krylov_pls.training.searches.contract import stored_penalties
from krylov_pls.training.task import Task
from krylov_pls.training.trusting import screening_for, trust_of
from krylov_pls.trust.metrics import training_metrics
from krylov_pls.trust.screen import Screening
from krylov_pls.trust.verdict import Distances, Trust


def calibrate(
    recipe: RecipeLike, samples: SamplesLike, on_progress: OnProgress | None = None
) -> Calibration:
    """Fit and validate a model. `on_progress(fraction, stage)` may raise to stop it."""
    recipe, samples = as_fit(recipe, samples)
    progress = Progress(on_progress).part(0, 1, "preparing")
    recipes = one_for_each_model(complete_recipe(recipe, samples))
    tasks = [prepare(each, samples) for each in recipes]
    ids = samples.ids
    del samples  # a task has its own copy of the rows that it keeps, so a large X can be freed
    count, models = len(recipes), []
    for done, each in enumerate(recipes):
        part = progress.part(done / count, (done + 1) / count)
        with threads.borrowing() if is_small(each, tasks[0]) else nullcontext():
            models.append(_calibrate(each, tasks.pop(0), part))
    progress.part(1, 1, "done")
    return models[0] if count == 1 else Calibration.of_targets(models, ids)


def _calibrate(recipe: Recipe, task: Task, progress: Progress) -> Calibration:
    cleaned = fit_with_checks(recipe, task, progress.part(0.02, 0.95))
    task, fit = cleaned.task, cleaned.fit

    progress.part(0.95, 1, "checking")
    screening = screening_for(recipe, cleaned)
    fitted, importance, trust, distances = _appraise(recipe, cleaned, screening)
    summary = _summary(recipe, cleaned, fitted)
    predictor, reliance = Predictor(fit.members, trust), None
    if len(fit.members) > 1 and not task.sparse:
        reliance = reliance_of(Committee(fit.members), task.x, task.layout.grid)
    warnings = (
        *task.warnings,
        *cleaned.warnings,
        *_doubts_of_steps(cleaned),
        *fit.selection.warnings,
        *check_model(recipe, task, fit, summary),
        *check_folds(recipe, task, fit, _places(cleaned, screening)),
    )
    return Calibration(
        summary=summary,
        warnings=warnings,
        layout=task.layout,
        training=TrainingSet(task.sample_ids, task.y, fitted, task.samples.weights),
        predictor=predictor,
        cross_validation=_validation(recipe, cleaned, distances),
        variable_importance=importance,
        fingerprints=fingerprints_of(task.x, predictor.used),
        member_summaries=fit.descriptions,
        reliance=reliance,
    )


def _doubts_of_steps(cleaned: Cleaned) -> list[Notice]:
    """Members share steps, so each kind of doubt is told once."""
    grid = cleaned.task.layout.grid
    doubts = (each for member in cleaned.fit.members for each in member.pipeline.doubts(grid))
    return list({doubt.code: doubt for doubt in doubts}.values())


def _places(cleaned: Cleaned, screening: Screening | None) -> Matrix:
    """A few numbers for each spectrum, in which like ones lie close together."""
    latent = cleaned.fit.lead.model.latent
    if screening is not None:
        return screening.scores
    return cleaned.task.y[:, :0] if latent is None else latent.components.scores


def _appraise(
    recipe: Recipe, cleaned: Cleaned, screening: Screening | None
) -> tuple[Matrix, Importance | None, Trust, dict[str, Vector]]:
    """All that needs the preprocessed spectra, which are freed when this returns."""
    fit, chosen = cleaned.fit, cleaned.fit.selection.recipe
    method = METHODS[chosen.method](chosen, cleaned.task.data(chosen).whole(), fit.order)
    model, problem, x = fit.lead.model, method.problem, method.block.x
    is_alone = len(fit.members) == 1
    fitted = model.predict(x) if is_alone else Committee(fit.members).values(cleaned.task.x)
    importance = None
    if is_alone and model.has_coefficients:
        variances = fit.held_out.variances if fit.held_out and model.link is None else None
        importance = importance_of(model, problem, variances)
    variance = problem.x_squares / problem.x_scaling.count
    return fitted, importance, *trust_of(recipe, cleaned, screening, x, variance, fitted)


def _summary(recipe: Recipe, cleaned: Cleaned, fitted: Matrix) -> Summary:
    task, fit, weights = cleaned.task, cleaned.fit, cleaned.task.samples.weights
    model, chosen = fit.lead.model, fit.selection.recipe
    predicted = fit.held_out.predicted if fit.held_out else None
    error_rate = None
    if predicted is not None and task.classes is not None:
        error_rate = float(np.average(predicted.argmax(axis=1) != task.classes, weights=weights))
    metrics = tuple(
        training_metrics(
            name,
            task.y[:, i],
            fitted[:, i],
            None if predicted is None else predicted[:, i],
            weights,
        )
        for i, name in enumerate(task.target_names)
    )
    return Summary(
        method=recipe.method,
        n_samples=len(task.y),
        n_variables=task.layout.n_variables,
        n_components=fit.order if OFFERS[recipe.method].traits.has_order else None,
        target_names=task.target_names,
        target_units=task.target_units,
        center=recipe.center,
        scale=chosen.scale,
        preprocessing=tuple(chosen.preprocessing),
        penalties=stored_penalties(chosen),
        options=dict(chosen.options),
        n_zero_coefficients=int(np.sum(model.coefficients == 0))
        if model.has_coefficients and len(fit.members) == 1
        else None,
        converged=model.converged,
        metrics=metrics,
        error_rate_cv=error_rate,
        excluded_samples=(*dict.fromkeys(recipe.exclude_samples), *cleaned.excluded),
        target_transform=recipe.target_transform,
        components_from=None if len(fit.members) == 1 else _components_from(fit),
    )


def _components_from(fit: Fit) -> str:
    return (
        f"The values are a weighted sum of {len(fit.members)} members. T², Q, the components, "
        "n_components, preprocessing and options are those of the first, the best PLS member."
    )


def _validation(recipe: Recipe, cleaned: Cleaned, distances: Distances) -> CrossValidation | None:
    folds, found, selection = cleaned.task.folds, cleaned.fit.held_out, cleaned.fit.selection
    if folds is None or found is None:
        return None
    return CrossValidation(
        scheme=recipe.validation.scheme,
        folds=int(folds.max()) + 1,
        rule=recipe.validation.rule,
        fold_of_sample=folds,
        rmsecv=found.tally.rmsecv,
        error_rates=found.tally.error_rates,
        predicted=found.predicted,
        nested=selection.nested is not None,
        candidates=selection.candidates,
        t2=found.t2,
        q=found.q,
        other_distances={k: v for k, v in distances.items() if k not in ("t2", "q")},
    )
