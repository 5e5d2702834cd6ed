from collections.abc import Callable
from typing import Annotated, Literal

from fastapi import Path, Response
from fastapi.concurrency import run_in_threadpool

from krylov_pls_service.http.annotations import Annotations
from krylov_pls_service.http.parameters import (
    Idempotent,
    MayTrain,
    ModelName,
    PageWanted,
    Sought,
    TheService,
    Wait,
    Why,
    mark_started,
    starts_work,
    wait_for,
)
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.http.schemas import Text
from krylov_pls_service.resources.models import creation, work
from krylov_pls_service.resources.models.requests import FitRequest, TransferRequest
from krylov_pls_service.resources.models.schemas import Model, ModelPage

router = new_router("models", "/v1/models")

ModelId = Annotated[str, Path(description="A model's id.")]


@router.post("", **starts_work(Model))
async def create_model(
    body: FitRequest, service: TheService, once: Idempotent, response: Response, wait: Wait = 0
) -> Model:
    """Start a fit."""
    return await start_model(
        lambda: creation.start_fit(service, body, once), service, once, response, wait
    )


@router.get("")
def list_models(
    service: TheService,
    paging: PageWanted,
    search: Sought,
    may_train: MayTrain,
    status: Literal["queued", "running", "ready", "failed", "cancelled"] | None = None,
    dataset_id: Text | None = None,
) -> ModelPage:
    """The models, newest first."""
    return work.page(service, paging, work.Filter(status, dataset_id, search), may_train=may_train)


@router.get("/{model}")
async def get_model(
    model: ModelName, service: TheService, may_train: MayTrain, wait: Wait = 0
) -> Model:
    """A model's status and progress, and its summary once it is ready."""
    found = await run_in_threadpool(work.get, service, model, may_train=may_train)
    if found.finished_at or not wait:
        return found
    await wait_for(service, found.id, wait)
    return await run_in_threadpool(work.get, service, found.id, may_train=may_train)


@router.patch("/{model}")
def annotate_model(model: ModelId, body: Annotations, service: TheService) -> Model:
    """Change its name, tags or notes. What it predicts never changes."""
    return work.annotate(service, model, body)


@router.delete("/{model}", status_code=204)
def delete_model(model: ModelId, service: TheService, reason: Why = None) -> None:
    """Delete a model that no alias names, with all that is under it. A running fit stops."""
    work.delete(service, model, reason)


@router.post("/{model}/cancel")
def cancel_model(model: ModelName, service: TheService, reason: Why = None) -> Model:
    """Stop a fit that is waiting or running."""
    return work.cancel(service, model, reason)


@router.post("/{model}/transfers", **starts_work(Model))
async def transfer_model(
    model: ModelName,
    body: TransferRequest,
    service: TheService,
    once: Idempotent,
    response: Response,
    wait: Wait = 0,
) -> Model:
    """Make a new model for another instrument."""
    return await start_model(
        lambda: creation.start_transfer(service, model, body, once), service, once, response, wait
    )


async def start_model(
    start: Callable[[], str], service: TheService, once: Idempotent, response: Response, wait: float
) -> Model:
    model_id = await run_in_threadpool(once.run, service.database, start)
    model = await get_model(model_id, service, may_train=True, wait=wait)
    mark_started(response, model, f"{router.prefix}/{model_id}")
    return model
