"""A straight-line correction of a model's values, and the error that it leaves."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np

from krylov_pls.data.arrays import Indices, Vector
from krylov_pls.data.errors import Notice, listing
from krylov_pls.trust.metrics import rms, varies

_RESPONSE_SD = 0.3  # how far from 1 an instrument's response may be, before any standard is seen
_UNCERTAIN = 1.3  # times the error at the standards
_MISMATCHED = 3.0  # times the model's own error
_GROSS = 8.0


@dataclass(frozen=True, eq=False)
class Line:
    slope: float
    bias: float
    held_out: Vector  # each standard's value, corrected by a line that was fitted without it
    error: float  # to expect over the model's whole range
    is_uncertain: bool  # whether the standards span too little to tell the slope
    misfits: (
        Indices  # the standards whose reference values do not go with their spectra, worst first
    )


def fit_line(
    predicted: Vector, y: Vector, folds: Indices, calibrated: Vector, own: float, with_slope: bool
) -> Line:
    """Regress the standards' reference values `y` on their predictions.

    `calibrated` is the model's training values, and `own` its error on its own instrument.
    """
    held_out = np.empty(len(folds))
    for fold in np.unique(folds):
        out = folds == fold
        slope, bias = _line(predicted[~out], y[~out], with_slope)
        held_out[out] = slope * predicted[out] + bias
    slope, bias = _line(predicted, y, with_slope)
    response, offset = _line(y, predicted, True)
    scatter = response * y + offset - predicted
    noise = max(own, float(np.linalg.norm(scatter)) / sqrt(len(y) - 2), 1e-100)
    near = max(rms(held_out - y), abs(slope) * noise)
    error = max(near, _error_over(calibrated, y, slope, response, noise)) if with_slope else near
    is_uncertain = error > _UNCERTAIN * max(near, own)
    misfits = _misfits(np.abs(scatter), own)
    return Line(slope, bias, held_out, error, is_uncertain, misfits)


def line_doubts(lines: Sequence[Line], names: Sequence[str], ids: Sequence[str]) -> list[Notice]:
    found = []
    uncertain = [name for name, line in zip(names, lines, strict=True) if line.is_uncertain]
    if uncertain:
        message = (
            f"The standards span too little of the range of {listing(uncertain)} to tell a slope, "
            "so values far from theirs may be far off. Use kind: bias, or add low and high "
            "standards."
        )
        found.append(Notice("slope_uncertain", message))
    misfits = tuple(dict.fromkeys(ids[row] for line in lines for row in line.misfits))
    if misfits:
        message = (
            f"The reference values of {listing(misfits)} do not go with their spectra. Check that "
            "no row has slipped and no value is mistyped, and transfer again."
        )
        found.append(Notice("standards_mismatched", message, misfits))
    return found


def _line(x: Vector, y: Vector, with_slope: bool) -> tuple[float, float]:
    centred, slope = x - x.mean(), 1.0
    if with_slope and varies(x):
        slope = float(centred @ (y - y.mean()) / (centred @ centred))
    return slope, float(y.mean() - slope * x.mean())


def _error_over(
    calibrated: Vector, y: Vector, slope: float, response: float, noise: float
) -> float:
    """If predictions are response·value + noise, the corrected ones miss by (slope·response − 1)
    times the value's distance from the standards. Standards of nearly one value leave the response
    unknown, however well the line fits them."""
    prior, evidence = _RESPONSE_SD**-2, float(np.sum((y - y.mean()) ** 2)) / noise**2
    likely = (prior + evidence * response) / (prior + evidence)
    tilt = (slope * likely - 1) ** 2 + slope**2 / (prior + evidence)
    return sqrt(tilt * rms(calibrated - y.mean()) ** 2 + (slope * noise) ** 2 * (1 + 1 / len(y)))


def _misfits(scatter: Vector, own: float) -> Indices:
    """Most of them, if the line fits none; otherwise those that it misses grossly."""
    usual = float(np.median(scatter)) / 0.67
    is_loose = usual > _MISMATCHED * own
    far = scatter > (_MISMATCHED * own if is_loose else _GROSS * max(usual, own))
    return np.argsort(-scatter, kind="stable")[: far.sum()]
