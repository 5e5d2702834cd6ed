"""The reference lab's table by itself, for spectra that were measured earlier."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from krylov_pls.data.arrays import Matrix
from krylov_pls.data.errors import Notice, listing
from krylov_pls.files.batch import Findings
from krylov_pls.files.contract import Hints, ReadLimits, Upload
from krylov_pls.files.reading import checked_hints
from krylov_pls.files.references import opened_table, reconcile
from krylov_pls.files.source import Context, Source
from krylov_pls.files.tables.fields import Field
from krylov_pls.files.tables.findings import find_findings
from krylov_pls.files.tables.headings import fold
from krylov_pls.files.tables.records import read_records
from krylov_pls.files.tables.roles import id_candidates

_CELLS_TRIED = 200  # of each column that could hold the ids


@dataclass(frozen=True, eq=False)
class LabTable:
    """A row for each sample."""

    sample_ids: Sequence[str]
    values: Matrix  # samples x the wanted targets, with NaN for none
    units: Sequence[str]  # of those targets; "" where the table states none
    labels: Sequence[str] | None
    warnings: tuple[Notice, ...]


def read_lab_table(
    upload: Upload,
    targets: Sequence[str],
    is_sample: Callable[[str], bool],
    hints: Hints,
    limits: ReadLimits,
) -> LabTable:
    """The values of `targets`, or with none the labels. `is_sample` knows the measured ids.

    `hints.target_names` are the targets' columns, in order, where the lab has other names for them.
    """
    hints = checked_hints(hints)
    columns = tuple(hints.target_names or targets)
    source = _source(upload, replace(hints, target_names=columns), limits)
    if len(columns) != len(targets):
        raise source.error(
            "length_mismatch",
            f"target_names has {len(columns)} columns, but the model predicts "
            f"{listing(targets) or 'classes'}. Name one column for each target, in that order.",
        )
    key, findings = _read(source, is_sample)
    in_percent = {} if hints.target_names else _percent_headings(source, targets, findings)
    if in_percent:
        columns = tuple(in_percent.get(name, name) for name in targets)
        source = _source(upload, replace(hints, target_names=columns), limits)
        key, findings = _read(source, is_sample)
        findings.units.update(dict.fromkeys(in_percent.values(), "%"))
    if len(targets) == 1 and not findings.targets and not hints.target_names:
        unhinted = _source(upload, hints, limits)
        own_key, own = _read(unhinted, is_sample)
        if len(own.targets) == 1 and "y" in (*targets, *own.targets):  # "y" is no name at all
            source, key, findings, columns = unhinted, own_key, own, tuple(own.targets)
    _require_columns(source, columns, findings, are_named=bool(hints.target_names))
    first_rows: dict[str, int] = {}
    for row, name in enumerate(key.cells):
        if name:
            first_rows.setdefault(name, row)
        else:
            source.warn("rows_skipped", "the row has no sample id.", key.lines[row])
    rows = list(first_rows.values())
    reconcile(source, key, findings, rows)
    values = np.full((len(rows), len(columns)), np.nan)
    for at, name in enumerate(columns):
        if name in findings.targets:
            values[:, at] = findings.targets[name][rows]
    labels = None if targets or not findings.labels else [findings.labels[row] for row in rows]
    units = [findings.units.get(name, "") for name in columns]
    # The table's groups are not used here, so what the reader says of them would mislead.
    warnings = (
        notice for notice in source.context.notices() if notice.code != "replicates_grouped"
    )
    return LabTable(list(first_rows), values, units, labels, tuple(warnings))


def _source(upload: Upload, hints: Hints, limits: ReadLimits) -> Source:
    return Source(upload.name, upload.file, Context(hints, limits), "references")


def _read(source: Source, is_sample: Callable[[str], bool]) -> tuple[Field, Findings]:
    with opened_table(source, is_sample) as table:
        fields, notation = read_records(table, is_sample)
    keys, hints = id_candidates(source, fields), source.context.hints
    if hints.id_column and hints.id_column not in source.context.hints_found:
        raise _no_column(source, [hints.id_column], [f.name for f in fields], "Check id_column.")
    if not keys and len(fields) > 1 and all(map(str.isdigit, fields[0].cells)):
        keys = fields[:1]
    if not keys:
        raise source.error("unknown_column", "no column holds sample ids. Set id_column.")
    key = max(keys, key=lambda field: sum(map(is_sample, set(field.cells[-_CELLS_TRIED:]))))
    return key, find_findings(source, fields, key, notation)


def _percent_headings(source: Source, targets: Sequence[str], findings: Findings) -> dict[str, str]:
    """A heading such as "Fat %" or "% fat", for each target that has no column of its very name."""
    headings = {fold(h).strip("% ,_"): h for h in source.context.columns if "%" in h}
    lacking = (name for name in targets if name not in findings.targets)
    return {name: headings[fold(name)] for name in lacking if fold(name) in headings}


def _require_columns(
    source: Source, columns: Sequence[str], findings: Findings, *, are_named: bool
) -> None:
    there = list(source.context.columns)
    missing = [name for name in columns if name not in findings.targets]
    if missing and (are_named or not findings.targets):
        raise _no_column(source, missing, there, "Name the lab's columns in target_names.")
    if missing:
        source.warn("missing_references", f"it has no column for {listing(missing)}.")
    if not columns and findings.labels is None:
        raise source.error("missing_labels", "it has no column of classes. Set label_column.")


def _no_column(
    source: Source, names: Sequence[str], there: Sequence[str], remedy: str
) -> Exception:
    return source.error(
        "unknown_column", f"it has no column {listing(names)}, only {listing(there, 20)}. {remedy}"
    )
