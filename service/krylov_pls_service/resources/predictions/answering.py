"""From spectra to the HTTP reply: on the event loop if that is quick, and in the format asked."""

import asyncio
from collections.abc import Callable, Sequence
from typing import Protocol

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool

from krylov_pls import Notice, Spectra
from krylov_pls_service.http import spreadsheet
from krylov_pls_service.http.parameters import once_for, ready_model
from krylov_pls_service.http.routing import service_of
from krylov_pls_service.resources.predictions import recording, replies, work
from krylov_pls_service.resources.predictions.recording import Asked
from krylov_pls_service.state.catalog import Loaded
from krylov_pls_service.storage.idempotency import Once

JSON = "application/json"

Reply = Callable[[Request, work.Answer], Response]


class Options(Protocol):
    """What a request says besides its spectra."""

    @property
    def confidence(self) -> float: ...

    @property
    def instrument(self) -> str | None: ...


def as_accepted(request: Request, found: work.Answer) -> Response:
    if spreadsheet.is_preferred(request.scope["header_values"].get(b"accept", b"")):
        return Response(replies.prediction_csv(found), media_type=spreadsheet.MEDIA_TYPE)
    return Response(replies.prediction_json(found), media_type=JSON)


async def answer(
    request: Request,
    model: str,
    spectra_for: Callable[[Loaded], Spectra],
    options: Options,
    *,
    is_small: bool,
    reply: Reply = as_accepted,
) -> Response:
    """`is_small` says that the spectra cost little to make."""
    service, loaded = service_of(request), await ready_model(request, model)
    spectra = spectra_for(loaded) if is_small else await run_in_threadpool(spectra_for, loaded)
    if not work.is_quick(loaded, spectra):
        asked = asked_for(spectra, options)
        return await run_in_threadpool(answer_in_thread, request, model, loaded, asked, (), reply)
    found = await work.predict_quickly(service, loaded, spectra, options.confidence)
    if service.catalog.records(model):
        found = await _recorded(request, model, asked_for(spectra, options), found)
    return reply(request, found)


def answer_in_thread(
    request: Request,
    name: str,
    model: Loaded,
    asked: Asked,
    warnings: tuple[Notice, ...] = (),
    reply: Reply = as_accepted,
) -> Response:
    """`warnings` are those from reading the spectra."""
    service = service_of(request)
    found = work.predict(service, model, asked.spectra, asked.confidence, warnings)
    (found,) = recording.record(service, asked, [name], [found], once_of(request, asked, [name]))
    return reply(request, found)


def asked_for(spectra: Spectra, options: Options) -> Asked:
    return Asked(spectra, spectra.sample_ids, options.confidence, options.instrument)


def once_of(request: Request, asked: Asked, names: Sequence[str]) -> Once:
    """Only a prediction that is recorded makes something, and so has use for its key."""
    key = request.scope["header_values"].get(b"idempotency-key")
    if not key or not any(map(service_of(request).catalog.records, names)):
        return Once()
    return once_for(request, key.decode("latin-1"), asked.fingerprint(names))


async def _recorded(request: Request, alias: str, asked: Asked, found: work.Answer) -> work.Answer:
    """`recording.record`, without holding a thread while it waits."""
    service = service_of(request)
    outcome = recording.begin(service, asked, {alias: found}, once_of(request, asked, [alias]))
    try:
        async with asyncio.timeout(asked.patience):
            receipts = await asyncio.wrap_future(outcome)
    except TimeoutError:
        receipts = None
    receipt = receipts[0] if receipts else None
    if receipt and receipt.model_id != found.model.id:
        return await run_in_threadpool(recording.finish, service, asked, found, receipt)
    return recording.finish(service, asked, found, receipt)
