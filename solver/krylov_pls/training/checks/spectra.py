"""Training spectra with a gross fault: a spike, a dead scan, or another material."""

from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Indices, Mask, Matrix, Vector, ratio, row_blocks
from krylov_pls.data.errors import Notice, listing
from krylov_pls.data.recipe import Recipe
from krylov_pls.training.task import Task
from krylov_pls.trust.screen import Screening, levelled, screening_of, trends_of

_FEWEST = 12  # spectra; fewer do not say what is usual
_GROSS = 300.0  # times the squared distance that 80% of the spectra stay within
_DOUBTFUL = 25.0  # the same; gross too if the spectrum has another overall shape
_OTHER_SHAPE = 0.2  # below the correlation with the usual spectrum that 90% of them exceed
_FAR_SCORE = 20.0  # median deviations along one shape
_DEAD = 0.05  # of the spread that 90% of the spectra exceed
_MOST_FAULTS = 0.1  # of the samples; more are a population of their own


@dataclass(frozen=True, eq=False)
class SpectraCheck:
    screening: Screening | None  # learned without the faults; None for sparse spectra
    severity: Vector  # above 1 for a gross fault


def check_spectra(recipe: Recipe, task: Task) -> SpectraCheck:
    """Of the spectra as the recipe's own steps leave them."""
    n = len(task.y)
    if task.sparse:
        return SpectraCheck(None, np.zeros(n))
    x, folds = task.data(recipe).whole().x, screening_folds(task)
    first = screening_of(x, folds, np.ones(n, dtype=bool))
    if n < _FEWEST:
        return SpectraCheck(first, np.zeros(n))
    # Two or three spectra with the same fault explain each other, and become a shape. So whatever
    # stands out along a shape is set aside too, and judged by shapes that never saw any of them.
    dead, is_foreign = _whole_spectrum(x)
    stands_out = (_distance(first) > _DOUBTFUL) | (_along_one_shape(first.scores) > _FAR_SCORE)
    aside = stands_out | (dead > 1) | is_foreign
    if not aside.any() or aside.mean() > 0.25:
        return SpectraCheck(first, np.zeros(n))
    second = screening_of(x, folds, ~aside)
    needed = np.where(is_foreign, _DOUBTFUL, _GROSS)
    severity = np.where(aside, np.maximum(_distance(second) / needed, dead), 0)
    faults = severity > 1
    if not 0 < faults.sum() <= max(3, _MOST_FAULTS * n):
        return SpectraCheck(first, np.zeros(n))
    is_settled = np.array_equal(faults, aside)
    return SpectraCheck(second if is_settled else screening_of(x, folds, ~faults), severity)


def screening_folds(task: Task) -> Indices:
    return task.groups if task.folds is None else task.folds


def spectra_warning(ids: tuple[str, ...]) -> Notice:
    message = (
        f"These spectra have a gross fault, or are of another material ({len(ids)}): "
        f"{listing(ids)}. Look at them, and scan them again or leave them out."
    )
    return Notice("suspect_spectra", message, ids)


def _distance(found: Screening) -> Vector:
    return np.asarray(ratio(found.parts, np.quantile(found.parts, 0.8, axis=0)).max(axis=1))


def _along_one_shape(scores: Matrix) -> Vector:
    some = scores[:: max(1, len(scores) // 500)]
    middle = np.median(some, axis=0)
    # The 80% point and not the median, since half of the samples may well share a value.
    usual = np.quantile(np.abs(some - middle), 0.8, axis=0) / 1.9
    return np.asarray(ratio(np.abs(scores - middle), usual).max(axis=1))


def _whole_spectrum(x: Matrix) -> tuple[Vector, Mask]:
    """How dead each spectrum is, above 1 for next to no spread along its axis; and whether its
    overall shape is unlike that of the rest. A row of zeros lies close to any screen's shapes."""
    if x.shape[1] < _FEWEST:
        return np.zeros(len(x)), np.zeros(len(x), dtype=bool)
    trends, (spreads, correlations) = trends_of(x.shape[1]), np.empty((2, len(x)))
    usual = levelled(levelled(x[:: max(1, len(x) // 100)], trends).mean(axis=0)[None], trends)[0]
    for rows in row_blocks(*x.shape):
        spreads[rows], correlations[rows] = x[rows].std(axis=1), levelled(x[rows], trends) @ usual
    least = _DEAD * np.quantile(spreads, 0.1)
    is_foreign = correlations < np.quantile(correlations, 0.1) - _OTHER_SHAPE
    return ratio(least, np.maximum(spreads, 1e-6 * least)), is_foreign
