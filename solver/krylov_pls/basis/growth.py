"""The loop that all algorithms share: take a step, test it, fix its sign, and keep it."""

from collections.abc import Callable, Iterator
from itertools import islice
from math import sqrt
from typing import TypeAlias

import numpy as np

from krylov_pls.basis.factors import KrylovBasis
from krylov_pls.basis.operator import Operator
from krylov_pls.data.arrays import Matrix, Vector

FITTED = 1e-13  # y is fitted when ‖residual‖ ≤ FITTED·‖y‖

# A unit weight w, the unit score t along what is new in X w, and X't.
Direction: TypeAlias = tuple[Vector, Vector, Vector]


class Growth:
    """The steps kept so far, each as a row."""

    def __init__(self, x: Operator, y: Matrix, order: int) -> None:
        self.x = x
        self.residual = np.array(y.T, order="C")  # targets x samples
        self.count = 0
        self._weights, self._loadings = np.empty((2, order, x.shape[1]))
        self._scores = np.empty((order, x.shape[0]))
        self._projections = np.empty((order, y.shape[1]))
        self.room = self._weights, self._scores, self._loadings, self._projections
        self._size = self.left

    @property
    def left(self) -> float:
        """‖residual‖."""
        flat = self.residual.ravel()
        return sqrt(flat @ flat)

    @property
    def fitted(self) -> bool:
        return self.left <= FITTED * self._size

    @property
    def weights(self) -> Matrix:
        return self._weights[: self.count]

    @property
    def scores(self) -> Matrix:
        return self._scores[: self.count]

    @property
    def loadings(self) -> Matrix:
        return self._loadings[: self.count]

    def follow(self, w: Vector, expected: Vector | None = None) -> Direction:
        """The direction of a unit weight. `expected` is the known old part of X w, if any."""
        t, p = self.x.sweep(w, np.zeros(self.x.shape[0]) if expected is None else expected)
        before, scores = t @ t, self.scores
        old = scores @ t
        t -= old @ scores
        after = t @ t
        if after > before / 4:
            p -= old @ self.loadings
            shrink = 1 / sqrt(after)
            return w, t * shrink, p * shrink
        t = orthonormal(t, scores)  # most of t cancelled, and the same would spoil X't
        return w, t, self.x.adjoint(t)

    def keep(self, w: Vector, t: Vector, p: Vector, q: Vector) -> None:
        k = self.count
        self.residual -= q[:, None] * t
        self._weights[k], self._scores[k], self._loadings[k], self._projections[k] = w, t, p, q
        self.count += 1

    def result(self) -> KrylovBasis:
        """Signs make B's diagonal positive, and each score rise with its closest target."""
        stop = "order_reached"
        if self.count < len(self._weights):
            stop = "y_fitted" if self.fitted else "x_exhausted"
        w, t, p, q = self.weights, self.scores, self.loadings, self._projections[: self.count]
        signs = np.copysign(1, np.take_along_axis(q, np.abs(q).argmax(axis=1)[:, None], axis=1))
        t *= signs
        p *= signs
        w *= np.copysign(1, np.vecdot(p, w))[:, None]
        return KrylovBasis(w.T, t.T, np.triu(p @ w.T), p.T, q * signs, stop)


Algorithm: TypeAlias = Callable[[Growth], Iterator[Direction]]


def grow(x: Operator, y: Matrix, order: int, algorithm: Algorithm) -> KrylovBasis:
    """Take up to `order` steps.

    A step is refused when the gradient along it, w'X'·residual, is no larger than its own
    rounding error, x.noise·‖residual‖. That covers both a vanishing w and a vanishing X w.
    """
    growth = Growth(x, y, order)
    if growth.fitted:
        return growth.result()
    for w, t, p in islice(algorithm(growth), order):
        q = growth.residual @ t
        if not abs(p @ w) * sqrt(q @ q) > x.noise * growth.left:
            break
        growth.keep(w, t, p, q)
        if growth.fitted:
            break
    return growth.result()


def orthonormal(v: Vector, rows: Matrix) -> Vector:
    """The unit vector along the part of v that is orthogonal to orthonormal rows, or 0."""
    before = v @ v
    v = v - (rows @ v) @ rows
    after = v @ v
    if after < before / 4:  # a second pass removes what cancellation left of the first
        v -= (rows @ v) @ rows
        after = v @ v
    if after > 0:
        v *= 1 / sqrt(after)
    return v


def dominant(rows: Matrix) -> Vector:
    """A vector along the first right singular vector."""
    if len(rows) == 1:
        return np.asarray(rows[0])
    combined: Vector = np.linalg.eigh(rows @ rows.T)[1][:, -1] @ rows
    return combined
