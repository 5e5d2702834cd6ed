from typing import Annotated

from fastapi import Query

from krylov_pls_service.http.parameters import During, Idempotent, Instrument, TheService
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.resources.control import latest_spectra, work
from krylov_pls_service.resources.control.schemas import Acknowledgement, ControlChart, Suggestions
from krylov_pls_service.resources.control.subject import watched

router = new_router("control", "/v1/aliases/{alias}")


@router.get("/control")
def get_control_chart(
    alias: str, service: TheService, period: During, instrument: Instrument = None
) -> ControlChart:
    """The errors against the lab since the alias last moved, and whether its spectra drift."""
    return work.control_chart(service, watched(service, alias, period, instrument or None))


@router.post("/control/acknowledge")
def acknowledge_alarms(
    alias: str, body: Acknowledgement, service: TheService, once: Idempotent
) -> ControlChart:
    """Mark the alarms so far as dealt with. They stay on the chart."""
    return work.acknowledge(service, alias, body, once)


@router.get("/suggestions")
def get_suggestions(
    alias: str, service: TheService, count: Annotated[int, Query(ge=1, le=100)] = 10
) -> Suggestions:
    """The recent measurements that are most worth sending to the lab."""
    return latest_spectra.suggest(service, watched(service, alias), count)
