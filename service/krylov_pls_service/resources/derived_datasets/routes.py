from fastapi import Response

from krylov_pls_service.http.parameters import Idempotent, TheService
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.resources.datasets.schemas import Dataset
from krylov_pls_service.resources.datasets.work import describe, find
from krylov_pls_service.resources.derived_datasets import work
from krylov_pls_service.resources.derived_datasets.schemas import (
    CombineRequest,
    Split,
    SplitRequest,
)

router = new_router("datasets", "/v1/datasets")


@router.post("/combine", status_code=201)
def combine_datasets(
    body: CombineRequest, service: TheService, once: Idempotent, response: Response
) -> Dataset:
    """Make one data set of several, with their axes and units aligned as in an upload."""
    dataset_id = once.run(service.database, lambda: work.combined(service, body, once))
    response.headers["Location"] = f"{router.prefix}/{dataset_id}"
    return describe(find(service, dataset_id))


@router.post("/{id}/split", status_code=201)
def split_dataset(id: str, body: SplitRequest, service: TheService, once: Idempotent) -> Split:
    """Make a training set and a test set of a data set."""
    ids = once.run(service.database, lambda: work.split(service, id, body, once))
    train, test = (describe(find(service, each)) for each in ids.split())
    return Split(train=train, test=test)
