"""Finding and reading measurements."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from krylov_pls import Spectra
from krylov_pls.data.arrays import is_sparse
from krylov_pls_service.errors import NotFoundError
from krylov_pls_service.http.schemas import Notice
from krylov_pls_service.http.spreadsheet import Cells
from krylov_pls_service.resources.measurements.schemas import (
    Measurement,
    MeasurementPage,
    WholeMeasurement,
)
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import lookup, spectra
from krylov_pls_service.storage.database import Paging, Period, Query, Row, first
from krylov_pls_service.storage.ids import searchable
from krylov_pls_service.storage.measurements import (
    id_of,
    position_at,
    position_of,
    sample_key,
    text_key,
)
from krylov_pls_service.storage.tables import lab_results, measurements

CSV_HEADINGS = (
    *("id", "time", "sample_id", "instrument", "model_id", "target", "unit"),
    *("value", "lower", "upper", "reference", "t2", "q", "status", "reasons"),
)
# `lab` is the lab's result, and `sample` is the same for the scans that it is for.
WITH_LAB = sa.select(
    measurements, lab_results.c.result.label("lab"), lab_results.c.sample
).outerjoin(lab_results, lab_results.c.position == measurements.c.lab_result)

_EXPIRED = Notice(
    code="spectrum_expired",
    message="The spectrum was older than KRYLOV_PLS_KEEP_SPECTRA_DAYS, and is no longer kept.",
)


@dataclass(frozen=True)
class Selection:
    """Some of an alias's measurements."""

    alias: str
    period: Period = Period()  # noqa: RUF009, for it is frozen
    status: str | None = None
    sample_id: str | None = None
    instrument: str | None = None
    has_reference: bool | None = None
    model_id: str | None = None

    def query(self) -> Query:
        """SQLite keeps no counts of its indexes, so only the likely narrowest is left to it.

        A sum or a concatenation hides a column from its index.
        """
        column = measurements.c
        found = [column.alias == self.alias]
        is_narrow = self.sample_id is not None or bool(self.has_reference)
        if self.period.since is not None:
            found.append(column.position >= position_at(self.period.since))
        if self.period.until is not None:
            found.append(column.position < position_at(self.period.until))
        if self.sample_id is not None:
            own = position_of(self.sample_id)
            found.append(
                column.position == own if own else column.sample_key == sample_key(self.sample_id)
            )
        if self.has_reference is not None:
            lab_result = column.lab_result if self.sample_id is None else column.lab_result + 0
            found.append(
                lab_result.is_not(None) if self.has_reference else (lab_result + 0).is_(None)
            )
        if self.status is not None:
            is_hidden = is_narrow or (self.status == "ok" and self.instrument is not None)
            found.append((column.status + "" if is_hidden else column.status) == self.status)
        if self.instrument is not None:
            is_hidden = is_narrow or self.status not in (None, "ok")
            key = column.instrument_key + 0 if is_hidden else column.instrument_key
            found.append(key == text_key(self.instrument))
        if self.model_id is not None:
            found.append(column.model_id == self.model_id)
        return WITH_LAB.where(*found)


def page(service: Service, selection: Selection, paging: Paging) -> MeasurementPage:
    _require_alias(service, selection)
    rows, cursor = service.database.page(selection.query(), measurements, paging)
    return MeasurementPage(items=[describe(row) for row in rows], next_cursor=cursor)


def csv_rows(service: Service, selection: Selection) -> Iterator[Cells]:
    """A row for each measurement and target, so that models of other targets share the columns."""
    _require_alias(service, selection)
    for row in service.database.every_row(selection.query(), measurements, Paging(1000)):
        own = _fields(row)
        time = datetime.fromtimestamp(own["time"], UTC).isoformat()
        start = own["id"], time, own["sample_id"], own.get("instrument"), own["model_id"]
        end = own.get("t2"), own.get("q"), own["status"], " ".join(own["reasons"])
        if own.get("is_classifier"):
            yield (
                *start,
                "label",
                "",
                own.get("label"),
                None,
                None,
                own.get("reference_label"),
                *end,
            )
            continue
        gaps = [None] * len(own["target_names"])
        numbers = (own.get(name) or gaps for name in ("values", "lower", "upper", "references"))
        for target in zip(own["target_names"], own["target_units"], *numbers, strict=True):
            yield *start, *target, *end


def get(service: Service, measurement_id: str) -> WholeMeasurement:
    position = position_of(measurement_id)
    with service.database.read() as connection:
        row = first(connection, WITH_LAB.where(measurements.c.position == position))
        if row is None:
            raise NotFoundError("measurement", "/v1/aliases/{alias}/measurements")
        reported = sa.select(lab_results).where(lab_results.c.sample == (row["sample"] or 0))
        history = connection.execute(reported.order_by(lab_results.c.position.desc())).all()
        kept = spectra.read(connection, [position])
    whole = _fields(row) | (_as_sent(kept[0].spectra) if kept else {})
    whole["reference_history"] = [
        {**each.result, "time": each.created_at, **lab_fields(row["result"], each.result)}
        for each in history
    ]
    return WholeMeasurement.model_validate(whole | {"warnings": [] if kept else [_EXPIRED]})


def describe(row: Row) -> Measurement:
    return Measurement.model_validate(_fields(row))


def sample_id_of(row: Row) -> str:
    return str(row["result"].get("sample_id") or id_of(row["position"]))


def lab_fields(targets: Mapping[str, Any], lab: Mapping[str, Any] | None) -> dict[str, Any]:
    """A lab result in the order of `targets`' names. A value in another unit is not theirs."""
    if lab is None:
        return {}
    if targets.get("is_classifier"):
        return {"reference_label": lab.get("label")}
    references = []
    for name, unit in zip(targets["target_names"], targets["target_units"], strict=True):
        value, own_unit = lab["values"].get(name, (None, ""))
        references.append(None if unit and own_unit and unit != own_unit else value)
    return {"references": references}


def _fields(row: Row) -> dict[str, Any]:
    position, result = row["position"], row["result"]
    return {
        **result,
        **lab_fields(result, row["lab"]),
        "id": id_of(position),
        "time": position / 1e6,
        "sample_id": sample_id_of(row),
        "alias": row["alias"],
        "model_id": row["model_id"],
        "status": row["status"],
    }


def _as_sent(own: Spectra) -> dict[str, Any]:
    names = "axis", "axis_unit", "variable_names", "signal_unit"
    fields = {name: getattr(own, name) for name in names}
    if not is_sparse(own.x):
        return fields | {"x": own.x}
    parts = {"indptr": own.x.indptr, "indices": own.x.indices, "values": own.x.data}
    return fields | {"x_sparse": {"n_variables": own.n_variables, **parts}}


def _require_alias(service: Service, selection: Selection) -> None:
    """What a deleted alias recorded is still listed under its name."""
    has_recorded = sa.exists().where(measurements.c.alias == searchable(selection.alias))
    with service.database.read() as connection:
        if not connection.scalar(sa.select(has_recorded)):
            lookup.alias(connection, selection.alias)
