"""Builds the HTTP application from the resources' routers."""

from functools import cache
from typing import Any, cast

from fastapi.responses import JSONResponse
from starlette.types import ASGIApp

from krylov_pls_service.http.routing import Route, new_router
from krylov_pls_service.resources.aliases import routes as aliases
from krylov_pls_service.resources.audit import routes as audit
from krylov_pls_service.resources.control import routes as control
from krylov_pls_service.resources.datasets import routes as datasets
from krylov_pls_service.resources.derived_datasets import routes as derived_datasets
from krylov_pls_service.resources.evaluations import routes as evaluations
from krylov_pls_service.resources.exports import routes as exports
from krylov_pls_service.resources.health import routes as health
from krylov_pls_service.resources.inference import routes as inference
from krylov_pls_service.resources.keys import routes as keys
from krylov_pls_service.resources.measurements import routes as measurements
from krylov_pls_service.resources.methods import routes as methods
from krylov_pls_service.resources.models import routes as models
from krylov_pls_service.resources.overviews import routes as overviews
from krylov_pls_service.resources.predictions import routes as predictions
from krylov_pls_service.resources.reconstructions import routes as reconstructions
from krylov_pls_service.resources.updates import routes as updates
from krylov_pls_service.resources.views import routes as views
from krylov_pls_service.server import openapi
from krylov_pls_service.server.gate import Gate
from krylov_pls_service.server.inflow import Inflow
from krylov_pls_service.server.router import Router
from krylov_pls_service.state.service import Service
from krylov_pls_service.web import routes as web
from krylov_pls_service.web import sessions, workbench

_own = new_router("pages")

# Routes are tried in this order, so the busiest come first. Each needs a rule in http/access.
ROUTERS = [
    predictions.direct_router,
    predictions.router,
    inference.direct_router,
    health.router,
    inference.router,
    datasets.router,
    derived_datasets.router,
    overviews.router,
    models.router,
    methods.router,
    updates.router,
    evaluations.router,
    views.router,
    exports.router,
    reconstructions.router,
    aliases.router,
    measurements.router,
    control.router,
    keys.router,
    audit.router,
    sessions.router,
    web.router,
    workbench.router,
    _own,
]


def create_app(service: Service) -> ASGIApp:
    return Gate(Router(_routes(), Inflow(service.settings)), service)


@cache
def schema() -> dict[str, Any]:
    return openapi.document(_routes())


@_own.get("/openapi.json", include_in_schema=False)
def get_schema() -> JSONResponse:
    return JSONResponse(schema())


def _routes() -> list[Route]:
    return [cast(Route, route) for router in ROUTERS for route in router.routes]
