"""How far from the training samples a spectrum may lie."""

from dataclasses import astuple, dataclass

import numpy as np
from scipy.special import chdtri

from krylov_pls.data.arrays import Vector

_SUSPECT, _OUTLIER = 0.05, 0.005  # the share of good samples beyond each limit
_LEAST_Q = 1e-14  # of the data's variance; a smaller Q is rounding


@dataclass(frozen=True)
class Limits:
    t2_suspect: float
    t2_outlier: float
    q_suspect: float
    q_outlier: float


def widest(one: Limits, other: Limits) -> Limits:
    return Limits(*map(max, astuple(one), astuple(other)))


def limits_of(t2: Vector, q: Vector, variance: float) -> Limits:
    """`variance` is the mean squared length of a centred, scaled spectrum."""
    q_suspect, q_outlier = _points(q)
    floor = _LEAST_Q * variance
    return Limits(*_points(t2), max(q_suspect, floor), max(q_outlier, 2 * floor))


def _points(values: Vector) -> tuple[float, float]:
    """Upper points of the scaled χ² with these values' mean and variance, wild ones aside."""
    values = values[values <= 10 * np.quantile(values, 0.9)]
    mean = float(values.mean())
    if mean == 0:
        return 0.0, 0.0
    spread = float(np.var(values / mean, ddof=1)) if len(values) > 1 else 2.0
    freedom = 2 / max(spread, 1e-6)
    suspect, outlier = mean * chdtri(freedom, [_SUSPECT, _OUTLIER]) / freedom
    return float(suspect), float(outlier)
