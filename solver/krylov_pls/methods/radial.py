"""Kernels of the distance between spectra, and ridge regression on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import eigh, solve_triangular

from krylov_pls.data.arrays import Matrix, Vector, row_blocks, row_squares
from krylov_pls.methods.kernels import square_root, squared_distances
from krylov_pls.methods.model import Features

SHAPES = ("matern", "gaussian")


@dataclass(frozen=True, eq=False)
class Radial(Features):
    """A spectrum's kernel values with the anchors, each less 1.

    At the squared distance d, the Gaussian is exp(−d/width), and Matérn's 3/2 kernel is
    (1 + s)·exp(−s) for s = √(3d/width).
    """

    mean: Vector
    factor: Vector
    directions: Matrix | None  # variables x scores, if distances are those between scores
    anchors: Matrix  # the places of training spectra
    width: float
    shape: str

    def apply(self, x: Matrix) -> Matrix:
        return self.between(self.places(x))

    def count(self, n_variables: int) -> int:
        space = (n_variables,) * 2 if self.directions is None else self.directions.shape
        shapes = self.mean.shape, self.factor.shape, space, self.anchors.shape[1:]
        wanted = (n_variables,), (n_variables,), (n_variables, space[-1]), space[-1:]
        if shapes != wanted or self.shape not in SHAPES or self.width <= 0:
            raise ValueError("the kernel is for other variables")
        return len(self.anchors)

    def places(self, x: Matrix) -> Matrix:
        z = (x - self.mean) * self.factor
        return z if self.directions is None else z @ self.directions

    def between(self, places: Matrix) -> Matrix:
        squares = self._anchor_squares - 2 * (places @ self.anchors.T)
        squares += row_squares(places)[:, None]
        return kernel_values(np.maximum(squares, 0, out=squares), self.width, self.shape)

    @cached_property
    def _anchor_squares(self) -> Vector:
        return row_squares(self.anchors)


def kernel_values(squares: Matrix, width: float, shape: str) -> Matrix:
    """Less 1, which an intercept takes up and which would swamp a small difference."""
    if shape == "gaussian":
        return np.asarray(np.expm1(squares / -width))
    s = np.sqrt(squares * (3 / width))
    return np.asarray(np.expm1(-s) * (1 + s) + s)


def usual_square(places: Matrix) -> float:
    """The median squared distance between places that differ."""
    some = places[:: max(1, len(places) // 200)]
    squares = squared_distances(some, some)
    apart = squares[squares > 1e-12 * squares.max()]
    return float(np.median(apart)) if len(apart) else 1.0


def spaced(rows: Matrix, most: int) -> Matrix:
    """All of them, or that many at even steps."""
    return rows[np.unique(np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(np.intp))]


class Coordinates:
    """Coordinates in which a kernel is an inner product, so that linear ridge can fit it."""

    def __init__(self, kernel: Radial) -> None:
        root, pivots = square_root(kernel.between(kernel.anchors) + 1)
        self.kernel = replace(kernel, anchors=kernel.anchors[pivots])
        self._triangle = root[pivots]

    def of(self, places: Matrix) -> Matrix:
        found = np.empty((len(places), len(self._triangle)))
        for rows in row_blocks(*found.shape, 1 << 20):
            values = self.kernel.between(places[rows]).T
            found[rows] = solve_triangular(self._triangle, values, lower=True, check_finite=False).T
        return found

    def duals(self, slopes: Matrix) -> Matrix:
        """The coefficients of the kernel's values that equal these of the coordinates."""
        return np.asarray(solve_triangular(self._triangle, slopes, lower=True, trans="T"))


def moments_of(x: Matrix, y: Matrix, weights: Vector | None) -> Matrix:
    """The weighted sums of products of the columns [1 x y]. Those of two sets of rows add up."""
    table = np.column_stack([np.ones(len(y)), x, y])
    if weights is not None:
        table *= np.sqrt(weights)[:, None]
    return np.asarray(table.T @ table)


def ridge_fits(moments: Matrix, n_targets: int, ridges: Sequence[float]) -> tuple[Matrix, Matrix]:
    """Slopes, ridges x columns x targets, and intercepts, ridges x targets, which are free."""
    means = moments[0, 1:] / moments[0, 0]
    centred = moments[1:, 1:] - moments[0, 0] * np.outer(means, means)
    of_x, of_y = slice(-n_targets), slice(-n_targets, None)
    values, vectors = eigh(centred[of_x, of_x], driver="evd", check_finite=False)
    gains = 1 / (np.maximum(values, 0) + np.array(ridges)[:, None])
    slopes = vectors @ (gains[:, :, None] * (vectors.T @ centred[of_x, of_y]))
    return slopes, means[of_y] - means[of_x] @ slopes
