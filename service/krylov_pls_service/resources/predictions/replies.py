"""Predictions as JSON and CSV. The JSON is that of `schemas.py`, written without its objects."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any

import numpy as np
import orjson

from krylov_pls import Notice
from krylov_pls.calibration.transform import Transformed
from krylov_pls.data.arrays import row_blocks
from krylov_pls_service.plain import plain
from krylov_pls_service.resources.predictions.work import Answer
from krylov_pls_service.state.catalog import Loaded

# Results are written a block at a time: few objects are alive, and other threads get their turn.
_NUMBERS_PER_RESULT = 128
_EVEN_IF_INVALID = ("status", "reasons", "measurement_id")
_OF_A_TRANSFORM = ("scores", "reconstructed", "residuals", "t2_contributions")


def variables_of(model: Loaded) -> dict[str, Any]:
    """The fields of `schemas.Variables` that the model has."""
    grid = model.calibration.variables
    fields = {"axis": grid.axis, "axis_unit": grid.axis_unit, "variable_names": grid.variable_names}
    return {"model_id": model.id} | {k: v for k, v in fields.items() if v is not None}


def prediction_json(answer: Answer) -> bytes:
    summary, prediction = answer.model.calibration.summary, answer.prediction
    head: dict[str, Any] = {
        "model_id": answer.model.id,
        "target_names": summary.target_names,
        "target_units": summary.target_units,
    }
    if prediction.limits is not None:
        head["limits"] = prediction.limits
    return _reply(head, result_blocks(answer), prediction.warnings)


def predictions_json(answers: Sequence[Answer]) -> bytes:
    return b'{"items":[%b]}' % b",".join(map(prediction_json, answers))


def prediction_csv(answer: Answer) -> bytes:
    return replace(
        answer.prediction, model_id=answer.model.id, measurement_ids=answer.measurement_ids
    ).to_csv()


def transformation_json(model: Loaded, sample_ids: Sequence[str], found: Transformed) -> bytes:
    arrays = {name: np.ascontiguousarray(getattr(found, name)) for name in _OF_A_TRANSFORM}

    def result(row: int) -> dict[str, Any]:
        cause = found.invalid.get(row)
        lists = {name: () if cause else array[row] for name, array in arrays.items()}
        return {"sample_id": sample_ids[row], **lists, "reasons": [cause] if cause else []}

    rows = range(len(sample_ids))
    blocks = row_blocks(len(rows), _NUMBERS_PER_RESULT + 3 * found.residuals.shape[1])
    results = ([result(row) for row in rows[block]] for block in blocks)
    return _reply(variables_of(model), results, found.warnings)


def result_blocks(answer: Answer) -> Iterator[list[dict[str, Any]]]:
    found = answer.prediction
    optional = {"lower": found.lower, "upper": found.upper, "t2": found.t2, "q": found.q}
    for rows in row_blocks(len(found.status), _NUMBERS_PER_RESULT + 3 * found.values.shape[1]):
        columns = {"sample_id": answer.sample_ids[rows], "values": found.values[rows].tolist()}
        if found.labels is not None:
            columns["label"] = found.labels[rows]
        for name, array in optional.items():
            if array is not None:
                columns[name] = array[rows].tolist()
        columns["status"], columns["reasons"] = found.status[rows], found.reasons[rows]
        if answer.measurement_ids is not None:
            columns["measurement_id"] = answer.measurement_ids[rows]
        cells = zip(*columns.values(), strict=True)
        results = list(map(dict, map(zip, repeat(columns), cells)))  # a dict for each spectrum
        if "invalid" in columns["status"]:
            results = [_without_numbers(r) if r["status"] == "invalid" else r for r in results]
        yield results


def _without_numbers(result: dict[str, Any]) -> dict[str, Any]:
    verdict = {name: result[name] for name in _EVEN_IF_INVALID if name in result}
    return {"sample_id": result["sample_id"], "values": [], **verdict}


def _reply(
    head: dict[str, Any], blocks: Iterator[list[dict[str, Any]]], warnings: Sequence[Notice]
) -> bytes:
    """Each block is written as a list. Without their brackets, they join into one."""
    results = b"[%b]" % b",".join([_json(block)[1:-1] for block in blocks])
    notices = plain(warnings) if warnings else []
    return _json({**head, "results": orjson.Fragment(results), "warnings": notices})


def _json(value: Any) -> bytes:
    return orjson.dumps(value, np.ndarray.tolist, orjson.OPT_SERIALIZE_NUMPY)
