"""The captions above spectra in columns: which columns are axes, spectra and raw channels."""

import re
from dataclasses import dataclass

import numpy as np

from krylov_pls.errors import listing
from krylov_pls_service.readers import units
from krylov_pls_service.readers.tables import headings, shapes
from krylov_pls_service.readers.tables.fields import Field
from krylov_pls_service.readers.tables.numbers import is_number, rough
from krylov_pls_service.readers.tables.table import Row, Table

_RAW = re.compile(r"\W*(dark|white|ref|reference|background|blank)(?! sub)\b[\W\d]*(counts\W*)?")
_RAW_TOO = re.compile(r"(sample|scope|raw)( data)?\b[\W\d]*(counts\W*)?|.*\((ref\.?|target)\)")
_PROCESSED = re.compile(r"processed|dark subtracted|corrected")
_SPREAD = re.compile(r"\W*(std\.? ?dev\w*|standard deviation|error|uncertainty)\W*")
_UNIT_ONLY = re.compile(r"[(\[].*[)\]]|a\.?u\.?|%")


@dataclass(frozen=True)
class Captions:
    """The rows just above the numbers that have a cell for each column."""

    rows: list[Row]
    axis_column: int | None

    @staticmethod
    def above(table: Table, start: int, axis_column: int | None, width: int) -> "Captions":
        rows: list[Row] = []
        for row in reversed(table.head[:start]):
            filled = len(row.filled())
            if table.delimiter and row.width == width - 1 == filled > 1 and not rows:
                if units.names_axis(row.cells[0]):
                    break
                row = Row(row.line, ["", *row.cells], width)  # as R writes it
            elif row.width < width or filled < (2 if width > 2 and not rows else 1):
                if rows or filled > 1 or start - table.head.index(row) > 1:
                    break
                continue  # a rule or a marker between the captions and the numbers
            elif len(row.cells) > width and (rows or width == 2):
                break
            rows.insert(0, row)
        captions = Captions(rows, axis_column)
        return Captions(rows[captions._top(width) :], axis_column)

    def _top(self, width: int) -> int:
        """Where the captions begin, since a preamble's rows can be as wide as a narrow table."""
        corners = [self.corner(row) for row in self.rows]
        if width > 3:
            full = [len(row.filled()) >= (width - 1) / 2 for row in self.rows]
            top = full.index(True) if any(full) else len(full)
            if width > 4 or not any(map(units.names_axis, corners)):
                return top
        if width > 2 or (len(self.rows) < 5 and not any(map(units.names_axis, corners))):
            for at, corner in enumerate(corners):
                if headings.names_id(corner) and len(self.rows[at].cells) == width:
                    return at
        for at, corner in enumerate(corners):
            if units.names_axis(corner) and len(corners) - at <= (2 if width == 2 else 50):
                named_above = at and not corners[at - 1] and self.rows[at - 1].filled()
                paired = at and width > 3 and len(self.rows[at - 1].filled()) == width / 2
                return at - 1 if named_above or paired else at
        if width > 2:
            full = [len(row.cells) == width for row in self.rows]
            return full.index(True) if any(full) else len(full)
        last = self.rows[-1:]
        return len(self.rows) - bool(last and len(last[0].cells) == 2)

    @property
    def width(self) -> int:
        return len(self.rows[-1].cells) if self.rows else 0

    @property
    def names_samples(self) -> bool:
        """Whether it is a table of samples on its side, rather than an instrument's export."""
        return (
            bool(self.rows)
            and len(self.rows) < 5
            and self.corner(self.rows[0]).casefold()
            in (
                "sample",
                "id",
                "sample_id",
                "sample id",
            )
        )

    def corner(self, row: Row) -> str:
        return "" if self.axis_column is None else row.cell(self.axis_column)

    def words(self, column: int) -> str:
        cells = (row.cell(column) for row in self.rows)
        return " ".join(cell for cell in cells if cell and not is_number(cell))

    def describe(self, column: int) -> str:
        name = self.rows[0].cell(column) if self.rows else ""
        return listing([name]) if name else str(column + 1)

    def signal_unit(self, column: int) -> str | None:
        return units.signal_unit(self.words(column))

    def names(self, columns: list[int], own_axis: int | None) -> Field | None:
        """The spectra's names. That of an X, Y pair may stand above its X."""
        if not self.rows:
            return None
        row = self.rows[0]
        cells = [row.cell(column) for column in columns]
        if own_axis is not None and not any(cells):
            cells = [row.cell(own_axis)] * len(columns)
        only_units = all(_UNIT_ONLY.fullmatch(cell) or units.signal_unit(cell) for cell in cells)
        alike = len(set(cells)) == 1 and (len(cells) > 1 or own_axis is not None)
        if not any(cells) or (only_units and alike):
            return None
        if own_axis is not None and row.cell(own_axis) and cells[0].casefold() == "y":
            return None
        return Field(self.corner(row), cells, [row.line] * len(cells))


