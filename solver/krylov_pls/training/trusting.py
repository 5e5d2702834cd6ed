"""Turning what validation found into limits, intervals and a screen."""

from dataclasses import replace

import numpy as np

from krylov_pls.data.arrays import Mask, Matrix, Rows, Vector, column_rms
from krylov_pls.data.recipe import Recipe
from krylov_pls.data.target_transforms import transformed
from krylov_pls.training.checks.spectra import screening_folds
from krylov_pls.training.cleaning import Cleaned
from krylov_pls.trust.intervals import widening_of
from krylov_pls.trust.limits import bounds_of, limits_of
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
        level = added > 0 and x.shape[1] >= _FEWEST_TO_LEVEL
        found = screening_of(x, screening_folds(task), ~task.doubted, level)
    return found


def _steps_added(recipe: Recipe, cleaned: Cleaned) -> int:
    return len(cleaned.fit.selection.recipe.preprocessing) - len(recipe.preprocessing)


def trust_of(
    recipe: Recipe,
    cleaned: Cleaned,
    screening: Screening | None,
    x: Rows,
    variance: float,
    fitted: Matrix,
) -> tuple[Trust, dict[str, Vector]]:
    """The trust, and the training samples' distances that it comes from.

    `x` is the preprocessed spectra, and `variance` their mean squared length as the fit saw them.
    Samples with a gross fault have no part in it, so that they cannot widen a limit.
    """
    task, held_out, trusted = cleaned.task, cleaned.fit.held_out, cleaned.trusted
    distances, screen = _distances(cleaned, x), None
    if screening is not None:
        added = _steps_added(recipe, cleaned)
        screen, distances["raw_residual"] = screening.finished(added, "t2" in distances)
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
        trust = _with_intervals(trust, task.y, held_out.predicted, distances, trusted)
    return trust, distances


def _distances(cleaned: Cleaned, x: Rows) -> dict[str, Vector]:
    """Out of fold. With no validation, T² and Q are those of the fit itself."""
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
