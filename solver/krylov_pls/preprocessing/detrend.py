"""Removal of a least-squares polynomial in the axis."""

from dataclasses import dataclass

from krylov_pls.data.arrays import Matrix
from krylov_pls.data.ranges import Range
from krylov_pls.preprocessing.contract import Kind, Transform


@dataclass(frozen=True, eq=False)
class Detrend(Transform):
    polynomials: Matrix  # orthonormal columns

    def apply(self, x: Matrix) -> Matrix:
        out: Matrix = x - x[:, :1]  # so that a flat spectrum gives exact zeros, and stays flat
        out -= (out @ self.polynomials) @ self.polynomials.T
        return out


DETREND = Kind(
    lambda step, grid, mean: Detrend(grid.polynomials(step.degree or 0, spare=1)),
    {"degree": Range(int, 2, high=10)},
)
