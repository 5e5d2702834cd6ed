import re
from functools import lru_cache
from typing import Annotated, Any

from fastapi import File, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from starlette.datastructures import QueryParams

from krylov_pls_service import spreadsheet
from krylov_pls_service.api.bodies import parse_body, read_body
from krylov_pls_service.api.parameters import ModelName, ReadyModel, TheService, ready_model
from krylov_pls_service.api.routing import Handler, new_router, service_of
from krylov_pls_service.datasets import uploads
from krylov_pls_service.errors import UnsupportedMediaError
from krylov_pls_service.predictions import replies, work
from krylov_pls_service.predictions.schemas import (
    CONFIDENCE,
    Confidence,
    EvaluateRequest,
    Evaluation,
    Prediction,
    PredictionList,
    PredictManyRequest,
    PredictRequest,
    RawQuery,
    Transformation,
    TransformRequest,
)
from krylov_pls_service.readers import read_spectra

router = new_router("predictions", "/v1")

_JSON = "application/json"
_PREDICTS: dict[str, Any] = {
    "response_model": Prediction,
    "response_description": "With `Accept: text/csv`, the same as a table.",
}
_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
_NOT_RAW = (b"application/json", b"multipart/", b"text/csv")
_ACCEPTED = re.compile(rb"(text/csv|application/json)(?:[^,]*;\s*q=([01](?:\.[0-9]*)?))?")


class PredictForm(uploads.SpectraForm):
    """Files of spectra to predict from. Every field but `file` is optional."""

    confidence: Confidence = CONFIDENCE


@router.post("/models/{model}/predict", **_PREDICTS)
async def predict(request: Request, model: ModelName, body: PredictRequest) -> Response:
    """Each spectrum's values, with an interval and a verdict on whether to trust them."""
    service, loaded = service_of(request), await ready_model(request, model)

    def answer() -> Response:
        spectra = body.to_spectra(service.settings)
        return _reply(request, work.predict(service, loaded, spectra, body.confidence))

    if body.x is not None and work.is_quick(loaded, len(body.x), len(body.x[0])):
        return answer()
    return await run_in_threadpool(answer)


@router.post(
    "/models/{model}/predict/raw",
    openapi_extra={"requestBody": {"required": True, "content": _BYTES}},
    **_PREDICTS,
)
async def predict_raw(
    request: Request, model: ModelName, query: Annotated[RawQuery, Query()]
) -> Response:
    """The same from little-endian numbers: row after row, on the model's own axis."""
    body, sent_as = await read_body(request), request.scope["header_values"].get(b"content-type")
    if (sent_as or b"").lower().startswith(_NOT_RAW) or _is_json(body):
        raise UnsupportedMediaError(
            "unsupported_media_type",
            "This route takes bare numbers, as application/octet-stream. "
            "Send JSON to /predict, and files to /predict/upload.",
        )
    loaded = await ready_model(request, model)

    def answer() -> Response:
        spectra = work.raw_spectra(body, loaded, query)
        return _reply(request, work.predict(service_of(request), loaded, spectra, query.confidence))

    width = query.n_variables or loaded.calibration.summary.n_variables
    if work.is_quick(loaded, len(body) // (4 * width), width):
        return answer()
    return await run_in_threadpool(answer)


@router.post("/models/{model}/predict/upload", **_PREDICTS)
def predict_upload(
    request: Request, model: ReadyModel, form: Annotated[PredictForm, File()], service: TheService
) -> Response:
    """The same from files, in any format that data sets take."""
    layout, limits = model.calibration.layout, uploads.read_limits(service.settings)
    names = layout.variable_names if layout.axis is None else None
    read = read_spectra(form.uploads(), form.hints(), limits, names)
    answer = work.predict(service, model, read.samples, form.confidence, read.warnings)
    return _reply(request, answer)


@router.post("/predictions", response_model=PredictionList)
def predict_many(body: PredictManyRequest, service: TheService) -> Response:
    """The same spectra through several models, such as moisture, protein and fat from one scan."""
    spectra = body.to_spectra(service.settings)
    answers = work.predict_many(service, body.models, spectra, body.confidence)
    return Response(replies.predictions_json(answers), media_type=_JSON)


@router.post("/models/{model}/transform", response_model=Transformation)
def transform(model: ReadyModel, body: TransformRequest, service: TheService) -> Response:
    """Each spectrum's scores, and which variables make its T² and Q."""
    spectra = body.to_spectra(service.settings)
    found = work.transform(service.settings, model, spectra, body.n_components)
    return Response(replies.transformation_json(model, spectra.ids, found), media_type=_JSON)


@router.post("/models/{model}/evaluate")
def evaluate(model: ReadyModel, body: EvaluateRequest, service: TheService) -> Evaluation:
    """Compare the model's values with the reference values of other samples."""
    return work.evaluate(service, model, body)


async def _straight_to_predict(request: Request) -> Response:
    text, settings = await read_body(request), service_of(request).settings
    body = await parse_body(PredictRequest, text, settings)
    return await predict(request, request.scope["path_params"]["model"], body)


async def _straight_to_predict_raw(request: Request) -> Response:
    query = _raw_query(request.scope["query_string"])
    return await predict_raw(request, request.scope["path_params"]["model"], query)


SHORTCUTS: dict[Any, Handler] = {
    predict: _straight_to_predict,
    predict_raw: _straight_to_predict_raw,
}


@lru_cache(maxsize=16)
def _raw_query(text: bytes) -> RawQuery:
    try:
        return RawQuery.model_validate(dict(QueryParams(text)))
    except ValidationError as error:
        faults = [{**fault, "loc": ("query", *fault["loc"])} for fault in error.errors()]
        raise RequestValidationError(faults) from None


def _is_json(body: bytes) -> bool:
    """Each of these last bytes would put a number above 1e17, or below 1e-17."""
    return body[:1] + body[-64:].rstrip()[-1:] in (b"{}", b"[]", b'""') and body.isascii()


def _reply(request: Request, answer: work.Answer) -> Response:
    if _prefers_csv(request.scope["header_values"].get(b"accept", b"")):
        return Response(replies.prediction_csv(answer), media_type=spreadsheet.MEDIA_TYPE)
    return Response(replies.prediction_json(answer), media_type=_JSON)


@lru_cache(maxsize=16)
def _prefers_csv(accept: bytes) -> bool:
    """JSON wins a tie, since a client that lists both can read only one of them."""
    quality = {kind: float(q or 1) for kind, q in _ACCEPTED.findall(accept[:1000].lower())}
    return quality.get(b"text/csv", 0) > quality.get(b"application/json", 0)
