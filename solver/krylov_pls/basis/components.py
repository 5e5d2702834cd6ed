"""Weights, scores and loadings as chemists read them, in the conventions of R's pls."""

from dataclasses import dataclass

import numpy as np

from krylov_pls.basis.factors import Factors
from krylov_pls.data.arrays import Matrix, Vector, ratio, row_squares
from krylov_pls.data.display import Table, Tabular, counted, numbered


@dataclass(frozen=True, eq=False, repr=False)
class Components(Tabular):
    """A column, or an entry, for each component. X and y are centred and scaled as in the fit."""

    origin: str  # "fitted", or the reconstruction that gave them
    weights: Matrix  # variables x components, of unit length
    scores: Matrix  # samples x components: t = X_k w, for X deflated by the earlier scores
    x_loadings: Matrix  # X't/t't
    y_loadings: Matrix  # targets x components: y't/t't
    rotations: Matrix  # the scores are X times these
    explained_x_variance: Vector  # as fractions
    explained_y_variance: Vector
    coefficient_error: Vector | None = None  # ‖β − β_k‖/‖β‖, for β_k from the first k
    cosine_to_pls: Vector | None = None  # of each weight with the unpenalised one
    y_weights: Matrix | None = None  # two-block methods only
    y_scores: Matrix | None = None

    @property
    def count(self) -> int:
        return int(self.weights.shape[1])

    def _table(self) -> Table:
        title = (
            f"{counted(self.count, 'component')} ({self.origin}), which explain "
            f"{self.explained_x_variance.sum():.1%} of X and {self.explained_y_variance.sum():.1%} "
            "of y"
        )
        columns = numbered("weights", self.weights) | numbered("loadings", self.x_loadings)
        return Table(title, self._labels.of_variables(len(self.weights)), columns)


def components_of(factors: Factors, x_squares: float, y_squares: float) -> Components:
    """Name the parts of X W = T B, given the sums of squares of X and y."""
    sizes = np.sqrt(row_squares(factors.weights.T))
    lengths = np.diag(factors.triangle) / sizes
    return Components(
        origin="fitted",
        weights=factors.weights / sizes,
        scores=factors.scores * lengths,
        x_loadings=factors.loadings / lengths,
        y_loadings=factors.projections.T / lengths,
        rotations=factors.rotations() * lengths,
        explained_x_variance=ratio(row_squares(factors.loadings.T), x_squares),
        explained_y_variance=ratio(row_squares(factors.projections), y_squares),
    )
