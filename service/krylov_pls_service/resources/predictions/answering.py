"""From spectra to the HTTP reply: on the event loop if that is quick, and in the format asked."""

import asyncio
import re
from collections.abc import Callable
from functools import lru_cache

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool

from krylov_pls import Spectra
from krylov_pls_service.http import spreadsheet
from krylov_pls_service.http.parameters import ready_model
from krylov_pls_service.http.routing import service_of
from krylov_pls_service.resources.predictions import replies, work
from krylov_pls_service.state.catalog import Loaded

JSON = "application/json"

_ACCEPTED = re.compile(rb"(text/csv|application/json)(?:[^,]*;\s*q=([01](?:\.[0-9]*)?))?")


async def answer(
    request: Request,
    model: str,
    spectra_for: Callable[[Loaded], Spectra],
    confidence: float,
    *,
    is_small: bool,
) -> Response:
    """`is_small` says that the spectra cost little to make."""
    service, loaded = service_of(request), await ready_model(request, model)
    spectra = spectra_for(loaded) if is_small else await run_in_threadpool(spectra_for, loaded)
    if not work.is_quick(loaded, spectra):
        return await run_in_threadpool(
            lambda: reply(request, work.predict(service, loaded, spectra, confidence))
        )
    # Requests that arrived together take each stage in turn, while its code and the model are
    # in the processor's cache, which under load saves more than the two pauses cost.
    await asyncio.sleep(0)
    found = work.predict(service, loaded, spectra, confidence)
    await asyncio.sleep(0)
    return reply(request, found)


def reply(request: Request, found: work.Answer) -> Response:
    if _prefers_csv(request.scope["header_values"].get(b"accept", b"")):
        return Response(replies.prediction_csv(found), media_type=spreadsheet.MEDIA_TYPE)
    return Response(replies.prediction_json(found), media_type=JSON)


@lru_cache(maxsize=16)
def _prefers_csv(accept: bytes) -> bool:
    """JSON wins a tie, since a client that lists both can read only one of them."""
    quality = {kind: float(q or 1) for kind, q in _ACCEPTED.findall(accept[:1000].lower())}
    return quality.get(b"text/csv", 0) > quality.get(b"application/json", 0)
