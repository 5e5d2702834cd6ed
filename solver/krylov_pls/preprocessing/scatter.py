"""Multiplicative scatter correction, plain and extended."""

from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector, row_squares
from krylov_pls.data.errors import InputError
from krylov_pls.data.grid import Grid
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Step
from krylov_pls.preprocessing.contract import FLAT, Kind, Mean, Transform


@dataclass(frozen=True, eq=False)
class ScatterCorrection(Transform):
    """Fit x = slope·reference + polynomial, and return (x − polynomial)/slope."""

    cause = "flat_spectrum"

    polynomials: Matrix  # orthonormal columns
    shape: Vector  # the part of the reference that is no polynomial
    trend: Vector  # the rest of it

    def apply(self, x: Matrix) -> Matrix:
        out: Matrix = x - (x @ self.polynomials) @ self.polynomials.T
        squares = self.shape @ self.shape
        slope = out @ self.shape / squares
        out /= np.where(slope**2 * squares > FLAT**2 * row_squares(x), slope, np.nan)[:, None]
        out += self.trend
        return out


def _fit(step: Step, grid: Grid, mean: Mean) -> ScatterCorrection:
    polynomials, reference = grid.polynomials(step.degree or 0, spare=2), mean()
    trend = polynomials @ (reference @ polynomials)
    if np.linalg.norm(reference - trend) <= FLAT * np.linalg.norm(reference):
        raise InputError(
            "flat_reference",
            "The mean training spectrum has no shape to correct by. Leave this step out.",
        )
    return ScatterCorrection(polynomials, reference - trend, trend)


MSC = Kind(_fit, learns=True)
EMSC = Kind(_fit, {"degree": Range(int, 2, high=10)}, learns=True)
