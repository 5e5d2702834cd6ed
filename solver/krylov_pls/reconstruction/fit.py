"""Coefficients inside a Krylov basis, and the components that belong to a rotation of it."""

from dataclasses import dataclass, replace

import numpy as np

from krylov_pls.basis.components import Components, components_of
from krylov_pls.basis.factors import Factors, KrylovBasis, divide
from krylov_pls.data.arrays import Matrix, Vector, ratio, row_squares


@dataclass(frozen=True, eq=False)
class KrylovFit:
    """β = W α for one target."""

    basis: KrylovBasis
    coordinates: Vector  # α
    x_squares: float
    y_squares: float
    vectors: Matrix | None = None  # L W, where the basis is that of X L and so β = L W α

    def components(self, origin: str, directions: Matrix, target: Vector) -> Components:
        """The components whose weights are W·directions, with y-loadings for T·target."""
        basis = self.basis
        turn, triangle = np.linalg.qr(basis.triangle @ directions)
        signs = np.copysign(1, np.diag(triangle))
        turn, triangle = turn * signs, triangle * signs[:, None]
        fitted, actual = target @ turn, basis.projections[:, 0] @ turn
        factors = Factors(
            basis.weights @ directions,
            basis.scores @ turn,
            triangle,
            basis.loadings @ turn,
            fitted[:, None],
        )
        partial = np.cumsum(divide(directions, triangle) * fitted, axis=1)
        errors = np.sqrt(row_squares(partial.T - self.coordinates))
        return replace(
            components_of(factors, self.x_squares, self.y_squares),
            origin=origin,
            # How much each component lowers the residual sum of squares of y itself.
            explained_y_variance=ratio(fitted * (2 * actual - fitted), self.y_squares),
            coefficient_error=ratio(errors, np.linalg.norm(self.coordinates)),
            cosine_to_pls=np.diag(directions).copy(),
        )
