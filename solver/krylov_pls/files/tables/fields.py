"""The columns beside the spectra: which is the id, and which are targets, labels and groups."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Vector
from krylov_pls.data.errors import listing
from krylov_pls.files import units
from krylov_pls.files.batch import Findings
from krylov_pls.files.source import Source
from krylov_pls.files.tables import headings
from krylov_pls.files.tables.decoding import doubt_encoding
from krylov_pls.files.tables.numbers import Notation, is_fault, is_missing, is_number

_SUMMARY = re.compile(
    r"(grand )?totals?|sum|summe|mean|average|avg|median|mittelwert|std\.? ?dev\.?|sd|min|max"
)
_DATE = re.compile(r"date|datum|timestamp", re.IGNORECASE)
_BOUND = re.compile(r"[<>≤≥~]=? ?([\d.,]+|lo[dq])", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Field:
    """A named cell for each sample."""

    name: str
    cells: Sequence[str]
    lines: Sequence[int]

    @property
    def is_empty(self) -> bool:
        return all(map(is_missing, self.cells))

    @property
    def is_numeric(self) -> bool:
        """Mostly numbers, so that a mistyped value is an error and does not hide its column."""
        given = [_bare(cell) for cell in self.cells if not is_missing(cell)]
        numbers = sum(is_number(cell) or is_fault(cell) or _is_bound(cell) for cell in given)
        return numbers > 0 and 2 * numbers >= len(given)

    @property
    def is_codes(self) -> bool:
        """Such as 101, 102, 102b: mostly numbers, yet names."""
        numbers = [cell for cell in self.cells if is_number(cell)]
        lettered = [cell for cell in self.cells if not is_number(cell) and not is_missing(cell)]
        return bool(lettered) and all(map(str.isdigit, numbers))

    def values(self, notation: Notation) -> Vector:
        column = listing([self.name])
        cells = zip(self.cells, self.lines, strict=True)
        return np.array([notation.value(_bare(cell), line, column) for cell, line in cells])


def _is_bound(cell: str) -> bool:
    return bool(_BOUND.fullmatch(cell))


def _bare(cell: str) -> str:
    return cell[:-1].rstrip() if cell.endswith("%") and len(cell) > 1 else cell


def is_summary(name: str) -> bool:
    """Whether a row with this id is a spreadsheet's total rather than a sample."""
    return len(name) < 20 and bool(_SUMMARY.fullmatch(headings.fold(name).rstrip(":")))


def named(source: Source, fields: Sequence[Field], name: str | None) -> Field | None:
    """The field that a hint names: exactly, in another letter case, or without its unit."""
    if not name:
        return None
    wanted = headings.fold(name)
    found = (
        [field for field in fields if field.name == name]
        or [field for field in fields if headings.fold(field.name) == wanted]
        or [each for each in fields if headings.fold(headings.split_unit(each.name)[0]) == wanted]
    )
    if len(found) > 1:
        raise source.error(
            "duplicate_name",
            f"{listing([name])} could be any of the columns {listing(f.name for f in found)}. "
            "Rename all but one.",
        )
    if found:
        source.context.hints_found.add(name)
    return found[0] if found else None


def id_candidates(source: Source, fields: Sequence[Field]) -> list[Field]:
    """The fields that could be the sample id, the likeliest first."""
    hints = source.context.hints
    if chosen := named(source, fields, hints.id_column):
        return [chosen]
    others = (*hints.target_names, hints.label_column, hints.group_column)
    taken = [named(source, fields, name) for name in others]
    free = [field for field in fields if field not in taken and not field.is_empty]
    texts = [each for each in free if not each.is_numeric or (each is free[0] and each.is_codes)]
    called = [field for field in free if headings.names_id(field.name)]
    numbered = [
        field
        for field in free
        if headings.names_row_number(field.name)
        and (field.name or len(set(field.cells)) == len(field.cells))
    ]
    # In a corner, "Wavelength" speaks of the header beside it, and the ids stand below.
    numbered += [field for field in free[:1] if units.names_axis(field.name)]
    if texts and _DATE.fullmatch(texts[0].name):  # a day's samples are not replicates
        texts.sort(key=lambda field: field not in numbered)
    ranked = [field for field in called if field in texts] + called + texts + numbered
    return list(dict.fromkeys(ranked))


def find_findings(
    source: Source, fields: Sequence[Field], id_field: Field | None, notation: Notation
) -> Findings:
    """Without target_names, every other named column of numbers is a target."""
    context, hints = source.context, source.context.hints
    context.columns.update(dict.fromkeys(field.name for field in fields if field.name))
    findings = Findings()
    kept = [*(id_field.cells if id_field else ())]
    if not context.predicting:
        label = named(source, fields, hints.label_column)
        group = named(source, fields, hints.group_column)
        rest = [field for field in fields if field not in (id_field, label, group)]
        for name, field in _targets(source, fields, rest):
            findings.targets[name] = field.values(notation)
            if headings.fold(name) != headings.fold(field.name):
                findings.units[name] = headings.split_unit(field.name)[1]
        findings.labels, findings.groups = _names(label), _names(group)
        kept += [*findings.targets, *(findings.labels or ()), *(findings.groups or ())]
    doubt_encoding(source, kept)
    return findings


def _names(field: Field | None) -> list[str] | None:
    # "None", "ND" and "-" are missing as numbers, but may well be classes.
    blank = ("na", "n/a", "#n/a", "nan")
    if field is None:
        return None
    return ["" if cell.casefold() in blank else cell for cell in field.cells]


def _counts(field: Field) -> bool:
    return all(map(str.isdigit, field.cells))


def _targets(source: Source, fields: Sequence[Field], rest: list[Field]) -> list[tuple[str, Field]]:
    if wanted := source.context.hints.target_names:
        return [(name, field) for name in wanted if (field := named(source, fields, name))]
    targets: dict[str, Field] = {}
    unused = []
    for field in rest:
        counts_rows = headings.names_id(field.name) or headings.names_row_number(field.name)
        if field.is_numeric and not counts_rows and not _DATE.fullmatch(field.name):
            if targets.setdefault(field.name, field) is not field:
                raise source.error(
                    "duplicate_name", f"two columns are named {listing([field.name])}. Rename one."
                )
        elif field.name or not (field.is_empty or _counts(field)):
            unused.append(field.name)
    if unused:
        source.warn(
            "columns_ignored",
            f"the columns {listing(unused)} were not read as targets. To use one, name it in "
            "target_names, id_column, label_column or group_column.",
        )
    return list(targets.items())
