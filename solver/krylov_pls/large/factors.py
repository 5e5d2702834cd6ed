"""Any number of rows, reduced by TSQR to a few that give the same least-squares fits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from krylov_pls.data.arrays import Indices, Matrix, Vector, triangle_of


@dataclass(frozen=True, eq=False)
class Factor:
    """R'R is the rows' weighted sum of squares and products about their mean, never formed."""

    weight: float  # of all the rows together
    mean: Vector
    triangle: Matrix  # R, with no more rows than columns


Factors: TypeAlias = Mapping[Any, Factor]  # by fold


def factor_of(rows: Matrix, weights: Vector) -> Factor:
    mean, deviations = _centred(rows, weights)
    return Factor(float(weights.sum()), mean, triangle_of(deviations))


def by_fold(x: Matrix, y: Matrix, weights: Vector, folds: Indices) -> dict[int, Factor]:
    """The factor of [x, y] for each fold that has rows here."""
    masks = {fold: folds == fold for fold in np.unique(folds).tolist()}
    return {fold: factor_of(np.hstack([x[at], y[at]]), weights[at]) for fold, at in masks.items()}


def merged(*parts: Factors) -> Factors:
    """For each key, the factor of the rows of all the parts."""
    keys = dict.fromkeys(key for part in parts for key in part)
    return {key: _merged([part[key] for part in parts if key in part]) for key in keys}


def _merged(factors: Sequence[Factor]) -> Factor:
    if len(factors) == 1:
        return factors[0]
    weights = np.array([each.weight for each in factors])
    mean, between = _centred(np.array([each.mean for each in factors]), weights)
    rows = np.vstack([*(each.triangle for each in factors), between])
    return Factor(float(weights.sum()), mean, triangle_of(rows))


def _centred(rows: Matrix, weights: Vector) -> tuple[Vector, Matrix]:
    """The mean, and the weighted deviations. Those of a constant column are exactly 0."""
    first = rows[weights.argmax()]
    deviations = rows - first
    shift = weights @ deviations / weights.sum()
    deviations -= shift
    deviations *= np.sqrt(weights)[:, None]
    return first + shift, deviations


def stand_ins(factor: Factor) -> tuple[Matrix, Vector]:
    """Weighted rows with the factor's weight, mean and R'R, which so fit as the real ones would.

    Put a row of zeros on top of R, and reflect the first unit vector onto a constant one. That
    keeps R'R, and makes each column add up to 0.
    """
    rows = np.vstack([np.zeros(len(factor.mean)), factor.triangle])
    mirror = np.full(len(rows), len(rows) ** -0.5)
    mirror[0] -= 1
    rows -= np.outer(mirror, 2 * (mirror @ rows) / (mirror @ mirror))
    each = factor.weight / len(rows)
    return factor.mean + rows / np.sqrt(each), np.full(len(rows), each)
