from fastapi import Response

from krylov_pls_service.http.parameters import Idempotent, ModelName, TheService, Wait, starts_work
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.resources.models.routes import start_model
from krylov_pls_service.resources.models.schemas import Model
from krylov_pls_service.resources.updates import work
from krylov_pls_service.resources.updates.schemas import UpdateRequest

router = new_router("models", "/v1/models")


@router.post("/{model}/updates", **starts_work(Model))
async def update_model(
    model: ModelName,
    body: UpdateRequest,
    service: TheService,
    once: Idempotent,
    response: Response,
    wait: Wait = 0,
) -> Model:
    """Make a new model from the same request, on the old samples and new ones. No alias moves."""
    return await start_model(
        lambda: work.start(service, model, body, once), service, once, response, wait
    )
