"""Lower bidiagonalisation, started from y, and made upper by plane rotations as in LSQR."""

from collections.abc import Iterator
from math import hypot

import numpy as np

from krylov_pls.basis.growth import Direction, Growth, orthonormal


def bidiag1(growth: Growth) -> Iterator[Direction]:
    """X w_k lies in the span of u_k and u_k+1. A rotation splits it into t_k and the rest."""
    x = growth.x
    left = np.empty((0, x.shape[0]))  # the vectors u
    u = rest = orthonormal(growth.residual[0], left)
    pulled = rest_pulled = x.adjoint(u)  # X'u and X'·rest
    while True:
        left = np.vstack([left, u])
        w = orthonormal(pulled, growth.weights)
        image = x.times(w)
        u = orthonormal(image - (pulled @ w) * u, left)
        if abs(image @ u) <= x.noise:  # the left space is complete, and u is only rounding
            u = np.zeros(len(u))
        pulled = x.adjoint(u)
        a, b = image @ rest, image @ u
        length = hypot(a, b)
        if length == 0:
            return
        c, s = a / length, b / length
        yield w, c * rest + s * u, c * rest_pulled + s * pulled
        rest, rest_pulled = c * u - s * rest, c * pulled - s * rest_pulled
