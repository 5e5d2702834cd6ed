"""`grow(x, y, order, bidiag2)` in numba, for a small X, where calling NumPy is most of the cost."""

from math import sqrt

import numpy as np

from krylov_pls.basis.compiled import OUT, OUT_ROWS, ROWS, VALUES, add, dot, kernel, sweep_rows
from krylov_pls.basis.factors import KrylovBasis
from krylov_pls.basis.growth import FITTED, Growth
from krylov_pls.basis.operator import Operator
from krylov_pls.data.arrays import Matrix, Vector


@kernel(OUT, ROWS)
def _orthonormalize(v: Vector, rows: Matrix) -> None:
    after = dot(v, v)
    for _ in range(2):
        for i in range(len(rows)):
            add(v, -dot(rows[i], v), rows[i])
        before, after = after, dot(v, v)
        if after >= before / 4:
            break
    if after > 0:
        v *= 1 / sqrt(after)


@kernel(ROWS, VALUES, OUT)
def _adjoint(x: Matrix, t: Vector, p: Vector) -> None:
    p[:] = 0
    for i in range(len(x)):
        add(p, t[i], x[i])


@kernel(ROWS, "float64", OUT, OUT_ROWS, OUT_ROWS, OUT_ROWS, OUT, result="intp")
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
    size = left = sqrt(dot(residual, residual))
    expected = np.zeros(len(x))
    for k in range(len(weights)):
        w, t, p = weights[k], scores[k], loadings[k]
        if k == 0:
            _adjoint(x, residual, w)
        else:
            w[:] = 0
            add(w, 1.0, loadings[k - 1])
            add(w, -dot(w, weights[k - 1]), weights[k - 1])
        _orthonormalize(w, weights[:k])
        if k:
            expected[:] = 0
            add(expected, dot(loadings[k - 1], w), scores[k - 1])
        p[:] = 0
        sweep_rows(x, w, expected, t, p)
        before = dot(t, t)
        for i in range(k):
            old = dot(scores[i], t)
            add(t, -old, scores[i])
            add(p, -old, loadings[i])
        after = dot(t, t)
        if after > before / 4:
            t *= 1 / sqrt(after)
            p *= 1 / sqrt(after)
        else:
            _orthonormalize(t, scores[:k])
            _adjoint(x, t, p)
        projections[k] = dot(residual, t)
        if not abs(dot(p, w) * projections[k]) > noise * left:
            return k
        add(residual, -projections[k], t)
        left = sqrt(dot(residual, residual))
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
