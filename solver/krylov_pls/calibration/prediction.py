"""Predictions with their verdicts, and a spectrum's parts inside and outside the model."""

from dataclasses import dataclass, replace
from math import isfinite

import numpy as np

from krylov_pls.data.arrays import Mask, Matrix, Rows, Vector, ratio
from krylov_pls.data.errors import Notice
from krylov_pls.methods.model import Latent, Model
from krylov_pls.trust import screen
from krylov_pls.trust.limits import Limits
from krylov_pls.trust.verdict import Trust


@dataclass(frozen=True, eq=False)
class Prediction:
    """A row or an entry for each spectrum. Where the status is "invalid", its numbers are NaN."""

    values: Matrix  # samples x targets; a classifier's probabilities
    lower: Matrix | None
    upper: Matrix | None
    t2: Vector | None
    q: Vector | None
    status: tuple[str, ...]  # "ok", "suspect", "outlier", "unchecked" or "invalid"
    reasons: tuple[tuple[str, ...], ...]
    labels: tuple[str, ...] | None  # a classifier's; "" where invalid
    limits: Limits | None
    warnings: tuple[Notice, ...]


@dataclass(frozen=True, eq=False)
class Transformed:
    """A row for each spectrum, in preprocessed units. An invalid spectrum's is NaN."""

    scores: Matrix
    reconstructed: Matrix
    residuals: Matrix  # the spectrum less its reconstruction
    t2_contributions: Matrix  # of each variable; they sum to T²
    invalid: dict[int, str]  # the cause, by row
    warnings: tuple[Notice, ...]


def predict(
    model: Model,
    trust: Trust,
    classes: tuple[str, ...] | None,
    x: Rows,
    causes: dict[int, str],
    confidence: float,
    warnings: list[Notice],
) -> Prediction:
    """Answer for preprocessed spectra, of which those in `causes` failed preprocessing."""
    with np.errstate(all="ignore"):
        values = model.predict(x)
        t2, q = (None, None) if model.latent is None else model.latent.projection.distances(x)
        is_one = values.size == 1 and not causes
        if is_one and (found := _of_one(trust, values, t2, q, confidence, warnings)):
            return found
        half, doubts = trust.half_widths(t2, len(values), confidence)
        lower, upper = (None, None) if half is None else (values - half, values + half)
        verdicts = trust.verdicts(t2, q, trust.outside(values, half))
        arrays = [array for array in (values, lower, upper, t2, q) if array is not None]
        _invalidate(arrays, causes)
    for row, cause in causes.items():
        verdicts[row] = "invalid", (cause,)
    labels = None
    if classes is not None:
        best = values.argmax(axis=1).tolist()
        labels = tuple("" if row in causes else classes[i] for row, i in enumerate(best))
    status, reasons = zip(*verdicts, strict=True)
    return Prediction(
        values, lower, upper, t2, q, status, reasons, labels, trust.limits, (*warnings, *doubts)
    )


def _of_one(
    trust: Trust,
    values: Matrix,
    t2: Vector | None,
    q: Vector | None,
    confidence: float,
    warnings: list[Notice],
) -> Prediction | None:
    """The quick twin of `predict` for an instrument's usual request. None if it is not usual."""
    if t2 is None or q is None:
        return None
    value, distances = values.item(), (t2.item(), q.item())
    judged = trust.of_one(value, *distances, confidence)
    if judged is None or not isfinite(abs(value) + judged[0] + sum(distances)):
        return None
    half, (status, reasons), doubts = judged
    lower, upper, notices = values - half, values + half, (*warnings, *doubts)
    return Prediction(
        values, lower, upper, t2, q, (status,), (reasons,), None, trust.limits, notices
    )


def screened(found: Prediction, failed: Mask) -> Prediction:
    """The same, with the spectra that failed the screen as outliers."""
    if not failed.any():
        return found
    status, reasons = list(found.status), list(found.reasons)
    for row in np.flatnonzero(failed).tolist():
        if status[row] != "invalid":
            status[row], reasons[row] = "outlier", (*reasons[row], screen.REASON)
    return replace(found, status=tuple(status), reasons=tuple(reasons))


def transform(
    latent: Latent, order: int, x: Matrix, causes: dict[int, str], warnings: list[Notice]
) -> Transformed:
    space, components = latent.projection, latent.components
    rotations, loadings = space.rotations[:, :order], space.loadings[:, :order]
    variances = space.variances[:order]
    if components.origin != "fitted":  # the same space in all, but not at a lower order
        rotations, loadings = components.rotations[:, :order], components.x_loadings[:, :order]
        variances = np.sum(components.scores[:, :order] ** 2, axis=0) / (len(components.scores) - 1)
    with np.errstate(all="ignore"):
        z = (x - space.mean) / space.scale
        scores = z @ rotations
        reconstructed = scores @ loadings.T * space.scale + space.mean
        contributions = z * (ratio(scores, variances) @ rotations.T)
        arrays = [
            z @ components.rotations[:, :order],
            reconstructed,
            x - reconstructed,
            contributions,
        ]
        _invalidate(arrays, causes)
    return Transformed(arrays[0], arrays[1], arrays[2], arrays[3], causes, tuple(warnings))


def _invalidate(arrays: list[Matrix], causes: dict[int, str]) -> None:
    """Add the rows that overflowed to `causes`, and blank all of its rows."""
    finite = np.isfinite(np.column_stack(arrays))
    if not finite.all():
        for row in np.flatnonzero(~finite.all(axis=1)).tolist():
            causes.setdefault(row, "overflow")
    if causes:
        for array in arrays:
            array[list(causes)] = np.nan
