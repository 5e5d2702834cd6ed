"""The whole calibration as JSON: its record, with a name. Every number keeps all its digits."""

import codecs
from collections.abc import Sequence
from typing import Any

import numpy as np
import orjson

from krylov_pls.calibration.results import CalibrationParts
from krylov_pls.calibration.stored import codec
from krylov_pls.preprocessing.baseline import BASELINE, Baseline


def to_json(record: codec.Record, name: str | None) -> bytes:
    return orjson.dumps({"name": name, **record}, option=orjson.OPT_SERIALIZE_NUMPY)


def parse(content: bytes) -> Any:
    try:
        return orjson.loads(content.removeprefix(codecs.BOM_UTF8))
    except orjson.JSONDecodeError:
        raise codec.invalid("it is not JSON, or it is cut short") from None


def require_usable(models: Sequence[CalibrationParts]) -> None:
    """The checks for a file, which unlike a record in the store may have been edited."""
    for model in models:
        _require_moderate(codec.to_record(model), "")
        _require_solvable(model)


def _require_moderate(part: Any, at: str) -> None:
    """No fit gives a larger number, and one could not be plotted or written as JSON again."""
    if isinstance(part, dict | list):
        for key, item in part.items() if isinstance(part, dict) else enumerate(part):
            _require_moderate(item, f"{at}.{key}".lstrip(".")[:200])
    elif isinstance(part, int | float | np.ndarray):
        size = np.abs(part).max(initial=0) if isinstance(part, np.ndarray) else abs(part)
        if size > (2**63 - 1 if isinstance(part, int) else 1e200):
            raise codec.invalid(f"{at} is too large a number", at)


def _require_solvable(calibration: CalibrationParts) -> None:
    """Outside its ranges, a baseline's system is singular for some spectra and not for others."""
    for member in calibration.predictor.members:
        for step in member.pipeline.steps:
            if isinstance(step, Baseline):
                for name, allowed in BASELINE.numbers.items():
                    allowed.require(getattr(step, name), f"pipeline.steps.{name}")
