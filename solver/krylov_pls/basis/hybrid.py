"""Björck and Indahl's PLSHY: weights from the deflated y, and scores as in Bidiag2.

X is never deflated, so this is also how PLS2 runs on large or sparse data.
"""

from collections.abc import Iterator

from krylov_pls.basis.growth import Direction, Growth, dominant, orthonormal


def hybrid(growth: Growth) -> Iterator[Direction]:
    while True:
        w = orthonormal(dominant(growth.x.adjoint(growth.residual)), growth.weights)
        yield growth.follow(w, expected=(growth.loadings @ w) @ growth.scores)
