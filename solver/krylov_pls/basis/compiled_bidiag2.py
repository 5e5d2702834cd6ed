"""`grow(x, y, order, bidiag2)` in numba, for a small X, where calling NumPy is most of the cost."""

from math import sqrt

import numpy as np

from krylov_pls.basis.compiled import OUT, ROWS, VALUES, kernel, sweep_rows
from krylov_pls.basis.factors import KrylovBasis
from krylov_pls.basis.growth import FITTED, Growth
from krylov_pls.basis.operator import Operator
from krylov_pls.data.arrays import Matrix, Vector

_OUT_ROWS = "float64[:, ::1]"


@kernel(VALUES, VALUES, result="float64")
def _dot(a: Vector, b: Vector) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@kernel(OUT, "float64", VALUES)
def _add(v: Vector, amount: float, row: Vector) -> None:
    for j in range(len(v)):
        v[j] += amount * row[j]


@kernel(OUT, ROWS)
def _orthonormalize(v: Vector, rows: Matrix) -> None:
    after = _dot(v, v)
    for _ in range(2):
        for i in range(len(rows)):
            _add(v, -_dot(rows[i], v), rows[i])
        before, after = after, _dot(v, v)
        if after >= before / 4:
            break
    if after > 0:
        v *= 1 / sqrt(after)


@kernel(ROWS, VALUES, OUT)
def _adjoint(x: Matrix, t: Vector, p: Vector) -> None:
    p[:] = 0
    for i in range(len(x)):
        _add(p, t[i], x[i])


@kernel(ROWS, "float64", OUT, _OUT_ROWS, _OUT_ROWS, _OUT_ROWS, OUT, result="intp")
def _steps(
    x: Matrix,
    noise: float,
    residual: Vector,
    weights: Matrix,
    scores: Matrix,
    loadings: Matrix,
    projections: Vector,
) -> int:
    """Fill the last four arrays, and return the number of steps that were kept."""
    size = left = sqrt(_dot(residual, residual))
    expected = np.zeros(len(x))
    for k in range(len(weights)):
        w, t, p = weights[k], scores[k], loadings[k]
        if k == 0:
            _adjoint(x, residual, w)
        else:
            w[:] = 0
            _add(w, 1.0, loadings[k - 1])
            _add(w, -_dot(w, weights[k - 1]), weights[k - 1])
        _orthonormalize(w, weights[:k])
        if k:
            expected[:] = 0
            _add(expected, _dot(loadings[k - 1], w), scores[k - 1])
        p[:] = 0
        sweep_rows(x, w, expected, t, p)
        before = _dot(t, t)
        for i in range(k):
            old = _dot(scores[i], t)
            _add(t, -old, scores[i])
            _add(p, -old, loadings[i])
        after = _dot(t, t)
        if after > before / 4:
            t *= 1 / sqrt(after)
            p *= 1 / sqrt(after)
        else:
            _orthonormalize(t, scores[:k])
            _adjoint(x, t, p)
        projections[k] = _dot(residual, t)
        if not abs(_dot(p, w) * projections[k]) > noise * left:
            return k
        _add(residual, -projections[k], t)
        left = sqrt(_dot(residual, residual))
        if left <= FITTED * size:
            return k + 1
    return len(weights)


def small_basis(x: Operator, y: Matrix, order: int) -> KrylovBasis:
    growth = Growth(x, y, order)
    weights, scores, loadings, projections = growth.room
    growth.count = _steps(
        x.dense(), x.noise, growth.residual[0], weights, scores, loadings, projections.ravel()
    )
    return growth.result()
