"""How a fit shrinks, or stretches, least squares along each principal direction."""

from dataclasses import dataclass

import numpy as np

from krylov_pls.basis.problem import Problem
from krylov_pls.data.arrays import EPSILON, Vector, ratio
from krylov_pls.data.display import Index, Table, Tabular
from krylov_pls.methods.linear import singular


@dataclass(frozen=True, eq=False, repr=False)
class Shrinkage(Tabular):
    """Largest eigenvalue first."""

    eigenvalues: Vector  # of X'X, without those that are zero
    ritz_values: Vector  # empty for a method without a Krylov basis
    factors: Vector  # one for each eigenvalue

    def _table(self) -> Table:
        rows = Index("direction", range(1, len(self.factors) + 1))
        return Table("Shrinkage", rows, {"eigenvalue": self.eigenvalues, "factor": self.factors})


def shrinkage_of(problem: Problem, coefficients: Vector, ritz_values: Vector) -> Shrinkage:
    """Each factor is a ratio of coordinates, since 1 − Π(1 − λ/θ) cancels at high orders.

    Only where y has no part along a direction, and that ratio is 0/0, is the product used.
    """
    left, values, right = singular(problem)
    parts = problem.y[:, 0] @ left
    factors = ratio(coefficients @ right * values, parts)
    absent = np.abs(parts) <= 64 * EPSILON * np.sqrt(problem.y_squares)
    with np.errstate(over="ignore", invalid="ignore"):
        products = 1 - np.prod(1 - values[absent, None] ** 2 / ritz_values, axis=1)
    factors[absent] = np.nan_to_num(products)
    return Shrinkage(values**2, ritz_values, factors)
