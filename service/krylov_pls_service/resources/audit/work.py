"""Finding entries of the audit trail."""

import json
from collections.abc import Iterator

from krylov_pls.data.spreadsheet import Cells
from krylov_pls_service.resources.audit.schemas import AuditEntry, AuditPage
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage.audit import as_stored, fields_of
from krylov_pls_service.storage.database import Paging, Period, Query
from krylov_pls_service.storage.tables import audit

CSV_HEADINGS = tuple(AuditEntry.model_fields)


def selection(period: Period, subject: str | None, actor: str | None) -> Query:
    query = audit.select()
    # Replies show a time rounded to the microsecond, and one that is sent back must find its entry.
    if period.since is not None:
        query = query.where(audit.c.created_at >= period.since - 5e-7)
    if period.until is not None:
        query = query.where(audit.c.created_at < period.until - 5e-7)
    if subject:
        query = query.where(audit.c.object == (subject if subject.isprintable() else ""))
    if actor:
        query = query.where(audit.c.actor == as_stored(actor))
    return query


def page(service: Service, query: Query, paging: Paging) -> AuditPage:
    rows, cursor = service.database.page(query, audit, paging)
    items = [AuditEntry.model_validate(fields_of(row)) for row in rows]
    return AuditPage(items=items, next_cursor=cursor)


def csv_rows(service: Service, query: Query) -> Iterator[Cells]:
    for row in service.database.every_row(query, audit, Paging()):
        cells = AuditEntry.model_validate(fields_of(row)).model_dump(mode="json").values()
        yield [json.dumps(c, ensure_ascii=False) if isinstance(c, dict) else c for c in cells]
