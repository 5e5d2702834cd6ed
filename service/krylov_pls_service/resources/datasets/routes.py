from collections.abc import Callable
from functools import partial
from typing import Annotated

from fastapi import File, Query, Response
from fastapi.responses import StreamingResponse

from krylov_pls.files import Reading
from krylov_pls_service.http.annotations import Annotations
from krylov_pls_service.http.parameters import Idempotent, PageWanted, Sought, TheService, Why
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.resources.datasets import download, uploads, work
from krylov_pls_service.resources.datasets.schemas import Data, Dataset, DatasetPage, StoredData

router = new_router("datasets", "/v1/datasets")


@router.post("", status_code=201)
def create_dataset(
    data: Data, service: TheService, once: Idempotent, response: Response, reason: Why = None
) -> Dataset:
    """Store spectra and reference values that are sent as JSON."""

    def read() -> Reading:
        return Reading(data.to_samples(service.settings))

    return _create(read, data.name, reason, service, once, response)


@router.post(
    "/upload",
    status_code=201,
    responses={200: {"model": Dataset, "description": "A dry run: nothing was stored."}},
)
def upload_dataset(
    form: Annotated[uploads.DatasetForm, File()],
    service: TheService,
    once: Idempotent,
    response: Response,
    dry_run: Annotated[bool, Query(description="Show the reading, and store nothing.")] = False,
    reason: Why = None,
) -> Dataset:
    """Store spectra and reference values from files, as instruments and spreadsheets save them."""
    read = partial(form.read, service.settings)
    if dry_run:
        response.status_code = 200
        return work.preview(read(), form.name)
    return _create(read, form.name, reason, service, once, response)


@router.get("")
def list_datasets(service: TheService, paging: PageWanted, search: Sought) -> DatasetPage:
    """The data sets, newest first."""
    return work.page(service, paging, search)


@router.get("/{id}")
def get_dataset(id: str, service: TheService) -> Dataset:
    """A data set's size and targets, and the warnings from reading it."""
    return work.describe(work.find(service, id))


@router.get("/{id}/data", response_model=StoredData)
def get_dataset_data(id: str, service: TheService) -> Response:
    """The values, exactly as they were read."""
    row = work.find(service, id)
    pieces = download.json_pieces(work.read(service, row), row["description"].get("name"))
    return StreamingResponse(pieces, media_type="application/json")


@router.patch("/{id}")
def annotate_dataset(id: str, body: Annotations, service: TheService) -> Dataset:
    """Change its name, tags or notes. The data itself never changes."""
    return work.annotate(service, id, body)


@router.delete("/{id}", status_code=204)
def delete_dataset(id: str, service: TheService, reason: Why = None) -> None:
    """Delete a data set that no model uses."""
    work.delete(service, id, reason)


def _create(
    read: Callable[[], Reading],
    name: str | None,
    reason: str | None,
    service: TheService,
    once: Idempotent,
    response: Response,
) -> Dataset:
    dataset_id = once.run(
        service.database, lambda: work.create(service, read(), name, once, reason)
    )
    response.headers["Location"] = f"{router.prefix}/{dataset_id}"
    return get_dataset(dataset_id, service)
