"""Figures of merit. One that is undefined is None."""

from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Mask, Vector


@dataclass(frozen=True)
class Metrics:
    """Of the training samples, as fitted and as held out."""

    target: str
    rmsec: float
    rmsecv: float | None = None
    r2_cv: float | None = None
    bias_cv: float | None = None


@dataclass(frozen=True)
class EvaluationMetrics:
    """Of samples with reference values. Slope and intercept regress those on the predictions."""

    target: str
    n: int
    rmsep: float | None = None
    bias: float | None = None
    sep: float | None = None
    slope: float | None = None
    intercept: float | None = None
    r2: float | None = None
    rpd: float | None = None
    interval_coverage: float | None = None


def rms(values: Vector, weights: Vector | None = None) -> float:
    return float(np.sqrt(np.average(values * values, weights=weights)))


def varies(values: Vector, beside: float = 0.0) -> bool:
    """Whether the values differ by more than rounding, and by a hundredth of `beside`."""
    return bool(values.std() > max(1e-10 * np.abs(values).max(), 0.01 * beside))


def training_metrics(
    target: str, y: Vector, fitted: Vector, held_out: Vector | None, weights: Vector | None
) -> Metrics:
    if held_out is None:
        return Metrics(target, rms(fitted - y, weights))
    error, spread = rms(held_out - y, weights), rms(y - np.average(y, weights=weights), weights)
    bias = float(np.average(held_out - y, weights=weights))
    return Metrics(target, rms(fitted - y, weights), error, 1 - (error / spread) ** 2, bias)


def evaluation_metrics(
    target: str, y: Vector, predicted: Vector, covered: Mask | None
) -> EvaluationMetrics:
    if len(y) == 0:
        return EvaluationMetrics(target, 0)
    with np.errstate(all="ignore"):
        errors, centred = predicted - y, predicted - predicted.mean()
        degrees = np.float64(len(y) - 1)
        spread = np.sum((y - y.mean()) ** 2) if varies(y) else np.nan
        sep = np.sqrt(np.sum((errors - errors.mean()) ** 2) / degrees)
        has_slope = varies(predicted, beside=float(y.std()))
        slope = centred @ (y - y.mean()) / (centred @ centred) if has_slope else np.nan
        figures = (
            rms(errors),
            errors.mean(),
            sep,
            slope,
            y.mean() - slope * predicted.mean(),
            1 - errors @ errors / spread,
            np.sqrt(spread / degrees) / sep if sep > 1e-12 * np.abs(y).max() else np.nan,
            np.nan if covered is None else covered.mean(),
        )
    return EvaluationMetrics(
        target, len(y), *(float(f) if np.isfinite(f) else None for f in figures)
    )
