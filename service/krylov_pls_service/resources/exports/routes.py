from typing import Annotated, Any

from fastapi import Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from krylov_pls_service.http.bodies import load_json
from krylov_pls_service.http.parameters import Idempotent, ReadyModel, TheService, Why
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.http.schemas import Text
from krylov_pls_service.resources.exports import work
from krylov_pls_service.resources.models.schemas import Model

router = new_router("exports", "/v1/models")

# Generated clients go by the first type, and so take and give every format as a file.
_FILE: dict[str, Any] = {
    "application/octet-stream": {"schema": {"type": "string", "format": "binary"}}
}
_FILES: dict[str, Any] = _FILE | {"application/json": {}, "text/csv": {}}


@router.get("/{model}/export", response_class=Response, responses={200: {"content": _FILES}})
def export_model(
    model: ReadyModel, service: TheService, format: work.FormatName = "json"
) -> Response:
    """The model as a file: `json` to import elsewhere, `onnx` to run, or `csv` coefficients."""
    return Response(
        work.export(service, model, format),
        media_type=work.FORMATS[format].media_type,
        headers={"Content-Disposition": f'attachment; filename="{model.id}.{format}"'},
    )


@router.post(
    "/import", status_code=201, openapi_extra={"requestBody": {"required": True, "content": _FILE}}
)
async def import_model(
    request: Request,
    service: TheService,
    once: Idempotent,
    response: Response,
    name: Annotated[Text | None, Query(description="The exported name if left out.")] = None,
    reason: Why = None,
) -> Model:
    """Take a `json` export back, as a ready model. The body is the file, under any type."""
    record = await run_in_threadpool(load_json, await request.body(), service.settings)
    model = await run_in_threadpool(work.add, service, record, name, once, reason)
    response.headers["Location"] = f"{router.prefix}/{model.id}"
    return model
