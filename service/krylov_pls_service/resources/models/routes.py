from collections.abc import Callable
from typing import Annotated

from fastapi import Path, Response
from fastapi.concurrency import run_in_threadpool

from krylov_pls_service.http.parameters import (
    Idempotent,
    ModelName,
    PageWanted,
    TheService,
    Wait,
    mark_started,
    starts_work,
    wait_for,
)
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.resources.models import creation, work
from krylov_pls_service.resources.models.requests import FitRequest, TransferRequest
from krylov_pls_service.resources.models.schemas import Model, ModelPage

router = new_router("models", "/v1/models")


@router.post("", **starts_work(Model))
async def create_model(
    body: FitRequest, service: TheService, once: Idempotent, response: Response, wait: Wait = 0
) -> Model:
    """Start a fit."""
    return await _start(
        lambda: creation.start_fit(service, body, once), service, once, response, wait
    )


@router.get("")
def list_models(service: TheService, paging: PageWanted) -> ModelPage:
    """The models, newest first."""
    return work.page(service, paging)


@router.get("/{model}")
async def get_model(model: ModelName, service: TheService, wait: Wait = 0) -> Model:
    """A model's status and progress, and its summary once it is ready."""
    found = await run_in_threadpool(work.get, service, model)
    if found.finished_at or not wait:
        return found
    await wait_for(service, found.id, wait)
    return await run_in_threadpool(work.get, service, found.id)


@router.delete("/{model}", status_code=204)
def delete_model(
    model: Annotated[str, Path(description="A model's id.")], service: TheService
) -> None:
    """Delete a model that no alias names, with its reconstructions. A running fit stops."""
    work.delete(service, model)


@router.post("/{model}/cancel")
def cancel_model(model: ModelName, service: TheService) -> Model:
    """Stop a fit that is waiting or running."""
    return work.cancel(service, model)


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
    return await _start(
        lambda: creation.start_transfer(service, model, body, once), service, once, response, wait
    )


async def _start(
    start: Callable[[], str], service: TheService, once: Idempotent, response: Response, wait: float
) -> Model:
    model_id = await run_in_threadpool(once.run, service.database, start)
    model = await get_model(model_id, service, wait)
    mark_started(response, model, f"{router.prefix}/{model_id}")
    return model
