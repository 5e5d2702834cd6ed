from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from fastapi import File, Query, Request, Response
from pydantic import Field

from krylov_pls.files import Reading, read_spectra
from krylov_pls_service.errors import UnsupportedMediaError
from krylov_pls_service.http.bodies import LARGE_BYTES, read_body
from krylov_pls_service.http.parameters import ModelName, ReadyModel, TheService
from krylov_pls_service.http.routing import new_router, service_of
from krylov_pls_service.resources.datasets import uploads
from krylov_pls_service.resources.datasets import work as datasets
from krylov_pls_service.resources.predictions import recording, replies, work
from krylov_pls_service.resources.predictions.answering import (
    JSON,
    answer,
    answer_in_thread,
    asked_for,
    once_of,
)
from krylov_pls_service.resources.predictions.recording import Asked
from krylov_pls_service.resources.predictions.schemas import (
    CONFIDENCE,
    Confidence,
    EvaluateRequest,
    Evaluation,
    Instrument,
    Prediction,
    PredictionList,
    PredictManyRequest,
    PredictRequest,
    RawQuery,
    Transformation,
    TransformRequest,
)
from krylov_pls_service.settings import Settings
from krylov_pls_service.state.catalog import Loaded

direct_router = new_router("predictions", "/v1", direct=True)
router = new_router("predictions", "/v1")

_PREDICTS: dict[str, Any] = {
    "response_model": Prediction,
    "response_description": "With `Accept: text/csv`, the same as a table.",
}
_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
_NOT_RAW = (b"application/json", b"multipart/", b"text/csv")


class PredictForm(uploads.SpectraForm):
    """Files of spectra to predict from. Every field but `file` is optional."""

    confidence: Confidence = CONFIDENCE
    instrument: Instrument | None = None


class TransformForm(uploads.SpectraForm):
    """Files of spectra to transform. Every field but `file` is optional."""

    row: int | None = Field(None, ge=0, description="Only this spectrum, counted from 0.")


@direct_router.post("/models/{model}/predict", **_PREDICTS)
async def predict(request: Request, model: ModelName, body: PredictRequest) -> Response:
    """Each spectrum's values, with an interval and a verdict on whether to trust them."""
    settings = service_of(request).settings
    is_small = body.x is not None and len(body.x) * len(body.x[0]) <= work.QUICK_VALUES
    return await answer(
        request, model, lambda _: body.to_spectra(settings), body, is_small=is_small
    )


# Not predict_raw: generated TypeScript clients give that name to a variant of `predict`.
@direct_router.post(
    "/models/{model}/predict/raw",
    openapi_extra={"requestBody": {"required": True, "content": _BYTES}},
    **_PREDICTS,
)
async def predict_binary(
    request: Request, model: ModelName, query: Annotated[RawQuery, Query()]
) -> Response:
    """The same from little-endian numbers: row after row, on the model's own axis."""
    body = await read_body(request)
    sent_as = request.scope["header_values"].get(b"content-type", b"")
    if sent_as.lower().startswith(_NOT_RAW) or _is_json(body):
        raise UnsupportedMediaError(
            "unsupported_media_type",
            "This route takes bare numbers, as application/octet-stream. "
            "Send JSON to /predict, and files to /predict/upload.",
        )
    spectra_for = partial(work.raw_spectra, body, query)
    is_small = len(body) <= LARGE_BYTES
    return await answer(request, model, spectra_for, query, is_small=is_small)


@router.post("/models/{model}/predict/upload", **_PREDICTS)
def predict_upload(
    request: Request, model: ReadyModel, form: Annotated[PredictForm, File()], service: TheService
) -> Response:
    """The same from files, in any format that data sets take."""
    read = _read(form, model, service.settings)
    asked = Asked(read.samples, read.given_ids, form.confidence, form.instrument)
    return answer_in_thread(request, request.path_params["model"], model, asked, read.warnings)


@router.post("/predictions", response_model=PredictionList)
def predict_many(request: Request, body: PredictManyRequest, service: TheService) -> Response:
    """The same spectra through several models, such as moisture, protein and fat from one scan."""
    spectra = body.to_spectra(service.settings)
    answers = work.predict_many(service, body.models, spectra, body.confidence)
    asked = asked_for(spectra, body)
    once = once_of(request, asked, body.models)
    answers = recording.record(service, asked, body.models, answers, once)
    return Response(replies.predictions_json(answers), media_type=JSON)


@router.post("/models/{model}/transform", response_model=Transformation)
def transform(model: ReadyModel, body: TransformRequest, service: TheService) -> Response:
    """Each spectrum's scores, and which variables make its T² and Q."""
    spectra = body.to_spectra(service.settings)
    found = work.transform(service.settings, model, spectra, body.n_components)
    return Response(replies.transformation_json(model, spectra.ids, found), media_type=JSON)


@router.post("/models/{model}/transform/upload", response_model=Transformation)
def transform_upload(
    model: ReadyModel, form: Annotated[TransformForm, File()], service: TheService
) -> Response:
    """The same from files, in any format that data sets take."""
    read = _read(form, model, service.settings)
    spectra = read.samples if form.row is None else work.one_of(read.samples, form.row)
    found = work.transform(service.settings, model, spectra, None)
    found = replace(found, warnings=(*read.warnings, *found.warnings))
    return Response(replies.transformation_json(model, spectra.ids, found), media_type=JSON)


@router.post("/models/{model}/evaluate")
def evaluate(model: ReadyModel, body: EvaluateRequest, service: TheService) -> Evaluation:
    """Compare the model's values with the reference values of other samples."""
    samples, _ = datasets.given_samples(service, body.dataset_id, body.data)
    return work.evaluate(service.settings, model, samples, body.confidence)


def _read(form: uploads.SpectraForm, model: Loaded, settings: Settings) -> Reading:
    layout = model.calibration.layout
    names = layout.variable_names if layout.axis is None else None
    return read_spectra(form.uploads(), form.hints(), uploads.read_limits(settings), names)


def _is_json(body: bytes) -> bool:
    """Each of these last bytes would put a number above 1e17, or below 1e-17."""
    first, last = body[:1], body[-64:].rstrip()[-1:]
    return first + last in (b"{}", b"[]", b'""') and body.isascii()
