"""Several targets that each have a model of their own, seen as one calibration.

A sample that one of them did not use has NaN for that target.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from krylov_pls.calibration.prediction import Prediction
from krylov_pls.calibration.predictor import blank_invalid
from krylov_pls.calibration.results import (
    CalibrationParts,
    CrossValidation,
    Summary,
    TrainingSet,
)
from krylov_pls.calibration.views import SampleDiagnostics
from krylov_pls.data.arrays import Indices, Matrix
from krylov_pls.data.errors import Notice, listing
from krylov_pls.trust.verdict import REASONS, Verdict

_FROM_BEST = ("ok", "unchecked", "suspect", "outlier")


def joined_fields(models: Sequence[CalibrationParts], ids: Sequence[str]) -> dict[str, Any]:
    """The fields of the whole. `ids` has at least its samples, in their order."""
    used = {name for model in models for name in model.training.sample_ids}
    ids, first = tuple(name for name in ids if name in used), models[0]
    rows = _rows(models, ids)
    references = _table([model.training.references for model in models], rows)
    fitted = _table([model.training.fitted for model in models], rows)
    weights = None
    if first.training.weights is not None:
        weights = _first_known([model.training.weights for model in models], rows)
    return {
        "summary": _summary([model.summary for model in models], len(ids)),
        "warnings": _warnings(models),
        "layout": first.layout,
        "training": TrainingSet(ids, references, fitted, weights),
        "transfers": first.transfers,
        "predictor": first.predictor,
        "cross_validation": _validation(models, rows),
        "variable_importance": None,
    }


def joined_prediction(parts: Sequence[Prediction]) -> Prediction:
    """The verdict is the worst of the targets'. T², Q and their limits are the first one's."""
    if len(parts) == 1:
        return parts[0]
    first = parts[0]
    values, lower, upper = (
        None if getattr(first, name) is None else np.hstack([getattr(part, name) for part in parts])
        for name in ("values", "lower", "upper")
    )
    assert values is not None
    own = (zip(part.status, part.reasons, strict=True) for part in parts)
    status, reasons = zip(*map(_worst, zip(*own, strict=True)), strict=True)
    invalid = {row: reasons[row][0] for row, word in enumerate(status) if word == "invalid"}
    numbers = values, lower, upper, first.t2, first.q
    blank_invalid([array for array in numbers if array is not None], invalid)
    warnings = tuple(dict.fromkeys(notice for part in parts for notice in part.warnings))
    return Prediction(*numbers, status, reasons, None, first.limits, warnings)


def joined_diagnostics(
    whole: CalibrationParts, parts: Sequence[SampleDiagnostics]
) -> SampleDiagnostics:
    ids, first = whole.training.sample_ids, parts[0]
    verdicts: dict[str, list[Verdict]] = {name: [] for name in ids}
    for part in parts:
        for name, *verdict in zip(part.sample_ids, part.status, part.reasons, strict=True):
            verdicts[name].append(tuple(verdict))  # type: ignore[arg-type]
    status, reasons = zip(*map(_worst, verdicts.values()), strict=True)
    place = {name: row for row, name in enumerate(ids)}
    rows = [np.array([place[name] for name in part.sample_ids]) for part in parts]
    t2, q, leverage = (
        None if values is None else _spread(values, rows[0], len(ids))
        for values in (first.t2, first.q, first.leverage)
    )
    errors = _table([part.errors for part in parts], rows)
    return SampleDiagnostics(ids, t2, q, leverage, errors, status, reasons)


def _worst(verdicts: Sequence[Verdict]) -> Verdict:
    for verdict in verdicts:
        if verdict[0] == "invalid":
            return verdict
    given = {reason for _, reasons in verdicts for reason in reasons}
    status = max((status for status, _ in verdicts), key=_FROM_BEST.index)
    return status, tuple(reason for reason in REASONS if reason in given)


def _rows(models: Sequence[CalibrationParts], ids: Sequence[str]) -> list[Indices]:
    place = {name: row for row, name in enumerate(ids)}
    return [np.array([place[name] for name in model.training.sample_ids]) for model in models]


def _spread(values: Any, rows: Indices, count: int) -> Matrix:
    found = np.full((count, *values.shape[1:]), np.nan)
    found[rows] = values
    return found


def _table(columns: Sequence[Any], rows: Sequence[Indices]) -> Matrix:
    count = max(int(own.max()) for own in rows) + 1
    return np.column_stack([_spread(*pair, count) for pair in zip(columns, rows, strict=True)])


def _first_known(columns: Sequence[Any], rows: Sequence[Indices]) -> Matrix:
    table = _table(columns, rows)
    return np.asarray(table[np.arange(len(table)), np.isnan(table).argmin(axis=1)])


def _summary(parts: Sequence[Summary], n_samples: int) -> Summary:
    first, transfer = parts[0], parts[0].transfer
    if transfer is not None:
        moves = [part.transfer for part in parts if part.transfer]
        count = max(move.n_standards for move in moves)
        errors = tuple(move.expected_errors[0] for move in moves)
        transfer = replace(transfer, n_standards=count, expected_errors=errors)
    which = "best PLS member" if first.components_from else "model"
    return replace(
        first,
        n_samples=n_samples,
        target_names=tuple(part.target_names[0] for part in parts),
        target_units=tuple(part.target_units[0] for part in parts),
        n_zero_coefficients=None,
        converged=all(part.converged for part in parts),
        metrics=tuple(part.metrics[0] for part in parts),
        excluded_samples=tuple(dict.fromkeys(s for part in parts for s in part.excluded_samples)),
        transfer=transfer,
        components_from="Each target has a model of its own. T², Q, the components, n_components, "
        f"preprocessing and options are those of the {which} of {listing(first.target_names)}.",
    )


def _warnings(models: Sequence[CalibrationParts]) -> tuple[Notice, ...]:
    """One that is not every target's says whose it is."""
    owners: dict[Notice, list[str]] = {}
    for model in models:
        for notice in model.warnings:
            owners.setdefault(notice, []).append(model.summary.target_names[0])
    return tuple(
        notice
        if len(names) >= len(models)
        else replace(notice, message=f"For {listing(names)}: {notice.message}")
        for notice, names in owners.items()
    )


def _validation(models: Sequence[CalibrationParts], rows: list[Indices]) -> CrossValidation | None:
    parts = [model.cross_validation for model in models if model.cross_validation]
    if len(parts) < len(models):
        return None
    first, orders = parts[0], max(len(part.rmsecv) for part in parts)
    predicted = _table([part.predicted for part in parts], rows)
    curves = (
        np.pad(part.rmsecv, ((0, orders - len(part.rmsecv)), (0, 0)), "edge") for part in parts
    )
    t2, q = (
        None if v is None else _spread(v, rows[0], len(predicted)) for v in (first.t2, first.q)
    )
    return replace(
        first,
        folds=max(part.folds for part in parts),
        fold_of_sample=_first_known([part.fold_of_sample for part in parts], rows).astype(np.intp),
        rmsecv=np.hstack(list(curves)),
        predicted=predicted,
        t2=t2,
        q=q,
        other_distances={},
    )
