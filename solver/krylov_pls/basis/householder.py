"""Bidiagonalisation by Householder reflections, applied to vectors so that X is never changed."""

from collections.abc import Iterator

import numpy as np

from krylov_pls.basis.growth import Direction, Growth
from krylov_pls.data.arrays import Vector


class _Reflections:
    """An orthogonal matrix, as a product of reflections that grows by one for each column."""

    def __init__(self) -> None:
        self._normals: list[Vector] = []

    def extend(self, v: Vector) -> Vector:
        """Add a column, so that v lies in the span of the columns so far, and return it."""
        k, v = len(self._normals), v.copy()
        for i, normal in enumerate(self._normals):
            v[i:] -= 2 * (normal @ v[i:]) * normal
        normal, column = v[k:], np.zeros(len(v))
        if not normal.any():
            return column
        normal[0] += np.copysign(np.linalg.norm(normal), normal[0])
        self._normals.append(normal / np.linalg.norm(normal))
        column[k] = 1
        for i, normal in reversed(list(enumerate(self._normals))):
            column[i:] -= 2 * (normal @ column[i:]) * normal
        return column


def householder(growth: Growth) -> Iterator[Direction]:
    right, left = _Reflections(), _Reflections()
    p = growth.x.adjoint(growth.residual[0])
    while True:
        w = right.extend(p)
        t = left.extend(growth.x.times(w))
        p = growth.x.adjoint(t)
        yield w, t, p
