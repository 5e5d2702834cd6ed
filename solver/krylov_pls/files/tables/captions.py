"""The rows between a preamble and spectra in columns, which name the columns and their units."""

import re
from dataclasses import dataclass

from krylov_pls.data.errors import listing
from krylov_pls.files import units
from krylov_pls.files.tables.body import ragged
from krylov_pls.files.tables.fields import Field
from krylov_pls.files.tables.headings import column_name, names_id
from krylov_pls.files.tables.numbers import is_number
from krylov_pls.files.tables.table import Row, Table

_UNIT_ONLY = re.compile(r"[(\[].*[)\]]|a\.?u\.?|%")


@dataclass(frozen=True)
class Captions:
    rows: list[Row]
    axis_column: int | None

    @property
    def width(self) -> int:
        return max((len(row.cells) for row in self.rows), default=0)

    @property
    def names_samples(self) -> bool:
        """Whether it is a table of samples on its side, rather than an instrument's export."""
        return bool(self.rows) and (
            names_id(self.corner(self.rows[0])) or not self.corner(self.rows[0])
        )

    def corner(self, row: Row) -> str:
        return "" if self.axis_column is None else row.cell(self.axis_column)

    def words(self, column: int) -> str:
        cells = (row.cell(column) for row in self.rows)
        return " ".join(cell for cell in cells if cell and not is_number(cell))

    def describe(self, column: int) -> str:
        name = self.rows[0].cell(column) if self.rows else ""
        return listing([name]) if name else str(column + 1)

    def name(self, column: int) -> str:
        return column_name(self.rows[0].cell(column) if self.rows else "", column)

    def signal_unit(self, column: int) -> str | None:
        return units.signal_unit(self.words(column))

    def names(self, columns: list[int], own_axis: int | None) -> Field | None:
        """The spectra's names. That of an X, Y pair may stand above its X."""
        if not self.rows:
            return None
        row = self.rows[0]
        cells = [row.cell(column) for column in columns]
        if own_axis is not None and not any(cells) and not units.names_axis(row.cell(own_axis)):
            cells = [row.cell(own_axis)] * len(columns)
        elif len(set(cells)) == 1 and (len(cells) > 1 or own_axis is not None):
            is_unit = _UNIT_ONLY.fullmatch(cells[0]) or units.signal_unit(cells[0])
            if is_unit or cells[0] in ("Y", "y"):
                return None
        return Field(self.corner(row), cells, [row.line] * len(cells)) if any(cells) else None

    def fields(self, columns: list[int]) -> list[Field]:
        """The rows between the names and the spectra, such as reference values."""
        return [
            Field(self.corner(row), [row.cell(at) for at in columns], [row.line] * len(columns))
            for row in self.rows[1:]
            if (self.corner(row) or any(map(is_number, row.cells)))
            and not units.names_axis(self.corner(row))
        ]


def find_captions(table: Table, start: int, axis_column: int | None, width: int) -> Captions:
    """A preamble's rows can be as wide as a narrow table, so the corner cell is the best guide."""
    rows = _fitting_rows(table, start, width)
    corners = [Captions(rows, axis_column).corner(row) for row in rows]
    axes = [at for at, corner in enumerate(corners) if units.names_axis(corner)]
    # A narrow export's preamble is long, and a bracketed unit is the second row of a caption.
    axes = [at for at in axes if width > 2 or len(rows) - at <= 2]
    top = axes[-1] if axes else len(rows)
    if top and axes and _is_caption(rows[top - 1], corners[top - 1], width):
        is_unit = _UNIT_ONLY.fullmatch(corners[top]) or len(corners[top].split()) == 1
        restated = is_unit and re.match(r"\W*(x\b|wave)", corners[top - 1], re.IGNORECASE)
        paired = width > 3 and len(rows[top - 1].filled()) == width / 2
        top -= bool(restated or paired or not corners[top - 1])
    full = top
    while full and _is_caption(rows[full - 1], corners[full - 1], width):
        full -= 1
    heads = [at for at in range(full, top) if names_id(corners[at]) or not corners[at]]
    if heads and (width > 2 or (not axes and top - heads[0] < 5)):
        top = heads[0]
    elif not axes and width > 2:
        top = full
    elif not axes and full < top and not is_number(rows[-1].cells[-1]):
        top -= 1
    return Captions(rows[top:], axis_column)


def _is_caption(row: Row, corner: str, width: int) -> bool:
    is_setting = corner.endswith((":", "="))
    return not is_setting and row.width >= width - 1 and len(row.cells) >= max(width / 2, 2)


def _fitting_rows(table: Table, start: int, width: int) -> list[Row]:
    """The rows above the numbers, as far up as they are no wider than the table."""
    rows = table.head[:start]
    while rows and len(rows[-1].filled()) == 1 and rows[-1].cells[0] and start - len(rows) < 2:
        rows.pop()  # a rule, or a marker such as [Data]
    heads = [at for at, row in enumerate(rows) if _heads_table(row, width)]
    if (
        rows
        and not heads
        and table.delimiter
        and rows[-1].width == width - 1 == len(rows[-1].filled()) > 1
    ):
        last = rows[-1]
        if not units.names_axis(last.cells[0]) and not last.cells[0].endswith((":", "=")):
            return [Row(last.line, ["", *last.cells], width)]  # as R writes it
    # A last row that is wider may name columns that have no values.
    wide = [at for at, row in enumerate(rows[:-1]) if len(row.cells) > width]
    if rows and len(rows[-1].cells) > width and (width == 2 or table.delimiter == " "):
        return []
    cut = max(wide, default=-1) + 1
    if width > 2 and heads and heads[-1] < cut and len(rows[cut - 1].cells) <= width + 2:
        raise ragged(table.source, rows[cut - 1], width)
    return rows[cut:]


def _heads_table(row: Row, width: int) -> bool:
    corner = row.cells[0]
    is_corner = not corner or names_id(corner) or units.names_axis(corner)
    return is_corner and len(row.cells) >= width and not corner.endswith((":", "="))