def pair_columns(
    table: Table, captions: Captions, sample: list[Row], first: int | None, width: int
) -> dict[int | None, list[int]]:
    """The columns of the spectra, by the column of their axis."""
    rows = sample[:50]
    last = first == width - 1  # else what stands before the axis only numbers the points
    beside = [at for at in range(width) if first is None or at > first or (last and at < first)]
    used = [at for at in beside if any(is_number(row.cell(at)) for row in sample)]
    blank = sorted(set(beside) - set(used))
    if unused := list(filter(None, map(captions.words, blank))):
        table.source.warn("columns_ignored", f"the columns {listing(unused)} hold no numbers.")
    series: dict[int | None, list[int]] = {first: []}
    if first is None:
        series[None] = used
    else:
        axis, paired = first, _is_paired(rows, [first, *used])
        for index, column in enumerate(used):
            if (paired and index % 2) or _names_axis(captions, column):
                if series[axis]:  # else it restates the first axis in another unit
                    axis = column
                    series[axis] = []
            else:
                series[axis].append(column)
    series = {axis: _results(table, captions, ys) for axis, ys in series.items() if ys}
    if not series:
        raise table.source.error("no_spectra", "it has an axis, but no spectra beside it.")
    return series


def _names_axis(captions: Captions, column: int) -> bool:
    cells = [row.cell(column) for row in captions.rows]
    return any(units.names_axis(cell) and not headings.bare_position(cell) for cell in cells)


def _is_paired(rows: list[Row], columns: list[int]) -> bool:
    """Whether the columns run X, Y, X, Y, with every X much like the first."""
    if len(columns) < 4 or len(columns) % 2 or len(rows) < 3:
        return False
    first = np.array([rough(row.cell(columns[0])) for row in rows])
    for column in columns[2::2]:
        values = np.array([rough(row.cell(column)) for row in rows])
        values = values[np.isfinite(values)]
        if not shapes.is_regular(values) or not 0.5 <= values[0] / first[0] <= 2:
            return False
    return not shapes.is_regular(np.array([rough(row.cell(columns[1])) for row in rows])) or (
        not 0.5 <= rough(rows[0].cell(columns[1])) / first[0] <= 2
    )


def _results(table: Table, captions: Captions, columns: list[int]) -> list[int]:
    """An export may put the dark, reference and raw counts beside the spectrum made from them."""
    if not 1 < len(columns) <= 12:
        return columns
    words = {column: headings.fold(captions.words(column)) for column in columns}
    kept = [column for column in columns if not _SPREAD.fullmatch(words[column])]
    raw = [at for at in kept if _RAW.fullmatch(words[at]) or _RAW_TOO.fullmatch(words[at])]
    rest = [column for column in kept if column not in raw]
    letters = "".join(words.values())
    if re.fullmatch(r"d?r?s?p", letters) and len(letters) == len(columns):  # Ocean Optics
        kept = columns[-1:]
    elif any(not words[at].startswith("sample") for at in raw):
        results = [at for at in rest if captions.signal_unit(at) not in (None, "intensity")]
        results = results or [at for at in rest if _PROCESSED.search(words[at])]
        if not rest:
            results = [column for column in raw if _RAW_TOO.fullmatch(words[column])]
        kept = results[-1:] or kept
    elif not any(words.values()) and not captions.rows and not is_number(table.head[0].cell(0)):
        table.source.warn(
            "layout_assumed", f"its {len(columns)} unnamed columns were each read as a spectrum."
        )
    if kept and kept != columns:
        left = listing(captions.words(column) for column in columns if column not in kept)
        table.source.warn("columns_ignored", f"the columns {left} were not read as spectra.")
    return kept or columns
