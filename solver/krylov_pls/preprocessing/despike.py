"""Removal of narrow spikes, such as those that cosmic rays leave in a Raman spectrum."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from krylov_pls.data.arrays import Indices, Matrix, row_blocks
from krylov_pls.data.errors import InputError
from krylov_pls.data.grid import Grid, runs
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Step
from krylov_pls.preprocessing.contract import Kind, Mean, Transform


@dataclass(frozen=True, eq=False)
class Despike(Transform):
    """A point is a spike if it lies `threshold` median deviations from its window's median.

    It is replaced from a parabola through the window's other points. A spike can be up to a third
    of a window wide. The deviation is at least the spectrum's usual one, since a few points may by
    chance lie very close together.
    """

    windows: Indices  # variables x window: the points around each, within its stretch of the axis
    threshold: float

    @property
    def offsets(self) -> Matrix:
        return (self.windows - np.arange(len(self.windows))[:, None]).astype(np.float64)

    def apply(self, x: Matrix) -> Matrix:
        blocks = row_blocks(len(x), self.windows.size)
        return np.concatenate([self._despiked(x[rows]) for rows in blocks])

    def _despiked(self, x: Matrix) -> Matrix:
        medians = _middle(x[:, self.windows])
        deviations = _middle(np.abs(x[:, self.windows] - medians[..., None]))
        deviations = np.maximum(deviations, _middle(deviations)[:, None])
        spikes = np.abs(x - medians) > self.threshold * deviations
        rows, columns = np.nonzero(spikes)
        around = rows[:, None], self.windows[columns]
        good, offsets = ~spikes[around], self.offsets[columns]
        above, below = parabola_at_zero(
            [np.sum(good * offsets**power, axis=1) for power in range(5)],
            [np.sum(good * x[around] * offsets**power, axis=1) for power in range(3)],
        )
        out = x.copy()
        out[spikes] = np.divide(above, below, out=medians[spikes], where=below > 0.5)
        return out


def parabola_at_zero(s: list[Any], t: list[Any]) -> tuple[Any, Any]:
    """A least-squares parabola's value at 0, as a numerator and a denominator, by Cramer's rule.

    s[k] is Σuᵏ and t[k] is Σuᵏ·x. The denominator is 0 for fewer than three points.
    """
    minors = s[2] * s[4] - s[3] * s[3], s[2] * s[3] - s[1] * s[4], s[1] * s[3] - s[2] * s[2]
    above, below = (v[0] * minors[0] + v[1] * minors[1] + v[2] * minors[2] for v in (t, s))
    return above, below


def _middle(values: Matrix) -> Matrix:
    """The median along the last axis; of an even number, the higher one."""
    half = values.shape[-1] // 2
    return np.partition(values, half, axis=-1)[..., half]


def _fit(step: Step, grid: Grid, mean: Mean) -> Despike:
    window = step.window or 0
    stretches = runs(grid.gaps(window), grid.n_variables)
    shortest = min(run.stop - run.start for run in stretches)
    if window % 2 == 0 or not 7 <= window <= shortest:
        raise InputError(
            "invalid_window",
            f"The window has {window} points. It must be odd, at least 7, and no longer than the "
            f"spectrum or a selected band, which has {shortest}.",
        )
    starts = [
        np.clip(np.arange(run.start, run.stop) - window // 2, run.start, run.stop - window)
        for run in stretches
    ]
    return Despike(np.concatenate(starts)[:, None] + np.arange(window), step.threshold or 0.0)


DESPIKE = Kind(
    _fit, {"window": Range(int, 9, low=7, high=51), "threshold": Range(float, 8.0, low=2, high=1e6)}
)
