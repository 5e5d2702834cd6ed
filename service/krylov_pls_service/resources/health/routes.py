import asyncio

from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import Field

from krylov_pls_service.errors import OutageError
from krylov_pls_service.http.parameters import TheService
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.http.schemas import Reply
from krylov_pls_service.jobs import heartbeats
from krylov_pls_service.resources.control import metrics as control_metrics
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import patience

router = new_router("health")

_PATIENCE_SECONDS = 3


class Liveness(Reply):
    status: str


class Readiness(Reply):
    status: str
    workers: int = Field(description="Workers that are alive. With none, fits wait.")


@router.get("/health/live")
async def check_live() -> Liveness:
    """The process answers."""
    return Liveness(status="live")


@router.get("/health/ready")
async def check_ready(service: TheService) -> Readiness:
    """The database and the store answer. Otherwise this is a 503 that says which does not."""
    if not service.started.is_set():
        raise OutageError("starting", "The service is still starting. Try again shortly.")
    # Not the routes' thread pool, which a burst of requests may have filled.
    patience.allowance.set(patience.Allowance(_PATIENCE_SECONDS))
    try:
        workers = await asyncio.wait_for(asyncio.to_thread(_probe, service), _PATIENCE_SECONDS)
    except TimeoutError:
        part = "database" if service.catalog.age > 1 else "store"
        raise OutageError(f"{part}_unavailable", f"The {part} does not answer in time.") from None
    return Readiness(status="ready", workers=workers)


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(service: TheService) -> PlainTextResponse:
    """Metrics in Prometheus's text format."""
    # Prometheus gives a scrape up at 10 s, and would then not learn that the database is down.
    patience.allowance.set(patience.Allowance(_PATIENCE_SECONDS, is_strict=True))
    return PlainTextResponse(
        service.metrics.render() + control_metrics.render(service), media_type=CONTENT_TYPE_LATEST
    )


def _probe(service: Service) -> int:
    workers = heartbeats.alive(service.database, service.settings.worker_timeout_seconds)
    service.store.check()
    return len(workers)
