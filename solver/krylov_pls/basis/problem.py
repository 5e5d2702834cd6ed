"""Centring and scaling, done once for every algorithm and method."""

from dataclasses import dataclass

import numpy as np

from krylov_pls.basis.operator import Operator, Standardized, Weighted
from krylov_pls.basis.passes import moments, weighted_moments
from krylov_pls.data.arrays import EPSILON, Indices, Matrix, Rows, Vector, is_sparse, ratio

_COPY_UP_TO = 1 << 19  # values; a larger X is centred inside each product
_LARGEST_OFFSET = 1e3  # times the spread; centring inside a product loses that factor in accuracy


@dataclass(frozen=True, eq=False)
class Scaling:
    """The columns' centres and sizes. A fit sees (x − mean)·factor."""

    mean: Vector
    scale: Vector  # 1 for a constant column, so that a new sample's change in it shows in Q
    factor: Vector  # 1/scale, but 0 for a constant column, whose coefficient is then exactly 0
    squares: Vector  # each column's sum of squares as the fit sees it
    count: float  # of the samples, or the sum of their weights


def degrees_of_freedom(count: float) -> float:
    """n − 1, kept positive for weights that add up to little."""
    return max(count - 1, count / 2)


def scaling(
    x: Rows, center: bool, scale: bool, rows: Indices | None = None, weights: Vector | None = None
) -> Scaling:
    """Learn the scaling from these rows, or from all. `weights` has an entry for each row of x."""
    if weights is None:
        n = float(x.shape[0] if rows is None else len(rows))
        mean, squares = moments(x, rows)
    else:
        n = float(np.sum(weights if rows is None else weights[rows]))
        mean, squares = weighted_moments(x, rows, weights)
    deviation = np.sqrt(squares / degrees_of_freedom(n))
    varies = deviation > 64 * EPSILON * np.abs(mean)
    divisor = np.where(varies, deviation, 1.0) if scale else np.ones(len(mean))
    factor = ratio(varies | (not center), divisor)
    if not center:
        mean, squares = np.zeros(len(mean)), squares + n * mean**2
    return Scaling(mean, divisor, factor, squares * factor**2, n)


def rounding(spread: Matrix | float, offset: Matrix | float = 0.0) -> Matrix:
    """The rounding error of X w, from the sums of squares of centred X and of its means."""
    return np.asarray(EPSILON * (32 * np.sqrt(spread) + 2 * np.sqrt(offset)))


@dataclass(frozen=True, eq=False)
class Problem:
    """A regression of y on X, both centred and scaled as asked.

    With weights, each row of both is multiplied by the square root of its own.
    """

    x: Operator
    y: Matrix  # samples x targets
    x_scaling: Scaling
    y_scaling: Scaling
    centered: bool

    @property
    def x_squares(self) -> float:
        return float(self.x_scaling.squares.sum())

    @property
    def y_squares(self) -> float:
        return float(self.y_scaling.squares.sum())

    def supported(self, order: int) -> int:
        """The order, lowered to what the shape of X allows."""
        return min(order, self.x.shape[0] - self.centered, self.x.shape[1])


def standardize(
    x: Rows,
    y: Matrix,
    center: bool = True,
    scale: bool = False,
    scale_targets: bool = False,
    weights: Vector | None = None,
) -> Problem:
    of_x, of_y = (
        scaling(x, center, scale, None, weights),
        scaling(y, center, scale_targets, None, weights),
    )
    spread = float(of_x.squares.sum())
    offset = of_x.count * float(np.sum((of_x.mean * of_x.factor) ** 2))
    factor = None if (of_x.factor == 1).all() else of_x.factor
    operator = Standardized(
        x, float(rounding(spread, offset)), of_x.mean if center else None, factor
    )
    if not is_sparse(x) and (x.size <= _COPY_UP_TO or offset > _LARGEST_OFFSET**2 * spread):
        operator = Standardized(operator.dense(), operator.noise)
    y = (y - of_y.mean) * of_y.factor
    if weights is None:
        return Problem(operator, y, of_x, of_y, center)
    roots = np.sqrt(weights)
    return Problem(Weighted(operator, roots), y * roots[:, None], of_x, of_y, center)
