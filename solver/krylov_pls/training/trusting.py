"""Turning what validation found into limits, intervals and a screen."""

from dataclasses import replace

import numpy as np

from krylov_pls.data.arrays import Mask, Matrix, Rows, Vector, column_rms
from krylov_pls.data.recipe import Recipe
from krylov_pls.data.target_transforms import transformed
from krylov_pls.training.checks.spectra import screening_folds
from krylov_pls.training.cleaning import Cleaned
from krylov_pls.trust.intervals import widening_of
from krylov_pls.trust.limits import Bounds, bounds_of, limits_of
from krylov_pls.trust.screen import Screening, screening_of
from krylov_pls.trust.verdict import Distances, Trust

_FEWEST_TO_LEVEL = 15  # variables; with fewer, a trend is most of a spectrum


def screening_for(recipe: Recipe, cleaned: Cleaned) -> Screening | None:
    """Of the spectra as the recipe's own steps leave them, before any that a search added."""
    task = cleaned.task
    added = _steps_added(recipe, cleaned)
    found = cleaned.screening
    if not task.sparse and (found is None or added):
        x = task.data(recipe).whole().x
        level = _ignores_trends(recipe, cleaned) and x.shape[1] >= _FEWEST_TO_LEVEL
        found = screening_of(x, screening_folds(task), ~task.doubted, level)
    return found


def _ignores_trends(recipe: Recipe, cleaned: Cleaned) -> bool:
    """Whether a search gave every member a derivative or SNV, which a mere stretch is not."""
    given = len(recipe.preprocessing)
    added = (choice.recipe.preprocessing[given:] for choice in cleaned.fit.selection.choices)
    return all(any(step.kind != "select" for step in steps) for steps in added)


def _steps_added(recipe: Recipe, cleaned: Cleaned) -> int:
    return len(cleaned.fit.selection.recipe.preprocessing) - len(recipe.preprocessing)


def trust_of(
    recipe: Recipe,
    cleaned: Cleaned,
    screening: Screening | None,
    measured: Distances,
    variance: float,
    fitted: Matrix,
) -> tuple[Trust, dict[str, Vector]]:
    """The trust, and the training samples' distances that it comes from.

    `measured` are the model's own, and `variance` is a spectrum's mean squared length in the fit.
    Samples with a gross fault have no part in it, so that they cannot widen a limit.
    """
    task, held_out, trusted = cleaned.task, cleaned.fit.held_out, cleaned.trusted
    distances, screen = dict(measured), None
    if screening is not None:
        added = _steps_added(recipe, cleaned)
        screen, distances["raw_residual"] = screening.finished(added, _t2_sees_all(cleaned))
    sound = {reason: values[~task.doubted] for reason, values in distances.items()}
    limits = limits_of(sound["t2"], sound["q"], variance) if "t2" in sound else None
    bounds = {r: bounds_of(r, values) for r, values in sound.items() if r not in ("t2", "q")}
    y = task.y[trusted]
    margin = 2 * column_rms(fitted[trusted] - y)
    trust = Trust(len(task.y), limits, None, None, None, margin, screen=screen, bounds=bounds)
    if task.classes is not None:
        return trust, distances
    slack = 1e-9 * np.ptp(y, axis=0)  # so that rounding alone never leaves the range
    trust = replace(trust, lowest=y.min(axis=0) - slack, highest=y.max(axis=0) + slack)
    if held_out is not None:
        trust = replace(trust, target_transform=cleaned.fit.selection.recipe.target_transform)
        found = cleaned.fit.selection.disagreements
        if found is not None and len(cleaned.fit.members) > 1:
            trust = _with_disagreement(trust, found, held_out.predicted - task.y, trusted)
            distances["disagreement"] = found / (trust.usual_disagreement or 1.0)
        trust = _with_intervals(trust, task.y, held_out.predicted, distances, trusted)
    return trust, distances


def _t2_sees_all(cleaned: Cleaned) -> bool:
    """The lead's T² says nothing of what other members use."""
    return len(cleaned.fit.members) == 1 and cleaned.fit.lead.model.latent is not None


def _with_disagreement(trust: Trust, found: Vector, errors: Matrix, rows: Mask) -> Trust:
    """Members that differ by less than the usual error do no harm, however unusual that is."""
    error = float(column_rms(errors[rows])[0])
    usual = max(float(np.median(found[rows])), 1e-3 * error, 1e-9 * float(trust.margin[0]), 1e-100)
    least = Bounds(error / usual, 2 * error / usual)
    bounds = bounds_of("disagreement", found[rows] / usual).widened(least)
    return replace(trust, bounds={**trust.bounds, "disagreement": bounds}, usual_disagreement=usual)


def distances_of(cleaned: Cleaned, x: Rows) -> dict[str, Vector]:
    """Of the preprocessed spectra, out of fold. With no validation, those of the fit itself."""
    model, held_out, found = cleaned.fit.lead.model, cleaned.fit.held_out, {}
    if held_out is not None and held_out.t2 is not None and held_out.q is not None:
        found["t2"], found["q"] = held_out.t2, held_out.q
    elif model.latent is not None:
        found["t2"], found["q"] = model.latent.projection.distances(x)
    nearest = held_out.class_distances if held_out else model.class_distances(x)
    if nearest is not None:
        found["no_class"] = nearest
    return found


def _with_intervals(
    trust: Trust, y: Matrix, predicted: Matrix, distances: Distances, rows: Mask
) -> Trust:
    kind = trust.target_transform
    errors = np.abs(transformed(predicted, kind) - transformed(y, kind))
    sizes = errors / trust.growth(predicted, distances)
    trust = replace(trust, widening=widening_of(predicted[rows], sizes[rows]))
    sizes = errors / trust.growth(predicted, distances)
    return replace(trust, errors=np.sort(sizes[rows], axis=0))
