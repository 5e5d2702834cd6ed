"""Savitzky–Golay smoothing and derivatives, equal to SciPy's filter with mode="interp"."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import legendre

from krylov_pls.data.arrays import Mask, Matrix
from krylov_pls.data.errors import InputError, Notice
from krylov_pls.data.grid import Grid, runs
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Step
from krylov_pls.preprocessing.contract import Kind, Mean, Transform

_UNEVEN = 1.5
_MOST_VALUES = 1 << 22


@dataclass(frozen=True, eq=False)
class SavitzkyGolay(Transform):
    weights: Matrix  # row i gives the result at point i of a window; the ends use the outer rows
    derivative: int
    breaks: tuple[int, ...]

    def apply(self, x: Matrix) -> Matrix:
        window = len(self.weights)
        half = window // 2
        if self.derivative:
            x = x - x[:, :1]  # so that a flat spectrum gives exact zeros, and stays flat
        # All rows as one. Where a window would cross the end of a run, the result is replaced.
        out: Matrix = np.correlate(x.ravel(), self.weights[half], "same").reshape(x.shape)
        for run in runs(self.breaks, x.shape[1]):
            part, result = x[:, run], out[:, run]
            result[:, :half] = part[:, :window] @ self.weights[:half].T
            result[:, part.shape[1] - half :] = part[:, -window:] @ self.weights[half + 1 :].T
        return out

    def doubts(self, before: Grid) -> list[Notice]:
        """The filter takes its points to be evenly spaced. A slow change of step does no harm."""
        window, worst, at = len(self.weights), 0.0, 0.0
        for run in runs(self.breaks, before.n_variables):
            points = sliding_window_view(before.positions[run], window)
            points = points[:: max(1, points.size // _MOST_VALUES)]
            steps = np.abs(np.diff(points, axis=1))
            ratios = steps.max(axis=1) / steps.min(axis=1)
            if ratios.max() > worst:
                worst, at = ratios.max(), points[ratios.argmax(), window // 2]
        if worst < _UNEVEN:
            return []
        message = (
            f"The Savitzky–Golay filter takes the axis to be evenly spaced, but near {at:g} one "
            f"step in its window is {worst:.3g} times another. Resample the spectra onto even "
            "steps, or select the bands that have them."
        )
        return [Notice("uneven_axis", message)]

    def needs(self, used: Mask) -> Mask:
        window, needed = len(self.weights), np.zeros(len(used), dtype=bool)
        for run in runs(self.breaks, len(used)):
            starts = np.flatnonzero(used[run]) - window // 2 + run.start
            needed[np.clip(starts, run.start, run.stop - window)[:, None] + np.arange(window)] = (
                True
            )
        return needed


def _fit(step: Step, grid: Grid, mean: Mean) -> SavitzkyGolay:
    window, degree, derivative = step.window or 0, step.degree or 0, step.derivative or 0
    shortest = min(run.stop - run.start for run in runs(grid.breaks, grid.n_variables))
    if window > shortest:
        what = "the shortest selected band" if grid.breaks else "the spectrum"
        raise InputError(
            "window_too_long",
            f"The window has {window} points, but {what} has only {shortest}. Shorten the window.",
        )
    if window % 2 == 0 or not derivative <= degree < window:
        raise InputError(
            "invalid_window",
            f"A window of {window}, degree {degree} and derivative {derivative} do not go "
            "together. The window must be odd and larger than the degree, and the derivative at "
            "most the degree.",
        )
    points = np.linspace(-1, 1, window)
    fitted = np.linalg.pinv(legendre.legvander(points, degree))
    slopes = legendre.legder(fitted, derivative, scl=2 / (window - 1))
    weights = legendre.legvander(points, degree - derivative) @ slopes
    return SavitzkyGolay(np.asarray(weights), derivative, grid.gaps(window))


SAVITZKY_GOLAY = Kind(
    _fit,
    {
        "window": Range(int, 15, low=3, high=1001),
        "degree": Range(int, 2, high=10),
        "derivative": Range(int, 0, high=10),
    },
)
