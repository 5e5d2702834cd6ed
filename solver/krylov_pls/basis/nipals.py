"""NIPALS, which deflates a copy of X as well as y. It takes one target or several."""

from collections.abc import Iterator

from krylov_pls.basis.growth import Direction, Growth, dominant, orthonormal
from krylov_pls.data.arrays import row_blocks


def nipals(growth: Growth) -> Iterator[Direction]:
    x = growth.x.dense().copy()
    while True:
        w = orthonormal(dominant(growth.residual @ x), growth.weights)
        t = orthonormal(x @ w, growth.scores)
        p = t @ x
        yield w, t, p
        for rows in row_blocks(*x.shape):
            x[rows] -= t[rows, None] * p
