"""The protocol has a schema of its own, so these routes stay out of the OpenAPI document."""

from functools import partial
from typing import Any

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool

from krylov_pls import __version__
from krylov_pls_service.errors import InvalidError
from krylov_pls_service.http.bodies import LARGE_BYTES, checked, load_json, read_body
from krylov_pls_service.http.parameters import ModelName, ReadyModel, TheService, ready_model
from krylov_pls_service.http.routing import new_router, service_of
from krylov_pls_service.resources.health.routes import check_ready
from krylov_pls_service.resources.inference import work
from krylov_pls_service.resources.inference.schemas import InferenceRequest
from krylov_pls_service.resources.predictions.answering import JSON, answer
from krylov_pls_service.resources.predictions.work import Answer
from krylov_pls_service.settings import Settings

direct_router = new_router("inference", "/v2", direct=True)
router = new_router("inference", "/v2")

_JSON_LENGTH = "Inference-Header-Content-Length"
_UNLISTED: dict[str, Any] = {"include_in_schema": False}
_WITH_BODY: dict[str, Any] = _UNLISTED | {"openapi_extra": {"requestBody": {"required": True}}}


@router.get("", **_UNLISTED)
def get_server() -> dict[str, Any]:
    return {"name": "krylov-pls", "version": __version__, "extensions": ["binary_tensor_data"]}


@router.get("/health/live", **_UNLISTED)
async def is_live() -> dict[str, bool]:
    return {"live": True}


@router.get("/health/ready", **_UNLISTED)
async def is_ready(service: TheService) -> dict[str, bool]:
    await check_ready(service)
    return {"ready": True}


@router.get("/models/{model}", **_UNLISTED)
@router.get("/models/{model}/versions/{version}", **_UNLISTED)
def get_metadata(request: Request, model: ReadyModel) -> dict[str, Any]:
    work.require_version(model, request.path_params.get("version"))
    return work.metadata(request.path_params["model"], model)


@router.get("/models/{model}/ready", **_UNLISTED)
@router.get("/models/{model}/versions/{version}/ready", **_UNLISTED)
def is_model_ready(request: Request, model: ReadyModel) -> dict[str, Any]:
    """A model that is not ready is a 404 or a 409, which the protocol reads as false."""
    work.require_version(model, request.path_params.get("version"))
    return {"name": request.path_params["model"], "ready": True}


@direct_router.post("/models/{model}/infer", **_WITH_BODY)
async def infer(request: Request, model: ModelName) -> Response:
    return await _infer(request, model, None)


@direct_router.post("/models/{model}/versions/{version}/infer", **_WITH_BODY)
async def infer_by_version(request: Request, model: ModelName, version: str) -> Response:
    return await _infer(request, model, version)


async def _infer(request: Request, name: str, version: str | None) -> Response:
    settings, body = service_of(request).settings, await read_body(request)
    length, is_small = _json_length(request, body), len(body) <= LARGE_BYTES
    if length == 0 and body:
        document = work.bare_request(len(body), await ready_model(request, name))
        asked = checked(InferenceRequest, document, "body")
    elif length <= LARGE_BYTES:
        asked = _parse(body[:length], settings)
    else:
        asked = await run_in_threadpool(_parse, body[:length], settings)
    spectra_for = partial(work.spectra, settings, asked, memoryview(body)[length:], version)
    reply = partial(_reply, name, asked)
    return await answer(request, name, spectra_for, asked.options, is_small=is_small, reply=reply)


def _json_length(request: Request, body: bytes) -> int:
    stated = request.headers.get(_JSON_LENGTH)
    if stated is None:
        return len(body)
    if not (stated.isdecimal() and len(stated) < 19 and int(stated) <= len(body)):
        message = f"{_JSON_LENGTH} must be the bytes of the JSON, of a body that has {len(body):,}."
        raise InvalidError("invalid_request", message, _JSON_LENGTH)
    return int(stated)


def _parse(text: bytes, settings: Settings) -> InferenceRequest:
    return checked(InferenceRequest, load_json(text, settings), "body")


def _reply(name: str, asked: InferenceRequest, _: Request, found: Answer) -> Response:
    json, binary = work.reply(name, asked, found)
    if not binary:
        return Response(json, media_type=JSON)
    headers = {_JSON_LENGTH: str(len(json))}
    return Response(b"".join([json, *binary]), 200, headers, "application/octet-stream")
