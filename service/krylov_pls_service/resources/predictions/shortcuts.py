"""The arguments of the two busiest routes, made without FastAPI. See `api/shortcuts.py`."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from starlette.datastructures import QueryParams

from krylov_pls import Spectra
from krylov_pls_service.http.bodies import LARGE_BYTES, parse_body, read_body
from krylov_pls_service.http.routing import Handler, service_of
from krylov_pls_service.http.rows import RowReader
from krylov_pls_service.resources.predictions import routes
from krylov_pls_service.resources.predictions.answering import answer
from krylov_pls_service.resources.predictions.schemas import CONFIDENCE, PredictRequest, RawQuery

_OPENING = re.compile(rb'_\{_"x"_:_\[_\['.replace(b"_", rb"[ \t\r\n]*"))
_CLOSING = re.compile(rb"\]_\]_\}_".replace(b"_", rb"[ \t\r\n]*"))
_READER = RowReader()  # the event loop's alone


async def _predict(request: Request) -> Response:
    text, settings = await read_body(request), service_of(request).settings
    model, spectra = request.scope["path_params"]["model"], _lone_spectrum(text)
    if spectra is not None and spectra.n_variables <= settings.max_variables:
        return await answer(request, model, lambda _: spectra, CONFIDENCE, is_small=True)
    return await routes.predict(request, model, await parse_body(PredictRequest, text, settings))


async def _predict_binary(request: Request) -> Response:
    query = _raw_query(request.scope["query_string"])
    return await routes.predict_binary(request, request.scope["path_params"]["model"], query)


HANDLERS: dict[Any, Handler] = {routes.predict: _predict, routes.predict_binary: _predict_binary}


def _lone_spectrum(text: bytes) -> Spectra | None:
    """The spectrum of a faultless {"x": [[…]]}, which leaves pydantic nothing to check."""
    if len(text) <= LARGE_BYTES and (opening := _OPENING.match(text)):
        end = text.find(b"]")
        if _CLOSING.fullmatch(text, end):
            with suppress(ValueError):
                return Spectra(_READER.read(text[opening.end() - 1 : end + 1])[None])
    return None


@lru_cache(maxsize=16)
def _raw_query(text: bytes) -> RawQuery:
    try:
        return RawQuery.model_validate(dict(QueryParams(text)))
    except ValidationError as error:
        faults = [{**fault, "loc": ("query", *fault["loc"])} for fault in error.errors()]
        raise RequestValidationError(faults) from None
