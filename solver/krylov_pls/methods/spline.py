"""An additive model: penalised PLS on cubic B-splines of each variable."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from krylov_pls.basis import krylov_basis
from krylov_pls.basis.operator import Preconditioned
from krylov_pls.basis.problem import Problem, standardize
from krylov_pls.data.arrays import Matrix, Vector, ratio
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Recipe
from krylov_pls.methods.contract import Method, Path, Shape, Traits
from krylov_pls.methods.linear import preconditioned_path
from krylov_pls.methods.model import Features
from krylov_pls.methods.penalized import DIFFERENCE_ORDER, SMOOTHING, Smoother


@dataclass(frozen=True, eq=False)
class Splines(Features):
    """`n_basis` splines for each variable, on equal steps from `low` to `high`, clamped there."""

    low: Vector
    high: Vector
    n_basis: int
    means: Vector  # of the features in training, about which the effects are drawn

    def apply(self, x: Matrix) -> Matrix:
        return _splines(x, self.low, self.high, self.n_basis)

    def count(self, n_variables: int) -> int:
        count = n_variables * self.n_basis
        if {self.low.shape, self.high.shape} != {(n_variables,)} or self.means.shape != (count,):
            raise ValueError("the splines are for other variables")
        return count


def _splines(x: Matrix, low: Vector, high: Vector, n_basis: int) -> Matrix:
    steps = n_basis - 3
    at = np.clip(np.nan_to_num(ratio(x - low, high - low)), 0, 1) * steps
    first = np.minimum(at.astype(np.intp), steps - 1)
    u, v = at - first, 1 - (at - first)
    pieces = np.stack([v**3, 4 - 3 * u**2 * (1 + v), 4 - 3 * v**2 * (1 + u), u**3], axis=-1) / 6
    out = np.zeros((*x.shape, n_basis))
    np.put_along_axis(out, first[..., None] + np.arange(4), pieces, axis=-1)
    return out.reshape(len(x), -1)


class SplinePLS(Method):
    title = "Spline PLS"
    traits = Traits(
        {
            "smoothing": SMOOTHING,
            "n_basis": Range(int, 20, low=4, high=200),
            "difference_order": DIFFERENCE_ORDER,
        },
        takes_algorithm=True,
    )

    @cached_property
    def _expanded(self) -> tuple[Splines, Problem]:
        x, recipe = self.block.x, self.recipe
        low, n_basis = x.min(axis=0), int(recipe.options["n_basis"])
        high = np.where(self.problem.x_scaling.factor != 0, x.max(axis=0), low)
        expanded = _splines(x, low, high, n_basis)
        problem = standardize(
            expanded, self.block.y, recipe.center, False, recipe.scale_targets, self.block.weights
        )
        return Splines(low, high, n_basis, np.average(expanded, 0, self.block.weights)), problem

    def values(self, option: str) -> Sequence[float]:
        return list(np.logspace(6, -1, 15).tolist())

    def fit(self, candidate: Recipe) -> Path:
        (splines, problem), options = self._expanded, candidate.options
        count = problem.x.shape[1]
        smoother = Smoother(
            count,
            float(options["smoothing"]),
            int(options["difference_order"]),
            range(splines.n_basis, count, splines.n_basis),
        )
        x = Preconditioned(problem.x, smoother.lift, smoother.lower)
        basis = krylov_basis(x, problem.y, problem.supported(self.order), candidate.algorithm)
        return preconditioned_path(problem, x, basis).through(splines, lambda rotations: rotations)

    @classmethod
    def workspace(cls, recipe: Recipe, shape: Shape) -> int:
        return shape.n_samples * shape.n_variables * (2 * int(recipe.options["n_basis"]) + 16)
