"""A table with a spectrum in each column, which is also how instruments export a single one."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Indices, Matrix, Vector
from krylov_pls.data.errors import listing
from krylov_pls.files.batch import Batch
from krylov_pls.files.source import Source
from krylov_pls.files.tables import body, roles
from krylov_pls.files.tables.captions import Captions, find_captions
from krylov_pls.files.tables.channels import pair_columns
from krylov_pls.files.tables.decoding import clean
from krylov_pls.files.tables.fields import is_summary, named
from krylov_pls.files.tables.findings import find_findings
from krylov_pls.files.tables.gaps import Places, mend_gaps
from krylov_pls.files.tables.numbers import find_notation, is_fault, is_number, is_text
from krylov_pls.files.tables.orientation import InColumns
from krylov_pls.files.tables.positions import restore_thousands
from krylov_pls.files.tables.preamble import read_preamble
from krylov_pls.files.tables.table import Row, Table
from krylov_pls.files.tables.values import Values

_WHOLE = re.compile(r"-?\d+")
_MOST_TARGETS = 1_000


@dataclass(frozen=True)
class _Points:
    matrix: Matrix  # points x the columns read, with NaN for a gap
    places: dict[int, int]  # from a column of the table to one of the matrix
    lines: list[int]
    captions: Captions
    source: Source

    def take(self, x_column: int | None, y_columns: list[int]) -> tuple[Matrix, Vector | None]:
        """Spectra and their axis. Where the axis has ended, so have they."""
        ys = [self.places[column] for column in y_columns]
        together = ys == list(range(ys[0], ys[-1] + 1))
        y = self.matrix[:, ys[0] : ys[-1] + 1] if together else self.matrix[:, ys]
        rows, axis = np.arange(len(y)), None
        if x_column is not None:
            rows = self._with_positions(x_column, y)
            axis = self.matrix[rows, self.places[x_column]]
            axis = restore_thousands(self.source, axis, self.captions.words(x_column))
        x = y.T if len(rows) == len(y) else y[rows].T
        places = Places(
            self.source,
            lambda point: f"point {point + 1}" if axis is None else f"{axis[point]:g}",
            lambda at, point: (
                f"column {self.captions.describe(y_columns[at])}",
                self.lines[rows[point]],
            ),
        )
        kept = mend_gaps(x, axis, places)
        return (x, axis) if kept is None or axis is None else (x[:, kept], axis[kept])

    def _with_positions(self, x_column: int, y: Matrix) -> Indices:
        has_position = ~np.isnan(self.matrix[:, self.places[x_column]])
        rows = np.flatnonzero(has_position)
        if (holes := np.flatnonzero(np.diff(rows) > 1)).size:
            raise self.source.error(
                "missing_value",
                f"column {self.captions.describe(x_column)} has no position. Fill the cell, or "
                "remove its row.",
                self.lines[rows[holes[0]] + 1],
            )
        if (lost := np.flatnonzero(~has_position & ~np.isnan(y).all(axis=1))).size:
            self.source.warn(
                "rows_skipped",
                f"{lost.size} rows have values but no position, and were not read.",
                self.lines[lost[0]],
            )
        return rows


def read_columns(table: Table, layout: InColumns) -> Iterator[Batch]:
    source, first = table.source, layout.axis_column
    sample = [row for row in table.head[layout.start :] if _is_point(row, layout)]
    if not sample:
        raise source.error("no_spectra", "there are no spectra under its header.")
    common = Counter(len(row.cells) for row in sample).most_common(1)[0][0]
    width = max(common, len(sample[0].cells))
    captions = find_captions(table, layout.start, first, width)
    width = max(width, captions.width)
    series = pair_columns(table, captions, sample, first, width)
    _refuse_split_numbers(table, captions, sample, width)

    columns = sorted({at for x, ys in series.items() for at in (x, *ys) if at is not None})
    notation = find_notation(source, [row.cells for row in sample], table.delimiter)
    values = Values(notation, columns, captions.describe)
    footer: list[Row] = []
    for row in _points(table, layout, width, footer, ragged_ends=len(series) > 1):
        values.add(row)
    single = sum(map(len, series.values())) == 1
    has_fields = captions.names_samples or not single
    below = [row for row in footer if has_fields and _names_target(row)]
    above = [] if has_fields else [row for row in captions.rows[1:] if is_number(row.cells[-1])]
    for row in above + footer:
        if row not in below:
            body.skip(source, row)
    captions = Captions(captions.rows + below, first)
    points = _Points(
        values.matrix(), {at: k for k, at in enumerate(columns)}, values.lines, captions, source
    )
    preamble = read_preamble(table.head[: layout.start])
    if preamble.n_points and len(values.lines) < preamble.n_points:
        raise source.damaged(
            f"it has {len(values.lines):,} of the {preamble.n_points:,} points that its header "
            "states",
            values.lines[-1],
        )

    for x_column, group in _in_one_unit(source, captions, series).items():
        stated = set(map(captions.signal_unit, group))
        unit = stated.pop() if len(stated) == 1 else None  # one name with "abs" speaks for no other
        x, axis = points.take(x_column, group)
        names = captions.names(group, x_column if len(series) > 1 else None)
        fields = captions.fields(group) if has_fields else []
        could_name = [names, *fields] if names else fields
        id_field = named(source, could_name, source.context.hints.id_column) or names
        if id_field is names and names and (names.repeats or roles.hinted(source, [names])):
            id_field = roles.find_id(source, could_name)
        if names and id_field is not names:
            fields = could_name
        _report(source, captions, x_column, group)
        words = "" if x_column is None else captions.words(x_column)
        own_ids = not single or (captions.names_samples and unit is None)
        yield Batch(
            source,
            x,
            axis,
            None if axis is None else preamble.axis_unit(words, axis),
            unit or preamble.signal_unit,
            ids=id_field.cells if id_field and own_ids else None,
            title=names.cells[0] if names and single else "",
            findings=find_findings(source, fields, id_field, notation),
        )


def _report(source: Source, captions: Captions, x_column: int | None, group: list[int]) -> None:
    if x_column is not None:
        source.report("axis", {x_column: captions.name(x_column)})
    source.report("spectrum", {column: captions.name(column) for column in group})


def _in_one_unit(
    source: Source, captions: Captions, series: dict[int | None, list[int]]
) -> dict[int | None, list[int]]:
    """Where the columns hold several signal units, those in the one that the hint names."""
    units = {column: captions.signal_unit(column) for ys in series.values() for column in ys}
    stated = list(dict.fromkeys(filter(None, units.values())))
    if len(stated) < 2:
        return series
    wanted = source.context.hints.signal_unit
    if wanted not in stated:
        raise source.error(
            "signal_unit_mismatch",
            f"its columns hold {listing(stated)}. Choose one of these with signal_unit.",
        )
    others = {at: captions.name(at) for at in units if units[at] != wanted}
    source.report("unused", others, "signal_unit chooses other columns")
    chosen = {x: [column for column in ys if units[column] == wanted] for x, ys in series.items()}
    return {x: ys for x, ys in chosen.items() if ys}


def _names_target(row: Row) -> bool:
    """Whether a row under the spectra holds reference values, rather than totals or damage."""
    name = row.cells[0]
    return is_text(name) and not is_fault(name) and not is_summary(name)


def _is_point(row: Row, layout: InColumns) -> bool:
    """Whether the row's first cell is a number, which no footer's is."""
    cell = row.cells[0].strip() or next(filter(None, map(str.strip, row.cells)), "")
    if layout.axis_column is None and not is_number(cell):
        return sum(is_number(clean(cell)) for cell in row.cells) > len(row.cells) / 2
    return is_number(cell) or bool(layout.position(clean(cell)))


def _points(
    table: Table, layout: InColumns, width: int, below: list[Row], *, ragged_ends: bool
) -> Iterator[Row]:
    """The rows up to the footer, of which those as full as the table go to `below`.

    Points after it mean that it was damage, or a second table.
    """
    source, first = table.source, layout.axis_column
    footer, count, later = None, 0, 0
    for row in table.rows(layout.start):
        plain = is_number(row.cell(first or 0).strip())
        if not plain and not _is_point(row, layout):
            footer = footer or row
            row = row._replace(cells=list(map(clean, row.cells)))
            is_full = row.width >= width >= len(row.cells) and not body.is_note(row)
            if is_full and len(below) < _MOST_TARGETS and (below or row.line == footer.line):
                below.append(row)
            continue
        if footer is not None:
            if any(is_text(clean(cell)) for cell in row.cells[bool(layout.wording) :]):
                continue
            later += len(row.cells) > 1
            if len(row.cells) < width and later <= count:
                continue
            raise source.error(
                "not_a_number",
                f"{listing([clean(footer.filled()[0])])} interrupts the numbers. Correct the "
                "line, or send each table as a file of its own.",
                footer.line,
            )
        if len(row.cells) > width or (row.width < width and not ragged_ends):
            raise body.ragged(source, row, width)
        if not plain and first is not None and (cell := row.cell(first)):
            row.cells[first] = layout.position(clean(cell)) or cell
        count += 1
        if count > source.context.limits.max_variables:
            source.check_variables(count)
        yield row


def _refuse_split_numbers(table: Table, captions: Captions, sample: list[Row], width: int) -> None:
    """Some programs use a comma both between cells and within numbers: 400,5,0,25."""
    if table.delimiter != "," or width not in (3, 4) or captions.width == width:
        return
    whole = all(_WHOLE.fullmatch(cell) for row in sample for cell in row.cells)
    if whole and table.source.context.hints.decimal_mark != "point":
        raise table.source.error(
            "ambiguous_number",
            "its commas could separate whole numbers or mark decimals. If they separate, set "
            "decimal_mark to point. If not, export it with semicolons or tabs.",
            sample[0].line,
        )
