"""Lab results as they come, in JSON or in the lab's own table, checked against the model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from krylov_pls import InputError, Notice
from krylov_pls.data.errors import listing
from krylov_pls.data.names import tidy
from krylov_pls.files import Hints, ReadLimits, Upload
from krylov_pls.files.lab_table import read_lab_table
from krylov_pls.training.task import LARGEST
from krylov_pls_service.errors import InvalidError
from krylov_pls_service.resources.measurements import matching
from krylov_pls_service.resources.measurements.matching import Reported
from krylov_pls_service.resources.measurements.schemas import LabResult, LabResults
from krylov_pls_service.state.catalog import Loaded
from krylov_pls_service.state.service import Service

_MOST_RESULTS = 5000  # in one request, which holds the write lock while they are matched


@dataclass(frozen=True)
class Report:
    results: Sequence[Reported]
    warnings: Sequence[Notice]


def from_json(model: Loaded, body: LabResults) -> Report:
    _check_count(len(body.items), "items")
    targets = _targets(model)
    if body.target_units is not None and len(body.target_units) != len(targets):
        raise _miscounted("target_units", len(body.target_units), targets)
    units, warnings = _units(model, body.target_units or [""] * len(targets), "target_units")
    results = []
    for at, item in enumerate(body.items):
        _check_item(item, targets, f"items[{at}]")
        values = _values(targets, item.values or (), units, f"items[{at}].values")
        name = item.sample_id or item.measurement_id or ""
        results.append(Reported(name, item.sample_id is None, values, tidy(item.label or "")))
    return _report(results, warnings, "items")


def from_table(
    service: Service, alias: str, model: Loaded, upload: Upload, hints: Hints, limits: ReadLimits
) -> Report:
    targets = _targets(model)

    @cache
    def is_sample(cell: str) -> bool:
        with service.database.read() as connection:
            return matching.is_known(connection, alias, cell)

    try:
        table = read_lab_table(upload, targets, is_sample, hints, limits)
    except InputError as error:
        if error.location == "references":  # the field that holds such a table in an upload
            error.location = "file"
        raise
    _check_count(len(table.sample_ids), "file")
    units, warnings = _units(model, table.units, "file")
    labels = table.labels or [""] * len(table.sample_ids)
    results = [
        Reported(name, False, _values(targets, values, units, "file"), tidy(label))
        for name, values, label in zip(table.sample_ids, table.values.tolist(), labels, strict=True)
    ]
    return _report(results, [*table.warnings, *warnings], "file")


def _targets(model: Loaded) -> Sequence[str]:
    return () if model.calibration.classes else model.calibration.summary.target_names


def _check_item(item: LabResult, targets: Sequence[str], location: str) -> None:
    if (item.sample_id is None) == (item.measurement_id is None):
        message = "Give each result either a sample_id or a measurement_id."
        raise InvalidError("invalid_request", message, location)
    if not targets and (item.label is None or item.values is not None):
        message = "The alias names a classifier. Give each result a label, and no values."
        raise InvalidError("missing_labels", message, f"{location}.label")
    if targets and item.label is not None:
        message = f"The model predicts {listing(targets)}. Give values, and no label."
        raise InvalidError("invalid_request", message, f"{location}.label")
    if len(item.values or ()) != len(targets):
        raise _miscounted(f"{location}.values", len(item.values or ()), targets)


def _miscounted(location: str, count: int, targets: Sequence[str]) -> InvalidError:
    return InvalidError(
        "length_mismatch",
        f"{location} has {count} entries, but the model predicts {listing(targets) or 'classes'}. "
        "Give one for each target, in that order.",
        location,
    )


def _check_count(count: int, location: str) -> None:
    if count > _MOST_RESULTS:
        message = f"These are {count:,} results. Send at most {_MOST_RESULTS:,} at a time."
        raise InvalidError("too_many_samples", message, location)


def _units(model: Loaded, given: Sequence[str], location: str) -> tuple[list[str], list[Notice]]:
    summary, units, unchecked = model.calibration.summary, [], []
    for name, own, stated in zip(_targets(model), summary.target_units, given, strict=False):
        if own and stated and tidy(own) != tidy(stated):
            raise InvalidError(
                "target_unit_mismatch",
                f"{listing([name])} is in {listing([stated])} here, but the model gives "
                f"{listing([own])}. Convert the lab's values. Nothing was stored.",
                location,
            )
        if stated and not own:
            unchecked.append(name)
        units.append(own or stated)
    message = f"The unit of {listing(unchecked)} could not be checked, since the model has none."
    return units, [Notice("unit_not_checked", message)] if unchecked else []


def _values(
    targets: Sequence[str], values: Sequence[float | None], units: Sequence[str], location: str
) -> dict[str, list[float | str]]:
    found: dict[str, list[float | str]] = {}
    for name, value, unit in zip(targets, values, units, strict=True):
        if value is not None and abs(value) > LARGEST:
            message = f"{value:g} is too large for {listing([name])}. Is it a placeholder?"
            raise InvalidError("out_of_range", message, location)
        if value is not None and not math.isnan(value):
            found[name] = [value, unit]
    return found


def _report(results: Sequence[Reported], warnings: list[Notice], location: str) -> Report:
    given = [result for result in results if result.values or result.label]
    if not given:
        raise InvalidError("no_references", "No sample has a value. Check the results.", location)
    if empty := tuple(result.name for result in results if not (result.values or result.label)):
        message = f"Samples with no value were left out ({len(empty)}): {listing(empty)}."
        warnings.append(Notice("missing_references", message, empty))
    return Report(given, warnings)
