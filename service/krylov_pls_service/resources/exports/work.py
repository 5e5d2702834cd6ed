"""Exporting a model in a format, and importing one."""

from importlib import import_module
from typing import Any, Literal, NamedTuple

from krylov_pls_service.http import spreadsheet
from krylov_pls_service.resources.exports import json_model
from krylov_pls_service.resources.models import creation
from krylov_pls_service.resources.models import work as models
from krylov_pls_service.resources.models.schemas import Model
from krylov_pls_service.state.catalog import Loaded
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage.idempotency import Once


class Format(NamedTuple):
    module: str  # has write(model, name); imported when first used, to keep start-up quick
    media_type: str


FormatName = Literal["json", "onnx", "csv"]
FORMATS: dict[FormatName, Format] = {
    "json": Format("json_model", "application/json"),
    "onnx": Format("onnx_model", "application/octet-stream"),
    "csv": Format("csv_coefficients", spreadsheet.MEDIA_TYPE),
}


def export(service: Service, model: Loaded, format_name: FormatName) -> bytes:
    module = import_module(f"{__package__}.{FORMATS[format_name].module}")
    content: bytes = module.write(model, models.get(service, model.id).name)
    return content


def add(service: Service, record: Any, name: str | None, once: Once, reason: str | None) -> Model:
    """Store an exported model, under `name` or else the name that it had."""

    def store() -> str:
        calibration, own_name = json_model.read(record, service.settings)
        return creation.add_ready(service, calibration, name or own_name, once, reason)

    return models.get(service, once.run(service.database, store))
