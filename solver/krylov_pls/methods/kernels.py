"""Kernels, and coordinates in which a kernel is an ordinary inner product."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpstrf

from krylov_pls.data.arrays import EPSILON, Indices, Matrix, Vector, row_squares
from krylov_pls.methods.model import Features

MAX_DEGREE = 10


@dataclass(frozen=True, eq=False)
class Kernel(Features):
    """A spectrum's kernel values with the anchors, after centring and scaling."""

    mean: Vector
    factor: Vector
    anchors: Matrix  # training spectra, centred and scaled
    width: float | None  # exp(−‖a − b‖²/width),
    degree: int | None  # or else (1 + a·b)^degree

    def apply(self, x: Matrix) -> Matrix:
        return self.between((x - self.mean) * self.factor)

    def count(self, n_variables: int) -> int:
        shapes = {self.mean.shape, self.factor.shape, self.anchors.shape[1:]}
        if shapes != {(n_variables,)} or (self.degree or 0) > MAX_DEGREE:
            raise ValueError("the kernel is for other variables")
        return len(self.anchors)

    def between(self, z: Matrix) -> Matrix:
        """Each value less 1, which centring ignores and which would swamp a small difference."""
        if self.width is None:
            products = z @ self.anchors.T
            total = np.zeros(products.shape)
            for _ in range(self.degree or 0):
                total += products * (total + 1)
            return total
        values: Matrix = np.expm1(squared_distances(z, self.anchors) / -self.width)
        return values


def squared_distances(a: Matrix, b: Matrix) -> Matrix:
    origin = b.mean(axis=0)
    a, b = a - origin, b - origin
    squares: Matrix = a @ (-2 * b.T)
    squares += row_squares(a)[:, None]
    squares += row_squares(b)
    return np.maximum(squares, 0, out=squares)


def square_root(gram: Matrix) -> tuple[Matrix, Indices]:
    """F with F F' = gram, by pivoted Cholesky, and the rows at which F is lower triangular."""
    factor, pivots, rank, _ = dpstrf(gram, tol=8 * EPSILON * np.diag(gram).max(), lower=1)
    root = np.zeros((len(gram), max(rank, 1)))
    root[pivots - 1, :rank] = np.tril(factor[:, :rank])
    return root, pivots[:rank] - 1
