"""Gives the library's report what only the service knows of a model."""

from typing import Any

from krylov_pls import Recipe
from krylov_pls.report import page, wording
from krylov_pls.report.origin import Origin
from krylov_pls_service.errors import ConflictError
from krylov_pls_service.resources.datasets import work as datasets
from krylov_pls_service.resources.datasets.schemas import Dataset
from krylov_pls_service.resources.models import work as models
from krylov_pls_service.resources.models.schemas import Model
from krylov_pls_service.state.service import Service

_NOT_OF_A_RECIPE = {"dataset_id", "name", "kind", "source_dataset_id"}


def content(service: Service, name: str) -> dict[str, Any]:
    """What report.html shows of the ready model with this id or alias."""
    model_id, calibration = service.catalog.load(name)
    model = models.get(service, model_id)
    warnings = [notice.message for notice in model.warnings]
    dataset = spectra = None
    if model.dataset_id:
        row = datasets.find(service, model.dataset_id)
        dataset = datasets.describe(row)
        warnings += [f"When the data was read: {notice.message}" for notice in dataset.warnings]
        try:
            spectra = datasets.read(service, row)
        except ConflictError as error:  # the model itself is whole, and can still be judged
            warnings.append(f"The data set's spectra cannot be shown. {error.message}")
    lines = _lines(model, dataset, is_transferred=bool(calibration.transfers))
    origin = Origin(model.name, model.id, model.finished_at, _recipe(model), warnings, lines)
    return page.content(calibration, spectra, origin)


def _recipe(model: Model) -> Recipe | None:
    """An import has no request, and a transfer's says nothing of the fit."""
    if model.request is None or model.request.method is None:
        return None
    return Recipe(**model.request.model_dump(exclude_none=True, exclude=_NOT_OF_A_RECIPE))


def _lines(model: Model, dataset: Dataset | None, *, is_transferred: bool) -> dict[str, str]:
    found = {
        "Updated from" if model.update else "Transferred from": model.parent_id or "",
        "Origin": "" if model.request else "Imported, without its data set",
    }
    if dataset:
        size = wording.count(dataset.n_samples, "spectrum", "spectra")
        name = wording.with_unit(dataset.name, dataset.id) if dataset.name else dataset.id
        found["Standards" if is_transferred else "Data set"] = f"{name}, {size}"
        found["SHA-256 of the data"] = dataset.sha256
    if model.request and model.started_at and model.finished_at:
        seconds = (model.finished_at - model.started_at).total_seconds()
        found["Time taken"] = f"{wording.number(seconds, 2)} s"
    return found
