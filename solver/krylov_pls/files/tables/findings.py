"""What the columns beside the spectra say about the samples, once each has its role."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from krylov_pls.data.arrays import Vector
from krylov_pls.data.errors import listing
from krylov_pls.files.batch import Findings
from krylov_pls.files.source import Source
from krylov_pls.files.tables import headings, partition, roles
from krylov_pls.files.tables.decoding import doubt_encoding
from krylov_pls.files.tables.fields import Field
from krylov_pls.files.tables.numbers import Notation
from krylov_pls.files.tables.replicates import carried_down
from krylov_pls.files.tables.roles import Roles

_STANDARD = re.compile(r"(dark|white)([ _-]?(ref(erence)?|current))?|ref(erence)?", re.IGNORECASE)


def sample_ids(source: Source, fields: Sequence[Field], id_field: Field | None) -> list[str] | None:
    if id_field is None:
        return None
    if all(id_field.names):
        return id_field.names
    return carried_down(id_field, roles.references(source, fields))


def find_findings(
    source: Source, fields: Sequence[Field], id_field: Field | None, notation: Notation
) -> Findings:
    context = source.context
    context.columns.update(dict.fromkeys(field.name for field in fields if field.name))
    findings = Findings()
    kept = [*(id_field.cells if id_field else ())]
    if not context.predicting:
        found = roles.assign_roles(source, fields, id_field)
        for name, field in found.targets.items():
            findings.targets[name] = _values(source, field, notation)
            if headings.fold(name) != headings.fold(field.name):
                findings.units[name] = headings.split_unit(field.name)[1]
            if not findings.units.get(name) and any(cell.endswith("%") for cell in field.given):
                findings.units[name] = "%"
        findings.labels, findings.groups = _names(source, found.label), _names(source, found.group)
        if found.split:
            findings.is_test = partition.test_rows(source, found.split)
        kept += [*findings.targets, *(findings.labels or ()), *(findings.groups or ())]
        _report(source, found if id_field in fields else replace(found, id=None))
        _warn(source, found)
        _doubt_standards(source, fields)
    doubt_encoding(source, kept)
    return findings


def _values(source: Source, field: Field, notation: Notation) -> Vector:
    column = listing([field.name])
    cells = zip(field.cells, field.lines, strict=True)
    values = np.array([notation.value(cell, line, column) for cell, line in cells])
    is_percent = np.array([cell.endswith("%") for cell in field.cells])
    shown, bare = np.abs(values[is_percent]), ~is_percent & (np.abs(values) > 0)
    # A cell that has lost its format holds 0.125 among others that show 12.5%.
    if shown.size and (odd := np.flatnonzero(bare & (np.abs(values) < shown.min() / 10))).size:
        raise source.error(
            "ambiguous_number",
            f"{listing([field.cells[odd[0]]])} in column {column} stands among percentages, and "
            "could be a fraction. Write all of the column's cells in one way.",
            field.lines[odd[0]],
        )
    return values


def _names(source: Source, field: Field | None) -> list[str] | None:
    """NA is North America among EU and SA, and elsewhere it is what R writes for no value."""
    if field is None or "NA" not in field.cells:
        return None if field is None else list(field.names)
    others = set(field.names) - {""}
    is_name = bool(others) and all(len(name) == 2 and name.isupper() for name in others)
    source.warn(
        "name_assumed",
        f"'NA' in column {listing([field.name])} was read as "
        + ("a name. If it means none, empty those cells." if is_name else "missing.")
        + ("" if is_name else " If it is a name, spell it out."),
    )
    pairs = zip(field.cells, field.names, strict=True)
    return [cell if is_name and cell == "NA" else name for cell, name in pairs]


def _report(source: Source, found: Roles) -> None:
    # An id that repeats is the group as well.
    is_group = source.location == "file" and not source.context.hints.group_column
    group = found.group or (found.id if is_group and found.id and found.id.repeats else None)
    single = {"id": found.id, "group": group, "label": found.label, "split": found.split}
    entries = [(field, role, None) for role, field in single.items() if field]
    for field, role, reason in (
        *entries,
        *((field, "target", None) for field in found.targets.values()),
        *((field, "unused", reason) for field, reason in found.unused.items()),
    ):
        if field.heading or (field.name and not field.is_empty):
            source.report(role, {-1 if field.column is None else field.column: field.name}, reason)


def _doubt_standards(source: Source, fields: Sequence[Field]) -> None:
    """Rows are never left out by their names, since chocolate is dark or white too."""
    for field in fields:
        if field.is_numeric:
            continue
        found = [cell for cell in dict.fromkeys(field.cells) if _STANDARD.fullmatch(cell)]
        if any(cell.lower().startswith("dark") for cell in found) and len(found) > 1:
            source.warn(
                "spectrum_assumed",
                f"the rows marked {listing(found)} were read as samples. If they are the "
                "instrument's dark and reference scans, remove them.",
            )


def _warn(source: Source, found: Roles) -> None:
    hints = source.context.hints
    if found.label and not hints.label_column:
        source.warn(
            "labels_assumed",
            f"it has no reference values, so the column {listing([found.label.name])} was taken "
            "as the classes. If it is not, name it in ignore_columns.",
        )
    if found.group and not hints.group_column:
        source.warn(
            "replicates_grouped",
            f"rows with the same {listing([found.group.name])} have the same reference values, "
            "so they were taken as replicates. Cross-validation keeps them together.",
        )
    unused = [
        field.name
        for field, reason in found.unused.items()
        if reason != roles.IGNORED and (field.heading or not field.is_whole)
        # With target_names, only a column that could have been the id or the group is news.
        if not hints.target_names or (not field.is_numeric and field.repeats)
    ]
    if unused:
        source.warn(
            "columns_ignored",
            f"the columns {listing(unused)} were not used. To use one, name it in target_names, "
            "id_column, label_column, group_column or split_column.",
        )
