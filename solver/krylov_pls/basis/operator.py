"""X as the algorithms see it: something to multiply by, with centring and scaling inside."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from krylov_pls.basis import passes
from krylov_pls.data.arrays import Matrix, Rows, Vector, is_sparse


class Operator(Protocol):
    """Products take one vector, or several as the rows of a matrix."""

    x: Rows  # the array behind it
    shape: tuple[int, int]
    noise: float  # the rounding error of a product with a unit vector

    def times(self, w: Matrix) -> Matrix:
        """X w."""

    def adjoint(self, t: Matrix) -> Matrix:
        """X't."""

    def sweep(self, w: Vector, offset: Vector) -> tuple[Vector, Vector]:
        """t = X w − offset, and X't."""

    def dense(self) -> Matrix:
        """X as an array, which may be shared and so must not be written to."""


class Standardized:
    """(x − mean)·factor, without forming it. None stands for a mean of 0 or a factor of 1."""

    def __init__(
        self, x: Rows, noise: float, mean: Vector | None = None, factor: Vector | None = None
    ) -> None:
        self.x = x
        self.shape: tuple[int, int] = x.shape
        self.noise = noise
        self.mean = mean
        self.factor = factor
        self._transposed = x.T

    def times(self, w: Matrix) -> Matrix:
        w = self._scaled(w)
        t: Matrix = (self.x @ w.T).T if is_sparse(self.x) else passes.times(self.x, w)
        if self.mean is not None:
            t -= (w @ self.mean)[..., None]
        return t

    def adjoint(self, t: Matrix) -> Matrix:
        p = (self._transposed @ t.T).T if is_sparse(self.x) else passes.adjoint(self.x, t)
        return self._centred(p, t)

    def sweep(self, w: Vector, offset: Vector) -> tuple[Vector, Vector]:
        w = self._scaled(w)
        t, p = passes.sweep(self.x, w, offset if self.mean is None else offset + w @ self.mean)
        return t, self._centred(p, t)

    def dense(self) -> Matrix:
        if self.mean is None:
            return self._scaled(self.x)
        x: Matrix = self.x - self.mean
        if self.factor is not None:
            x *= self.factor
        return x

    def _scaled(self, w: Matrix) -> Matrix:
        return w if self.factor is None else w * self.factor

    def _centred(self, p: Matrix, t: Matrix) -> Matrix:
        if self.mean is not None:
            p -= t.sum(axis=-1, keepdims=True) * self.mean
        return self._scaled(p)


class Preconditioned:
    """X L, given the products L w and L'p of a matrix with ‖L‖ ≤ 1."""

    def __init__(
        self, x: Operator, lift: Callable[[Matrix], Matrix], lower: Callable[[Matrix], Matrix]
    ) -> None:
        self.x = x.x
        self.shape = x.shape
        self.noise = x.noise
        self.lift = lift
        self._inner = x
        self._lower = lower

    def times(self, w: Matrix) -> Matrix:
        return self._inner.times(self.lift(w))

    def adjoint(self, t: Matrix) -> Matrix:
        return self._lower(self._inner.adjoint(t))

    def sweep(self, w: Vector, offset: Vector) -> tuple[Vector, Vector]:
        t, p = self._inner.sweep(self.lift(w), offset)
        return t, self._lower(p)

    def dense(self) -> Matrix:
        return np.ascontiguousarray(self._lower(self._inner.dense()))


class Weighted:
    """X with each row times the square root of its weight, so that sums of squares are weighted."""

    def __init__(self, x: Operator, roots: Vector) -> None:
        self.x = x.x
        self.shape = x.shape
        self.noise = x.noise
        self._inner = x
        self._roots = roots

    def times(self, w: Matrix) -> Matrix:
        return self._inner.times(w) * self._roots

    def adjoint(self, t: Matrix) -> Matrix:
        return self._inner.adjoint(t * self._roots)

    def sweep(self, w: Vector, offset: Vector) -> tuple[Vector, Vector]:
        t = self.times(w) - offset
        return t, self.adjoint(t)

    def dense(self) -> Matrix:
        return self._inner.dense() * self._roots[:, None]
