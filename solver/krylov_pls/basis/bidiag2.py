"""Golub–Kahan bidiagonalisation, started from X'y, with both bases reorthogonalised."""

from collections.abc import Iterator

from krylov_pls.basis.growth import Direction, Growth, orthonormal


def bidiag2(growth: Growth) -> Iterator[Direction]:
    w, t, p = growth.follow(orthonormal(growth.x.adjoint(growth.residual[0]), growth.weights))
    while True:
        yield w, t, p
        w = orthonormal(p - (p @ w) * w, growth.weights)
        w, t, p = growth.follow(w, expected=(p @ w) * t)
