"""Which variables a linear model leans on."""

from dataclasses import dataclass

import numpy as np

from krylov_pls.basis.problem import Problem
from krylov_pls.data.arrays import EPSILON, Matrix, ratio, row_squares
from krylov_pls.data.display import Column, Table, Tabular
from krylov_pls.methods.model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Importance(Tabular):
    """Each is variables x targets, for the variables of `Calibration.variables`."""

    vip: Matrix | None  # None for a method without components
    selectivity_ratio: Matrix
    standard_errors: Matrix | None  # the jackknife's, of the coefficients

    def _table(self) -> Table:
        columns: dict[str, Column] = {}
        for name in ("vip", "selectivity_ratio", "standard_errors"):
            columns |= self._labels.by_target(getattr(self, name), f"_{name}")
        rows = self._labels.of_variables(len(self.selectivity_ratio))
        return Table("Variable importance", rows, columns)


def importance_of(model: Model, problem: Problem, variances: Matrix | None) -> Importance:
    """`model` has a column of coefficients for each target."""
    vip = None
    if model.latent is not None:
        components, increments = model.latent.components, model.latent.increments
        if increments is None:
            explained = (components.y_loadings**2 * row_squares(components.scores.T)).T
        else:  # a two-block method's own y-loadings are not those of the regression
            explained = increments**2 * model.latent.projection.variances[:, None]
        shares = ratio(explained, explained.sum(axis=0))
        vip = np.sqrt(len(components.weights) * components.weights**2 @ shares)
    total = problem.x_scaling.squares
    scores = problem.x.times(model.coefficients.T * problem.x_scaling.scale)
    along = ratio(problem.x.adjoint(scores) ** 2, row_squares(scores)[:, None])
    selectivity = ratio(along, np.maximum(total - along, EPSILON * total)).T
    return Importance(vip, selectivity, None if variances is None else np.sqrt(variances))
