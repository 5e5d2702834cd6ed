from fastapi import Response
from fastapi.concurrency import run_in_threadpool

from krylov_pls_service.http import parameters
from krylov_pls_service.http.parameters import Idempotent, ModelName, PageWanted, TheService, Wait
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.resources.reconstructions import work
from krylov_pls_service.resources.reconstructions.schemas import (
    Reconstruction,
    ReconstructionPage,
    ReconstructionRequest,
)

router = new_router("reconstructions", "/v1/models/{model}/reconstructions")


@router.post("", **parameters.starts_work(Reconstruction))
async def create_reconstruction(
    model: ModelName,
    body: ReconstructionRequest,
    service: TheService,
    once: Idempotent,
    response: Response,
    wait: Wait = 0,
) -> Reconstruction:
    """Work out weights, scores and loadings that go with a model's coefficients."""
    job_id = await run_in_threadpool(
        once.run, service.database, lambda: work.start(service, model, body, once)
    )
    await parameters.wait_for(service, job_id, wait)
    made = await run_in_threadpool(work.get, service, job_id)
    parameters.mark_started(response, made, f"{router.prefix.format(model=made.model_id)}/{job_id}")
    return made


@router.get("")
def list_reconstructions(
    model: ModelName, service: TheService, paging: PageWanted
) -> ReconstructionPage:
    """A model's reconstructions, newest first, without their components."""
    return work.page(service, model, paging)


@router.get("/{id}")
async def get_reconstruction(
    model: ModelName, id: str, service: TheService, wait: Wait = 0
) -> Reconstruction:
    """A reconstruction's status, and its components once it is ready."""
    await run_in_threadpool(work.find, service, model, id)
    await parameters.wait_for(service, id, wait)
    return await run_in_threadpool(work.get, service, id)
