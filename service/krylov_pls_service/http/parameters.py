"""The parameters that routes share. Annotate an argument with one to be given it."""

import asyncio
import hashlib
import time
from datetime import datetime
from typing import Annotated, Any

from fastapi import Depends, Header, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import FormData

from krylov_pls_service.errors import InvalidError
from krylov_pls_service.http.access import rules
from krylov_pls_service.http.annotations import Search
from krylov_pls_service.http.routing import service_of
from krylov_pls_service.http.schemas import Text, Work
from krylov_pls_service.jobs import records
from krylov_pls_service.state.catalog import Loaded
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage.database import Paging, Period
from krylov_pls_service.storage.idempotency import Once

ModelName = Annotated[str, Path(description="A model's id, or an alias.")]
Wait = Annotated[
    float, Query(ge=0, le=300, description="Seconds to wait for the work to end before answering.")
]
Instrument = Annotated[Text | None, Query(description="Only what was sent with this `instrument`.")]
Why = Annotated[Text | None, Query(description="Why, for the audit trail.")]


async def ready_model(request: Request, model: ModelName) -> Loaded:
    """The model's id and Calibration. While the cache is fresh this takes no query or thread."""
    catalog = service_of(request).catalog
    return catalog.cached(model) or await run_in_threadpool(catalog.load, model)


async def _service(request: Request) -> Service:
    return service_of(request)


async def _paging(
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    cursor: Annotated[
        str | None, Query(pattern="^[0-9]{1,18}$", description="The last page's `next_cursor`.")
    ] = None,
) -> Paging:
    return Paging(limit, int(cursor) if cursor else None)


async def _period(
    since: Annotated[
        datetime | None, Query(description="From this time on. With no zone, it is UTC.")
    ] = None,
    until: Annotated[datetime | None, Query(description="Before this time.")] = None,
) -> Period:
    period = Period.between(since, until)
    if period.since is not None and period.until is not None and period.since > period.until:
        raise InvalidError("out_of_range", "since is later than until. Swap them.", "since")
    return period


async def _search(
    target: Annotated[Text | None, Query(description="The name of one of its targets.")] = None,
    tag: Annotated[Text | None, Query()] = None,
    search: Annotated[
        Text | None,
        Query(description="Words that must all be in its id, name, targets, tags or notes."),
    ] = None,
) -> Search:
    return Search(target, tag, search)


async def _may_train(request: Request) -> bool:
    return bool(request.scope["caller"].role != rules.PREDICT)


async def _once(
    request: Request,
    key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            max_length=255,
            description="Sent again with the same request, it answers with what was first made.",
        ),
    ] = None,
) -> Once:
    if not key:
        return Once()
    is_form = request.headers.get("content-type", "").lower().startswith("multipart/")
    content = await (request.form() if is_form else request.body())
    fingerprint = await run_in_threadpool(_fingerprint, content)
    return once_for(request, key, fingerprint)


def once_for(request: Request, key: str, fingerprint: str) -> Once:
    """An Idempotency-Key holds for one caller on one path."""
    scope = f"{request.scope['caller'].id} {request.scope['path']} {key}"
    return Once(hashlib.sha256(scope.encode()).hexdigest(), fingerprint)


def _fingerprint(content: Any) -> str:
    if not isinstance(content, FormData):
        return hashlib.sha256(content).hexdigest()
    parts = []  # not the raw body, whose boundary is new each time
    for name, value in content.multi_items():
        if isinstance(value, str):
            parts.append((name, value))
        else:
            file: Any = value.file
            parts.append(
                (f"{name} {value.filename}", hashlib.file_digest(file, "sha256").hexdigest())
            )
            file.seek(0)
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


TheService = Annotated[Service, Depends(_service)]
ReadyModel = Annotated[Loaded, Depends(ready_model)]
PageWanted = Annotated[Paging, Depends(_paging)]
Sought = Annotated[Search, Depends(_search)]
MayTrain = Annotated[bool, Depends(_may_train)]
During = Annotated[Period, Depends(_period)]
Idempotent = Annotated[Once, Depends(_once)]


async def wait_for(service: Service, job_id: str, seconds: float) -> None:
    """Return when the job has ended, the time is up, or the service is stopping."""
    began = time.monotonic()
    while not service.stopping.is_set():
        waited = time.monotonic() - began
        if waited >= seconds:
            return
        status = await run_in_threadpool(records.status, service.database, job_id)
        if status not in records.UNFINISHED:
            return
        await asyncio.sleep(min(0.01 + waited / 20, 0.25, seconds - waited))


def mark_started(response: Response, work: Work, location: str) -> None:
    """201 if the work has ended, otherwise 202."""
    response.status_code = 202 if work.status in records.UNFINISHED else 201
    response.headers["Location"] = location


def starts_work(schema: type[Work]) -> dict[str, Any]:
    """The options of a POST that starts long work."""
    waiting = {"model": schema, "description": "Still waiting or running: see `Location`."}
    return {"status_code": 201, "response_description": "Ended.", "responses": {202: waiting}}
