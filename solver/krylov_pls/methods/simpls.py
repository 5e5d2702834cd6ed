"""De Jong's SIMPLS, with the reorthogonalisation that makes it stable."""

from collections.abc import Iterator

import numpy as np

from krylov_pls.basis.growth import Direction, Growth, dominant, grow, orthonormal
from krylov_pls.data.arrays import row_squares
from krylov_pls.data.recipe import Recipe
from krylov_pls.methods.contract import Method, Path, Traits
from krylov_pls.methods.linear import score_path


def _simpls(growth: Growth) -> Iterator[Direction]:
    """Each weight is the best one orthogonal to the earlier loadings, so X is never deflated."""
    loadings = np.empty((0, growth.x.shape[1]))
    while True:
        cross = growth.x.adjoint(growth.residual)
        cross -= (cross @ loadings.T) @ loadings
        if not row_squares(cross).any():
            return
        w, t, p = growth.follow(orthonormal(dominant(cross), loadings))
        yield w, t, p
        loadings = np.vstack([loadings, orthonormal(p, loadings)])


class SIMPLS(Method):
    title = "SIMPLS"
    traits = Traits(takes_sparse=True)

    def fit(self, candidate: Recipe) -> Path:
        problem = self.problem
        factors = grow(problem.x, problem.y, problem.supported(self.order), _simpls)
        return score_path(factors, problem.x_scaling, problem.y_scaling)
