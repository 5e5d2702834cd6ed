"""The checks that a model must pass on test samples. They follow ISO 12099 and ASTM D6122."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, fdtri, stdtrit

from krylov_pls.data.arrays import Mask, Vector

LEAST_SAMPLES = 20
_LEVEL = 0.05  # the chance that a sound model fails each statistical check


@dataclass(frozen=True)
class Check:
    """A check that cannot be made lacks its value or its limit, and has not passed."""

    target: str | None  # None for a classifier
    name: str
    value: float | None
    limit: float | None
    passed: bool


@dataclass(frozen=True)
class Promise:
    """The error that a model is expected to make, and how well that figure is known."""

    error: float | None  # None where the model was not validated
    degrees_of_freedom: int


def sample_checks(target: str | None, n_samples: int, n_seen: int) -> list[Check]:
    """`n_seen` of the test spectra were in the training set."""
    return [
        Check(target, "enough_samples", n_samples, LEAST_SAMPLES, n_samples >= LEAST_SAMPLES),
        _at_most(target, "independent", n_seen, 0),
    ]


def error_checks(target: str, y: Vector, predicted: Vector, promise: Promise) -> list[Check]:
    n, errors = len(y), predicted - y
    if n < 2:
        return [Check(target, name, None, None, False) for name in ("bias", "sep", "slope")]
    with np.errstate(all="ignore"):
        sep, bias, slope = float(errors.std(ddof=1)), abs(errors.mean()), _slope_t(y, predicted)
    sep_limit = None
    if promise.error is not None and promise.degrees_of_freedom > 0:
        sep_limit = promise.error * np.sqrt(fdtri(n - 1, promise.degrees_of_freedom, 1 - _LEVEL))
    return [
        _at_most(target, "bias", bias, _t(n - 1) * sep / np.sqrt(n)),
        _at_most(target, "sep", sep, sep_limit),
        _at_most(target, "slope", slope, _t(n - 2)),
    ]


def coverage_check(target: str, covered: Mask | None, confidence: float) -> Check:
    """The count inside the intervals, against the least that chance would often give."""
    if covered is None or len(covered) == 0:
        return Check(target, "coverage", None, None, False)
    n, inside = len(covered), int(covered.sum())
    least = int(np.argmax(bdtr(np.arange(n + 1), n, confidence) >= _LEVEL))
    return Check(target, "coverage", inside, least, inside >= least)


def _t(degrees_of_freedom: int) -> float:
    return float(stdtrit(degrees_of_freedom, 1 - _LEVEL / 2)) if degrees_of_freedom else np.nan


def _slope_t(y: Vector, predicted: Vector) -> float | None:
    """How many standard errors the slope of the references on the predictions lies from 1."""
    if len(y) < 3 or not np.ptp(predicted):
        return None
    centred = predicted - predicted.mean()
    squares = centred @ centred
    slope = centred @ (y - y.mean()) / squares
    residuals = y - y.mean() - slope * centred
    scatter = np.sqrt(residuals @ residuals / (len(y) - 2))
    return 0.0 if slope == 1 else float(abs(slope - 1) * np.sqrt(squares) / scatter)


def _at_most(target: str | None, name: str, value: float | None, limit: float | None) -> Check:
    value, limit = (None if v is None or not np.isfinite(v) else float(v) for v in (value, limit))
    passed = value is not None and limit is not None and value <= limit
    return Check(target, name, value, limit, passed)
