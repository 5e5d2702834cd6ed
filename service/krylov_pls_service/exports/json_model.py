"""The whole calibration as JSON: its record, with a name. Every number keeps all its digits."""

from typing import Any

import orjson
from pydantic import TypeAdapter, ValidationError

from krylov_pls import Calibration
from krylov_pls.records import invalid
from krylov_pls_service import limits
from krylov_pls_service.api.schemas import Text
from krylov_pls_service.catalog import Loaded
from krylov_pls_service.models.schemas import Summary
from krylov_pls_service.plain import plain
from krylov_pls_service.settings import Settings
from krylov_pls_service.views import work as views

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
    try:
        # What is stored must be fit to show, or one bad file would break the list of models.
        Summary.model_validate(plain(summary))
        if any(metrics.rmsecv is not None for metrics in summary.metrics):
            views.validation(Loaded("", calibration))
        return calibration, _NAME.validate_python(record.get("name"))
    except ValidationError as error:
        where = ".".join(map(str, error.errors()[0]["loc"])) or "name"
        raise invalid(f"{where} is of the wrong kind", where) from None
