from typing import Annotated

from fastapi import Query, Request, Response
from fastapi.responses import StreamingResponse

from krylov_pls_service.http import spreadsheet
from krylov_pls_service.http.parameters import During, PageWanted, TheService
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.resources.audit import work
from krylov_pls_service.resources.audit.schemas import AuditPage

router = new_router("audit", "/v1/audit")


@router.get(
    "",
    response_model=AuditPage,
    response_description="With `Accept: text/csv`, all of them as a table.",
)
def list_audit_entries(
    request: Request,
    service: TheService,
    paging: PageWanted,
    period: During,
    object: Annotated[str | None, Query(max_length=1000, description="An id or alias.")] = None,
    actor: Annotated[str | None, Query(max_length=1000, description="A key's name.")] = None,
) -> AuditPage | Response:
    """Who changed what, when and why, newest first."""
    query = work.selection(period, object, actor)
    if spreadsheet.is_preferred(request.scope["header_values"].get(b"accept", b"")):
        pieces = spreadsheet.csv_pieces(work.CSV_HEADINGS, work.csv_rows(service, query))
        return StreamingResponse(pieces, media_type=spreadsheet.MEDIA_TYPE)
    return work.page(service, query, paging)
