"""The whole calibration as JSON: its record, with a name. Every number keeps all its digits."""

from contextlib import suppress
from typing import Any

import numpy as np
import orjson
from pydantic import TypeAdapter, ValidationError

from krylov_pls import Calibration, UnavailableError
from krylov_pls.calibration.stored.codec import invalid
from krylov_pls.preprocessing.baseline import BASELINE, Baseline
from krylov_pls_service import limits
from krylov_pls_service.http.schemas import Text
from krylov_pls_service.plain import plain
from krylov_pls_service.resources.models.schemas import Summary
from krylov_pls_service.resources.views import work as views
from krylov_pls_service.settings import Settings
from krylov_pls_service.state.catalog import Loaded

_NAME: TypeAdapter[str | None] = TypeAdapter(Text | None)


def write(model: Loaded, name: str | None) -> bytes:
    record = {"name": name, **model.calibration.to_record()}
    return orjson.dumps(record, option=orjson.OPT_SERIALIZE_NUMPY)


def read(record: Any, settings: Settings) -> tuple[Calibration, str | None]:
    """The calibration in an exported file, and its name."""
    calibration = Calibration.from_record(record)
    summary = calibration.summary
    limits.check_variables(settings, summary.n_variables, "summary.n_variables")
    limits.check_components(settings, summary.n_components, "summary.n_components")
    _require_moderate(calibration.to_record(), "")
    _require_solvable(calibration)
    model = Loaded("", calibration)
    try:
        # What is stored must be fit to show, or it would fail only then.
        Summary.model_validate(plain(summary))
        for view in (views.validation, views.basis):
            with suppress(UnavailableError):
                view(model)
        return calibration, _NAME.validate_python(record.get("name"))
    except ValidationError as error:
        where = ".".join(map(str, error.errors()[0]["loc"])) or "name"
        raise invalid(f"{where} is not a usable value", where) from None


def _require_moderate(part: Any, at: str) -> None:
    """No fit gives a larger number, and one could not be plotted or written as JSON again."""
    if isinstance(part, dict | list):
        for key, item in part.items() if isinstance(part, dict) else enumerate(part):
            _require_moderate(item, f"{at}.{key}".lstrip(".")[:200])
    elif isinstance(part, int | float | np.ndarray):
        size = np.abs(part).max(initial=0) if isinstance(part, np.ndarray) else abs(part)
        if size > (2**63 - 1 if isinstance(part, int) else 1e200):
            raise invalid(f"{at} is too large a number", at)


def _require_solvable(calibration: Calibration) -> None:
    """Outside its ranges, a baseline's system is singular for some spectra and not for others."""
    members = (member for model in calibration.models for member in model.predictor.members)
    for step in (step for member in members for step in member.pipeline.steps):
        if isinstance(step, Baseline):
            for name, allowed in BASELINE.numbers.items():
                allowed.require(getattr(step, name), f"pipeline.steps.{name}")
