"""From a recipe and samples to a Calibration: check, choose, fit, validate, and set the limits."""

import numpy as np

from krylov_pls.calibration.calibration import Calibration
from krylov_pls.calibration.fingerprints import fingerprints_of
from krylov_pls.calibration.predictor import Predictor
from krylov_pls.calibration.results import CrossValidation, Summary, TrainingSet
from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.data.inputs import SamplesLike, as_fit
from krylov_pls.data.progress import OnProgress, Progress
from krylov_pls.data.recipe import Recipe, RecipeLike
from krylov_pls.methods import METHODS
from krylov_pls.methods.importance import Importance, importance_of
from krylov_pls.training.checks.folds import check_folds
from krylov_pls.training.checks.model import check_model
from krylov_pls.training.cleaning import Cleaned, fit_with_checks
from krylov_pls.training.plan import prepare
from krylov_pls.training.searches import OFFERS
from krylov_pls.training.searches.contract import stored_penalties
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
    recipe, task = prepare(recipe, samples)
    del samples  # the task has its own copy of the rows that it keeps, so a large X can be freed
    cleaned = fit_with_checks(recipe, task, progress.part(0.02, 0.95))
    task, fit = cleaned.task, cleaned.fit

    progress.part(0.95, 1, "checking")
    screening = screening_for(recipe, cleaned)
    fitted, importance, trust, distances = _appraise(recipe, cleaned, screening)
    summary = _summary(recipe, cleaned, fitted)
    predictor = Predictor((fit.lead,), trust)
    warnings = (
        *task.warnings,
        *cleaned.warnings,
        *fit.lead.pipeline.doubts(task.layout.grid),
        *fit.selection.warnings,
        *check_model(recipe, task, fit, summary),
        *check_folds(recipe, task, fit, _places(cleaned, screening)),
    )
    calibration = Calibration(
        summary=summary,
        warnings=warnings,
        layout=task.layout,
        training=TrainingSet(task.sample_ids, task.y, fitted, task.samples.weights),
        predictor=predictor,
        cross_validation=_validation(recipe, cleaned, distances),
        variable_importance=importance,
        fingerprints=fingerprints_of(task.x, predictor.used),
    )
    progress.part(1, 1, "done")
    return calibration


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
    fitted, importance = model.predict(x), None
    if model.has_coefficients:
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
        scale=recipe.scale,
        preprocessing=tuple(chosen.preprocessing),
        penalties=stored_penalties(chosen),
        options=dict(chosen.options),
        n_zero_coefficients=int(np.sum(model.coefficients == 0))
        if model.has_coefficients
        else None,
        converged=model.converged,
        metrics=metrics,
        error_rate_cv=error_rate,
        excluded_samples=(*dict.fromkeys(recipe.exclude_samples), *cleaned.excluded),
        target_transform=recipe.target_transform,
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
