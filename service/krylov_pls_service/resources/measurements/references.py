"""Storing lab results. A correction is a new row, so the earlier value stays to be seen."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from krylov_pls import Notice
from krylov_pls.data.errors import listing
from krylov_pls_service.errors import ConflictError, InvalidError
from krylov_pls_service.http.schemas import notices
from krylov_pls_service.resources.measurements.matching import MOST_RESCANS, Reported, match
from krylov_pls_service.resources.measurements.reported import Report
from krylov_pls_service.resources.measurements.schemas import Matching
from krylov_pls_service.resources.measurements.work import sample_id_of
from krylov_pls_service.settings import Settings
from krylov_pls_service.state.catalog import Loaded
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import audit, lookup
from krylov_pls_service.storage.database import Row
from krylov_pls_service.storage.idempotency import Once
from krylov_pls_service.storage.measurements import id_of
from krylov_pls_service.storage.tables import lab_results, measurements

_BY_MEASUREMENT = "Name the scan by its measurement_id."
_POINTING = measurements.update().values(lab_result=sa.bindparam("new"))
_LINK = _POINTING.where(measurements.c.position == sa.bindparam("scan"))
_RELINK = _POINTING.where(measurements.c.lab_result == sa.bindparam("old"))


@dataclass
class _Sample:
    """A sample's scans, and all that one request says about it."""

    name: str
    scans: dict[int, Row] = field(default_factory=dict)
    values: dict[str, list[float | str]] = field(default_factory=dict)
    label: str = ""

    def add(self, result: Reported) -> None:
        pairs = [(self.values.get(name, value), value) for name, value in result.values.items()]
        if any(old != new for old, new in pairs) or self.label not in ("", result.label):
            raise InvalidError(
                "conflicting_references",
                f"The sample {listing([self.name])} has two different results here. Keep one, such "
                "as their mean. Nothing was stored.",
            )
        self.values |= result.values
        self.label = result.label


def add(
    service: Service, alias: str, read: Callable[[Loaded], Report], reason: str | None, once: Once
) -> Matching:
    """`read` gives the results, for the alias's model. They are stored together or not at all."""

    def store() -> str:
        with service.database.read() as connection:
            model_id = lookup.alias(connection, alias)["model_id"]
        report = read(service.catalog.load(model_id))
        with service.database.write() as connection:
            if (earlier := once.made_before(connection)) is not None:
                return earlier
            if lookup.alias(connection, alias)["model_id"] != model_id:
                message = "The alias moved while these results were read. Send them again."
                raise ConflictError("alias_moved", message)
            reply = _store(connection, service.settings, alias, report, reason)
            # A retry must not be matched again, since its ids may have been scanned anew.
            text = audit.as_stored(reply.model_dump(exclude_none=True))
            once.claim(connection, text)
            return text

    return Matching.model_validate_json(once.run(service.database, store))


def _store(
    connection: sa.Connection, settings: Settings, alias: str, report: Report, reason: str | None
) -> Matching:
    samples: list[_Sample] = []
    sample_at: dict[int, _Sample] = {}  # by the position of each scan, and of an earlier sample
    noted: defaultdict[str, list[str]] = defaultdict(list)
    unmatched = []
    for result in report.results:
        found = match(connection, settings, alias, result)
        if found.doubt or not found.scans:
            noted[found.doubt or "unknown"].append(result.name)
        if not found.scans:
            unmatched.append(result.name)
            continue
        keys = [scan["sample"] or scan["position"] for scan in found.scans]
        met = list(
            {id(sample_at[key]): sample_at[key] for key in keys if key in sample_at}.values()
        )
        if met[1:]:
            message = f"{listing([result.name])} is named both by its id and scan by scan."
            raise InvalidError("conflicting_references", f"{message} Keep one of the two.")
        sample = met[0] if met else _Sample(sample_id_of(found.scans[0]))
        if not met:
            samples.append(sample)
        sample.add(result)
        sample.scans |= {scan["position"]: scan for scan in found.scans}
        sample_at |= dict.fromkeys(keys, sample)
    changes = [change for sample in samples if (change := _write(connection, sample, reason))]
    if changes:
        earlier = [old for old, _ in changes if old]
        before = {"results": earlier} if earlier else None
        after = {"results": [new for _, new in changes]}
        audit.note(connection, "references.add", alias, before=before, after=after, reason=reason)
    noted["corrected"] = [new["sample_id"] for old, new in changes if old and _differs(old, new)]
    warnings = [*report.warnings, *(_doubt(settings, *kind) for kind in noted.items() if kind[1])]
    matched = len(report.results) - len(unmatched)
    return Matching(matched=matched, unmatched=unmatched, warnings=notices(warnings))


