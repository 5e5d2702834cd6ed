"""What every algorithm returns."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector


@dataclass(frozen=True, eq=False)
class Factors:
    """X W = T B, for orthonormal T and upper triangular B with a positive diagonal."""

    weights: Matrix  # W, variables x order
    scores: Matrix  # T, samples x order
    triangle: Matrix  # B, order x order
    loadings: Matrix  # X'T, variables x order
    projections: Matrix  # T'y, order x targets

    @property
    def order(self) -> int:
        return len(self.triangle)

    def leading(self, order: int) -> Self:
        """The factors of a lower order, which are the first columns of these."""
        if order >= self.order:
            return self
        return replace(
            self,
            weights=self.weights[:, :order],
            scores=self.scores[:, :order],
            triangle=self.triangle[:order, :order],
            loadings=self.loadings[:, :order],
            projections=self.projections[:order],
        )

    def rotations(self) -> Matrix:
        """W B⁻¹, which takes X to T."""
        return self._rotations

    @cached_property
    def _rotations(self) -> Matrix:
        return divide(self.weights, self.triangle)

    def coordinates(self) -> Matrix:
        """The α that solves B α = T'y. The least-squares coefficients are W α."""
        return np.asarray(np.linalg.solve(self.triangle, self.projections))


@dataclass(frozen=True, eq=False)
class KrylovBasis(Factors):
    """Factors with orthonormal W. For one target W spans a Krylov space, and B is bidiagonal.

    B keeps the rounding errors above its second diagonal, so that X W = T B holds as computed.
    """

    stop: str  # "order_reached", "y_fitted" or "x_exhausted"

    def ritz_values(self) -> Vector:
        """The eigenvalues of B'B, largest first."""
        return np.linalg.svdvals(self.triangle) ** 2


def divide(rows: Matrix, triangle: Matrix) -> Matrix:
    """rows · triangle⁻¹, for an upper triangle.

    SciPy's triangular solve would wake a second BLAS, whose threads then fight NumPy's.
    """
    return np.asarray((np.linalg.inv(triangle).T @ rows.T).T)
