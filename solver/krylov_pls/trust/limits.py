"""How far from the training samples a spectrum may lie."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from krylov_pls.data.arrays import Vector

# The tails of the fitted χ². Real tails are heavier, and several checks share the false alarms.
_SUSPECT, _OUTLIER = 0.025, 0.0001
_NO_CLASS = 0.05  # a longer tail of good samples is given up, so that unknown classes are seen
_LEAST_Q = 1e-14  # of the data's variance; a smaller Q is rounding
_LEAST_LOG_SPREAD = 0.1


@dataclass(frozen=True)
class Bounds:
    """The two limits of one distance."""

    suspect: float
    outlier: float

    def widened(self, other: "Bounds") -> "Bounds":
        return Bounds(max(self.suspect, other.suspect), max(self.outlier, other.outlier))


@dataclass(frozen=True)
class Limits:
    t2_suspect: float
    t2_outlier: float
    q_suspect: float
    q_outlier: float


def limits_of(t2: Vector, q: Vector, variance: float) -> Limits:
    """`variance` is the mean squared length of a centred, scaled spectrum."""
    floor = _LEAST_Q * variance
    of_t2, of_q = chi_square_bounds(t2), chi_square_bounds(q).widened(Bounds(floor, 2 * floor))
    return Limits(of_t2.suspect, of_t2.outlier, of_q.suspect, of_q.outlier)


def bounds_of(reason: str, values: Vector) -> Bounds:
    """Of a distance other than T² and Q."""
    if reason != "no_class":
        return log_normal_bounds(values)
    suspect = float(np.quantile(values, 1 - _NO_CLASS))
    return Bounds(suspect, max(suspect, chi_square_bounds(values).outlier))


def chi_square_bounds(values: Vector) -> Bounds:
    """Upper points of the scaled χ² with these values' mean and variance, wild ones aside."""
    values = values[values <= 10 * np.quantile(values, 0.9)]
    mean = float(values.mean())
    if mean == 0:
        return Bounds(0.0, 0.0)
    spread = float(np.var(values / mean, ddof=1)) if len(values) > 1 else 2.0
    freedom = 2 / max(spread, 1e-6)
    return Bounds(*(mean * chdtri(freedom, [_SUSPECT, _OUTLIER]) / freedom).tolist())


def log_normal_bounds(values: Vector) -> Bounds:
    """3 and 5 standard deviations above the median of the logarithm, going by the 90% point.

    For a long tail that would be far past anything seen, so they are at most 2 and 4 times the
    97% point.
    """
    middle, high, top = np.quantile(np.log(np.maximum(values, 1e-200)), [0.5, 0.9, 0.97])
    spread = max((high - middle) / 1.28, _LEAST_LOG_SPREAD, 1 / np.sqrt(len(values)))
    logs = np.minimum(middle + spread * np.array([3, 5]), top + np.log([2, 4]))
    return Bounds(*np.exp(logs).tolist())