def _write(
    connection: sa.Connection, sample: _Sample, reason: str | None
) -> tuple[dict[str, Any] | None, dict[str, Any]] | None:
    """The sample's entries for the audit trail, before and after. None if nothing is new."""
    linked = next((scan for scan in sample.scans.values() if scan["lab"] is not None), None)
    old: dict[str, Any] = linked["lab"] if linked else {"values": {}, "label": ""}
    new = {"values": old["values"] | sample.values, "label": sample.label or old["label"]}
    unlinked = [position for position, scan in sample.scans.items() if scan["lab"] is None]
    if linked and all(old[name] == new[name] for name in new):
        if not unlinked:
            return None
        result_position = linked["lab_result"]
    else:
        result = new | {"actor": audit.actor.get().name, "reason": reason or None}
        row = {"sample": linked["sample"] if linked else min(sample.scans), "result": result}
        result_position = connection.scalar(
            lab_results.insert().returning(lab_results.c.position), row
        )
        if linked:
            connection.execute(_RELINK, {"new": result_position, "old": linked["lab_result"]})
    if unlinked:
        connection.execute(_LINK, [{"new": result_position, "scan": scan} for scan in unlinked])
    after = _entry(sample, new) | {"measurement_ids": sorted(map(id_of, sample.scans))}
    return _entry(sample, old) if linked else None, after


def _entry(sample: _Sample, lab: Mapping[str, Any]) -> dict[str, Any]:
    values = {name: value for name, (value, _) in lab["values"].items()}
    return {"sample_id": sample.name, "values": values or None, "label": lab["label"] or None}


def _differs(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    """Whether a value was replaced, as against added to."""
    values = (old["values"] or {}).items()
    return old["label"] not in (None, new["label"]) or any(new["values"][k] != v for k, v in values)


def _doubt(settings: Settings, kind: str, names: Sequence[str]) -> Notice:
    code, what, remedy = {
        "unknown": (
            "unmatched_references",
            "This alias recorded no scan of these, so they were not stored",
            "Check the ids, and that the alias had `record` on.",
        ),
        "too_old": (
            "unmatched_references",
            f"These were last scanned over {settings.match_days:g} days ago, so their ids may "
            "have been used again, and they were not stored",
            _BY_MEASUREMENT,
        ),
        "ambiguous": (
            "unmatched_references",
            "Each of these could be any of several ids that are spelt alike, and was not stored",
            "Spell it as it was scanned.",
        ),
        "too_many": (
            "unmatched_references",
            f"These ids have over {MOST_RESCANS} scans in a row, which cannot all be of one "
            "sample, so they were not stored",
            _BY_MEASUREMENT,
        ),
        "reused": (
            "sample_id_reused",
            "These were matched to their latest scans, though earlier ones have no result yet",
            "For an earlier one, give its measurement_id.",
        ),
        "corrected": (
            "references_corrected",
            "These had another result, which was replaced",
            "The earlier one stays in each measurement's history.",
        ),
    }[kind]
    return Notice(code, f"{what} ({len(names)}): {listing(names)}. {remedy}", tuple(names))
