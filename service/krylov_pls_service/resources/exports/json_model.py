"""The library's JSON file of a model, and the checks that the service adds to an import."""

from contextlib import suppress
from typing import Any

from pydantic import TypeAdapter, ValidationError

from krylov_pls import Calibration, UnavailableError
from krylov_pls.calibration.calibration import from_export
from krylov_pls.calibration.stored.codec import invalid
from krylov_pls.calibration.stored.json_file import to_json
from krylov_pls_service import limits
from krylov_pls_service.http.schemas import Text
from krylov_pls_service.plain import plain
from krylov_pls_service.resources.models.schemas import Summary
from krylov_pls_service.resources.views import work as views
from krylov_pls_service.settings import Settings
from krylov_pls_service.state.catalog import Loaded

_NAME: TypeAdapter[str | None] = TypeAdapter(Text | None)


def write(model: Loaded, name: str | None) -> bytes:
    return to_json(model.calibration.to_record(), name)


def read(record: Any, settings: Settings) -> tuple[Calibration, str | None]:
    """The calibration in an exported file, and its name."""
    calibration = from_export(record)
    summary = calibration.summary
    limits.check_variables(settings, summary.n_variables, "summary.n_variables")
    limits.check_components(settings, summary.n_components, "summary.n_components")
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
