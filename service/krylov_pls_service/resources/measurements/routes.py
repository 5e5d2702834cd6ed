from functools import partial
from typing import Annotated, Any, Literal

from fastapi import File, Query, Request, Response, UploadFile
from fastapi.responses import StreamingResponse
from pydantic import Field

from krylov_pls.files import Hints
from krylov_pls_service.http import spreadsheet
from krylov_pls_service.http.parameters import (
    During,
    Idempotent,
    Instrument,
    PageWanted,
    TheService,
)
from krylov_pls_service.http.routing import new_router
from krylov_pls_service.http.schemas import Reason, Text
from krylov_pls_service.resources.datasets import uploads
from krylov_pls_service.resources.measurements import references, reported, work
from krylov_pls_service.resources.measurements.schemas import (
    LabResults,
    Matching,
    MeasurementPage,
    WholeMeasurement,
)

router = new_router("measurements", "/v1")

Verdict = Literal["ok", "suspect", "outlier", "unchecked", "invalid"]


class LabTableForm(uploads.Form):
    """The lab's own table, with a row for each sample. Every field but `file` is optional."""

    file: UploadFile = Field(description="A text table or a workbook.")
    id_column: Text | None = None
    target_names: str | None = Field(
        None, description="Comma-separated: the columns of the model's targets, in their order."
    )
    label_column: Text | None = Field(None, description="For a classifier.")
    sheet: Text | None = Field(None, description="The workbook sheet that holds the results.")
    decimal_mark: Literal["point", "comma"] | None = None
    encoding: Text | None = Field(None, description="Of text that is not Unicode, as cp1251.")
    reason: Reason | None = None

    def hints(self) -> Hints:
        given: dict[str, Any] = {
            name: getattr(self, name)
            for name in ("id_column", "label_column", "decimal_mark", "encoding")
        }
        names = (self.target_names or "").split(",")
        return Hints(target_names=names, references_sheet=self.sheet, **given)


@router.get(
    "/aliases/{alias}/measurements",
    response_model=MeasurementPage,
    response_description="With `Accept: text/csv`, all of them as a table.",
)
def list_measurements(
    request: Request,
    alias: str,
    service: TheService,
    paging: PageWanted,
    period: During,
    status: Verdict | None = None,
    sample_id: Annotated[str | None, Query(max_length=1000)] = None,
    instrument: Instrument = None,
    has_reference: bool | None = None,
) -> MeasurementPage | Response:
    """What the alias has recorded, newest first."""
    selection = work.Selection(
        alias, period, status, sample_id or None, instrument or None, has_reference
    )
    if spreadsheet.is_preferred(request.scope["header_values"].get(b"accept", b"")):
        pieces = spreadsheet.csv_pieces(work.CSV_HEADINGS, work.csv_rows(service, selection))
        return StreamingResponse(pieces, media_type=spreadsheet.MEDIA_TYPE)
    return work.page(service, selection, paging)


@router.get("/measurements/{id}")
def get_measurement(id: str, service: TheService) -> WholeMeasurement:
    """A measurement with its spectrum, and every lab result that it has had."""
    return work.get(service, id)


@router.post("/aliases/{alias}/references")
def add_references(alias: str, body: LabResults, service: TheService, once: Idempotent) -> Matching:
    """Report what the lab found. A second result for a sample corrects the first."""
    return references.add(service, alias, partial(reported.from_json, body=body), body.reason, once)


@router.post("/aliases/{alias}/references/upload")
def upload_references(
    alias: str, form: Annotated[LabTableForm, File()], service: TheService, once: Idempotent
) -> Matching:
    """The same from the lab's own table."""
    upload, limits = uploads.to_upload(form.file), uploads.read_limits(service.settings)
    read = partial(
        reported.from_table, service, alias, upload=upload, hints=form.hints(), limits=limits
    )
    return references.add(service, alias, read, form.reason, once)
