"""A table of text cells: a head to study, and a rest that is read only once."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from krylov_pls.files.source import Source
from krylov_pls.files.tables.decoding import clean

_HEAD_ROWS = 1_000
_HEAD_CELLS = 50_000
_LEAST_ROWS = 30  # of wide tables, so that the head reaches below a row for each target
_MOST_CELLS = 2_000_000


class Row(NamedTuple):
    line: int
    cells: list[str]  # without the empty ones at its end
    width: int  # with them

    @staticmethod
    def of(line: int, cells: list[str]) -> "Row":
        width = len(cells)
        while cells and not cells[-1].strip(" \t\n\0\x1a\xa0"):
            cells.pop()
        return Row(line, cells, width)

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell.strip()]


@dataclass(frozen=True)
class Table:
    """Blank rows are left out. Cells of the head are trimmed, and those of the rest are not."""

    source: Source
    head: list[Row]
    rest: Iterator[Row]
    delimiter: str | None  # None in a workbook

    @staticmethod
    def of(source: Source, rows: Iterable[Row], delimiter: str | None) -> "Table":
        rest = (row for row in rows if row.cells)
        head, n_cells = [], 0
        for row in rest:
            head.append(row._replace(cells=list(map(clean, row.cells))))
            n_cells += len(row.cells)
            enough = n_cells >= _HEAD_CELLS and len(head) >= _LEAST_ROWS
            if enough or len(head) >= _HEAD_ROWS or (n_cells >= _MOST_CELLS and len(head) > 3):
                break
        return Table(source, head, rest, delimiter)

    def rows(self, start: int) -> Iterator[Row]:
        return chain(self.head[start:], self.rest)
