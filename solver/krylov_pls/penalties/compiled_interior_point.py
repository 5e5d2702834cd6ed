"""`interior_point` in numba, for a search, which solves thousands of small problems.

u and s are as they are there: row 0 is the positive side, and row 1 the negative one.
"""

from collections.abc import Sequence
from math import isfinite, sqrt

import numpy as np

from krylov_pls.basis.compiled import OUT, OUT_ROWS, ROWS, VALUES, add, dot, kernel
from krylov_pls.basis.threads import in_parts
from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.penalties.interior_point import MAX_STEPS


@kernel(ROWS, VALUES, OUT, OUT_ROWS, result="boolean")
def _factorize(columns: Matrix, weights: Vector, scratch: Vector, lower: Matrix) -> bool:
    """The Cholesky factor of I + A'·diag(weights)·A. False if rounding has spoilt it."""
    for i in range(len(columns)):
        for r in range(len(weights)):
            scratch[r] = columns[i, r] * weights[r]
        for j in range(i + 1):
            entry = dot(scratch, columns[j])
            for k in range(j):
                entry -= lower[i, k] * lower[j, k]
            if j < i:
                lower[i, j] = entry / lower[j, j]
            elif entry + 1 > 0:
                lower[i, i] = sqrt(entry + 1)
            else:
                return False
    return True


@kernel(ROWS, OUT)
def _solve(lower: Matrix, v: Vector) -> None:
    for i in range(len(v)):
        for j in range(i):
            v[i] -= lower[i, j] * v[j]
        v[i] /= lower[i, i]
    for i in range(len(v) - 1, -1, -1):
        for j in range(i + 1, len(v)):
            v[i] -= lower[j, i] * v[j]
        v[i] /= lower[i, i]


@kernel(ROWS, ROWS, VALUES, OUT_ROWS, OUT, result="float64")
def _newton(columns: Matrix, lower: Matrix, wanted: Vector, work: Matrix, dv: Vector) -> float:
    """Fill dv, du and ds, and return the longest step that keeps u and s positive."""
    u0, u1, over0, over1, ratio0, ratio1 = work[0], work[1], work[4], work[5], work[6], work[7]
    weights, primal, du0, du1, ds0, scratch = (
        work[8],
        work[9],
        work[10],
        work[11],
        work[12],
        work[13],
    )
    for r in range(len(u0)):  # du holds the pull until it is replaced
        ds0[r] = primal[r] + du0[r] - du1[r]
        scratch[r] = ds0[r] * weights[r] - (work[3, r] - work[2, r]) / 2
    for i in range(len(dv)):
        dv[i] = wanted[i] + dot(scratch, columns[i])
    _solve(lower, dv)
    for i in range(len(dv)):
        add(ds0, -dv[i], columns[i])
    for r in range(len(u0)):
        ds0[r] *= weights[r]
        du0[r] -= ratio0[r] * ds0[r]
        du1[r] += ratio1[r] * ds0[r]
        of_s = max(-ds0[r] * over0[r], ds0[r] * over1[r])
        scratch[r] = max(of_s, -min(du0[r] / u0[r], du1[r] / u1[r]))
    fastest = 0.995
    for r in range(len(u0)):
        fastest = max(fastest, scratch[r])
    return 1 / fastest


@kernel(ROWS, VALUES, "float64", OUT)
def _minimize(columns: Matrix, c: Vector, tolerance: float, v: Vector) -> None:
    order, count = columns.shape
    work, lower = np.zeros((14, count)), np.zeros((order, order))
    dv, wanted = np.zeros(order), np.zeros(order)
    u0, u1, s0, s1, over0, over1 = work[0], work[1], work[2], work[3], work[4], work[5]
    ratio0, ratio1, weights, primal = work[6], work[7], work[8], work[9]
    du0, du1, ds0, scratch = work[10], work[11], work[12], work[13]
    for i in range(order):
        add(scratch, c[i], columns[i])
    size, remaining = 1e-100, 1.0
    for r in range(count):
        size += abs(scratch[r])
    for r in range(count):
        u0[r], u1[r], s0[r], s1[r] = size / count, size / count, 1.0, 1.0
    for _ in range(MAX_STEPS):
        gap = dot(u0, s0) + dot(u1, s1)
        if gap <= tolerance * min(size, 1.0) and remaining <= tolerance:
            return
        for r in range(count):
            over0[r], over1[r] = 1 / s0[r], 1 / s1[r]
            ratio0[r], ratio1[r] = u0[r] * over0[r], u1[r] * over1[r]
            weights[r] = 1 / (ratio0[r] + ratio1[r])
        for r in range(count):
            primal[r], du0[r], du1[r] = u0[r] - u1[r], -u0[r], -u1[r]
        for i in range(order):
            add(primal, -v[i], columns[i])
            wanted[i] = c[i] - v[i]
        if not _factorize(columns, weights, scratch, lower):
            return
        reach, predicted = min(_newton(columns, lower, wanted, work, dv), 1.0), 0.0
        for r in range(count):
            predicted += (u0[r] + reach * du0[r]) * (s0[r] + reach * ds0[r])
            predicted += (u1[r] + reach * du1[r]) * (s1[r] - reach * ds0[r])
        aim = (predicted / gap) ** 3 * gap / (2 * count)
        for r in range(count):
            du0[r] = (aim - reach * du0[r] * ds0[r]) * over0[r] - u0[r]
            du1[r] = (aim + reach * du1[r] * ds0[r]) * over1[r] - u1[r]
        length = 0.995 * _newton(columns, lower, wanted, work, dv)
        if not isfinite(dot(dv, dv)):
            return
        add(v, length, dv)
        add(u0, length, du0)
        add(u1, length, du1)
        add(s0, length, ds0)
        add(s1, -length, ds0)
        remaining *= 1 - length


def points(a: Matrix, c: Vector, orders: Sequence[int], tolerance: float) -> Matrix:
    """The `points` of `interior_point`."""
    columns, found = np.ascontiguousarray(a.T), np.zeros((len(orders), len(c)))
    # High orders cost most, so every other one goes to the second half of the threads.
    places = [*range(0, len(orders), 2), *range(1, len(orders), 2)]

    def solve(part: slice) -> None:
        for place in places[part]:
            order = orders[place]
            _minimize(columns[:order], c[:order], tolerance, found[place, :order])

    in_parts(solve, len(orders))
    return found
