from collections.abc import Callable
from typing import Annotated, Any

from fastapi import Query, Request, Response
from fastapi.responses import HTMLResponse
from starlette.exceptions import HTTPException

from krylov_pls_service.errors import ConflictError, NotFoundError
from krylov_pls_service.http.access import rules
from krylov_pls_service.http.parameters import ModelName, TheService
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.web import assets, evaluation, model_report, rendering
from krylov_pls_service.web.chart_threads import ChartThreads

router = new_router("pages")

_CHART_THREADS = ChartThreads()


@router.get("/v1/models/{model}/report", response_class=HTMLResponse)
async def get_report(model: ModelName, request: Request, service: TheService) -> HTMLResponse:
    """One self-contained, printable page with the model's figures of merit and its plots."""
    return await _report(request, "report.html", lambda: model_report.content(service, model))


@router.get("/v1/models/{model}/evaluations/{id}/report", response_class=HTMLResponse)
async def get_evaluation_report(
    model: ModelName, id: str, request: Request, service: TheService
) -> HTMLResponse:
    """A printable page: the data's hash, the model, the figures, each limit and the result."""
    return await _report(request, "evaluation.html", lambda: evaluation.content(service, model, id))


@router.get("/docs", include_in_schema=False)
def get_docs(request: Request) -> HTMLResponse:
    return rendering.page("docs.html", request)


@router.get(rules.SIGN_IN, include_in_schema=False)
def get_sign_in(
    request: Request, onward: Annotated[str, Query(alias="next")] = "/", failed: str = ""
) -> HTMLResponse:
    return rendering.page("sign_in.html", request, onward=onward, failed=failed)


@router.get("/static/{name:path}", include_in_schema=False)
def get_asset(name: str, request: Request) -> Response:
    try:
        asset = assets.find(name)
    except FileNotFoundError:
        raise HTTPException(404) from None
    headers = {"ETag": asset.etag, "Cache-Control": "no-cache"}
    if asset.etag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(asset.content, headers=headers, media_type=asset.media_type)


async def _report(
    request: Request, template: str, gather: Callable[[], dict[str, Any]]
) -> HTMLResponse:
    def render() -> HTMLResponse:
        return rendering.standalone_page(template, **gather())

    try:
        return await _CHART_THREADS.run(render)
    except (NotFoundError, ConflictError) as error:
        if "text/html" not in request.headers.get("accept", ""):
            raise
        return rendering.page("no_report.html", request, error.status, error=error)
