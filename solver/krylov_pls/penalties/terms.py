"""What can be penalised: each kind is a norm of the coefficients or of their differences."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector


@dataclass(frozen=True)
class Term:
    """‖D β‖₁ if `absolute`, else ‖D β‖²/2, where D takes differences of the given order."""

    differences: int
    absolute: bool


TERMS = {
    "l1": Term(differences=0, absolute=True),
    "l2": Term(differences=0, absolute=False),
    "smoothness": Term(differences=2, absolute=False),
    "total_variation": Term(differences=1, absolute=True),
}


def differences(rows: Matrix, order: int, breaks: Sequence[int]) -> Matrix:
    """Differences down the rows, never across a break between two selected bands."""
    return np.concatenate([np.diff(run, order, axis=0) for run in np.split(rows, breaks)])


class AbsoluteSum:
    """‖·‖₁, in the form that ADMM takes."""

    def value(self, coefficients: Vector) -> float:
        return float(np.abs(coefficients).sum())

    def prox(self, point: Vector, step: float) -> Vector:
        return point - np.minimum(np.maximum(point, -step), step)


def roughness_bands(count: int, order: int, breaks: Sequence[int]) -> Matrix:
    """D'D for differences of this order, as LAPACK's upper bands: the last row is the diagonal."""
    stencil = np.diff(np.eye(order + 1), order, axis=0)[0]
    run = np.searchsorted(breaks, np.arange(count), side="right")
    starts = np.flatnonzero(run[: max(count - order, 0)] == run[order:])
    bands = np.zeros((order + 1, count))
    for i in range(order + 1):
        for j in range(i, order + 1):
            bands[order - (j - i), starts + j] += stencil[i] * stencil[j]
    return bands
