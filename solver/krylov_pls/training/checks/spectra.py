"""Training spectra with a gross fault: a spike, a dead scan, or another material.

What is usual is learned from the witnesses: all the spectra, or evenly spaced ones if there are
many. The others are then judged each by itself, and so can be taken a block at a time.
"""

from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Indices, Mask, Matrix, Vector, ratio, row_blocks
from krylov_pls.data.errors import Notice, listing
from krylov_pls.data.recipe import Recipe
from krylov_pls.training.task import Task
from krylov_pls.trust.screen import Screen, Screening, bounded, levelled, screening_of, trends_of

_FEWEST = 12  # spectra; fewer do not say what is usual
_MOST_WITNESSES = 2048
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
    x, folds, rows = task.data(recipe).whole().x, screening_folds(task), witnesses_among(n)
    if len(rows) == n:
        return check_witnesses(x, folds)[0]
    found, inspector = check_witnesses(x[rows], folds[rows])
    return with_the_others(found, *inspector.inspect(x))


def witnesses_among(n_samples: int) -> Indices:
    return np.linspace(0, n_samples - 1, min(n_samples, _MOST_WITNESSES)).astype(np.intp)


def screening_folds(task: Task) -> Indices:
    return task.groups if task.folds is None else task.folds


def spectra_warning(ids: tuple[str, ...]) -> Notice:
    message = (
        f"These spectra have a gross fault, or are of another material ({len(ids)}): "
        f"{listing(ids)}. Look at them, and scan them again or leave them out."
    )
    return Notice("suspect_spectra", message, ids)


@dataclass(frozen=True, eq=False)
class _Gauge:
    """A screen, and the parts that 80% of the witnesses stay within."""

    screen: Screen
    usual: Vector

    @staticmethod
    def of(found: Screening) -> "_Gauge":
        return _Gauge(found.screen, np.quantile(found.parts, 0.8, axis=0))

    def distance(self, parts: Matrix) -> Vector:
        return np.asarray(ratio(parts, self.usual).max(axis=1))


@dataclass(frozen=True, eq=False)
class _Norms:
    """What is usual among all the witnesses, the faulty ones too."""

    gauge: _Gauge
    middle: Vector  # of the scores along each shape
    deviations: Vector
    shape: Vector  # the usual spectrum, levelled
    least_spread: float
    least_correlation: float

    def doubts(
        self, parts: Matrix, scores: Matrix, outlines: Matrix
    ) -> tuple[Mask, Vector, Vector]:
        """Which spectra stand out; how dead each is, above 1 for next to no spread along its axis;
        and the distance at which each would be a gross fault."""
        (spreads, correlations), least = outlines, self.least_spread
        dead = ratio(least, np.maximum(spreads, 1e-6 * least))
        is_foreign = correlations < self.least_correlation
        along_one_shape = ratio(np.abs(scores - self.middle), self.deviations).max(axis=1)
        stands_out = (self.gauge.distance(parts) > _DOUBTFUL) | (along_one_shape > _FAR_SCORE)
        return stands_out | (dead > 1) | is_foreign, dead, np.where(is_foreign, _DOUBTFUL, _GROSS)


@dataclass(frozen=True, eq=False)
class Inspector:
    """Judges spectra that were no witnesses."""

    screen: Screen  # learned without the faults
    # What sets a spectrum aside, and what then judges it. None if nothing can count as a fault.
    rules: tuple[_Norms, _Gauge] | None = None

    def inspect(self, x: Matrix) -> tuple[Vector, Matrix, Matrix]:
        """Each spectrum's severity, and its parts and scores in the screen."""
        severity, found = np.zeros(len(x)), _measured(self.screen, x)
        if self.rules is not None:
            norms, judge = self.rules
            first = norms.gauge.screen
            parts, scores = found if first is self.screen else _measured(first, x)
            aside, dead, needed = norms.doubts(parts, scores, _outlines(x, norms.shape))
            if aside.any():
                distances = judge.distance(_measured(judge.screen, x[aside])[0])
                severity[aside] = np.maximum(distances / needed[aside], dead[aside])
        return severity, *found


def check_witnesses(x: Matrix, folds: Indices) -> tuple[SpectraCheck, Inspector]:
    n = len(x)
    first = screening_of(x, folds, np.ones(n, dtype=bool))
    unjudged = SpectraCheck(first, np.zeros(n)), Inspector(first.screen)
    if n < _FEWEST:
        return unjudged
    # Two or three spectra with the same fault explain each other, and become a shape. So whatever
    # stands out along a shape is set aside too, and judged by shapes that never saw any of them.
    norms, outlines = _norms_of(x, first)
    aside, dead, needed = norms.doubts(first.parts, first.scores, outlines)
    if aside.mean() > 0.25:
        return unjudged
    second = screening_of(x, folds, ~aside) if aside.any() else first
    judge = norms.gauge if second is first else _Gauge.of(second)
    severity = np.where(aside, np.maximum(judge.distance(second.parts) / needed, dead), 0)
    faults = severity > 1
    if _are_too_many(faults):
        return unjudged
    if not faults.any():
        last = first
    else:
        last = second if np.array_equal(faults, aside) else screening_of(x, folds, ~faults)
    return SpectraCheck(last, severity), Inspector(last.screen, (norms, judge))


def with_the_others(
    witnesses: SpectraCheck, severity: Vector, parts: Matrix, scores: Matrix
) -> SpectraCheck:
    """The check of all the spectra, given what the inspector found, which is written to.

    A witness keeps its own figures, since the inspector's screens may have learned from it.
    """
    rows, own, unseen = witnesses_among(len(parts)), witnesses.screening, parts.copy()
    assert own is not None
    severity[rows], scores[rows] = witnesses.severity, own.scores
    parts[rows], unseen[rows] = own.parts, own.unseen_parts
    if _are_too_many(severity > 1):
        severity = np.zeros(len(parts))
    return SpectraCheck(Screening(own.screen, parts, unseen, scores), severity)


def _are_too_many(faults: Mask) -> bool:
    return bool(faults.sum() > max(3, _MOST_FAULTS * len(faults)))


def _measured(screen: Screen, x: Matrix) -> tuple[Matrix, Matrix]:
    parts, scores = screen.in_blocks(x)
    return bounded(parts, x.shape[1]), scores


def _norms_of(x: Matrix, found: Screening) -> tuple[_Norms, Matrix]:
    """The norms, and the witnesses' own outlines."""
    some = found.scores[:: max(1, len(x) // 500)]
    middle = np.median(some, axis=0)
    # The 80% point and not the median, since half of the samples may well share a value.
    deviations = np.quantile(np.abs(some - middle), 0.8, axis=0) / 1.9
    trends = trends_of(x.shape[1])
    shape = levelled(levelled(x[:: max(1, len(x) // 100)], trends).mean(axis=0)[None], trends)[0]
    outlines = _outlines(x, shape)
    spread, correlation = np.quantile(outlines, 0.1, axis=1)
    least = _DEAD * spread, correlation - _OTHER_SHAPE
    return _Norms(_Gauge.of(found), middle, deviations, shape, *least), outlines


def _outlines(x: Matrix, shape: Vector) -> Matrix:
    """Two rows: each spectrum's spread along its axis, and its correlation with the usual shape.

    The screen cannot stand in for these, since a row of zeros lies close to any shapes.
    """
    outlines = np.zeros((2, len(x)))
    if x.shape[1] >= _FEWEST:
        trends = trends_of(x.shape[1])
        for rows in row_blocks(*x.shape):
            outlines[:, rows] = x[rows].std(axis=1), levelled(x[rows], trends) @ shape
    return outlines
