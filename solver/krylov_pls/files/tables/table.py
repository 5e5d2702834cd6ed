"""A table of text cells: a head to study, and a rest that is read only once."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, groupby, islice
from typing import NamedTuple

from krylov_pls.files.source import Source
from krylov_pls.files.tables.decoding import clean

_HEAD_ROWS = 1_000
_HEAD_CELLS = 50_000
_LEAST_ROWS = 30  # of wide tables, so that the head reaches below a row for each target
_MOST_CELLS = 2_000_000
_MOST_CELLS_AHEAD = 600_000
CHUNK_ROWS = 4_000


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


class Chunk(NamedTuple):
    """Many rows of one width, by column. Their cells are not trimmed, and some may be blank."""

    lines: Sequence[int]
    columns: Sequence[Sequence[str]]

    @staticmethod
    def all_of(rows: Iterable[Row]) -> Iterator["Chunk"]:
        for width, alike in groupby(rows, lambda row: row.width):
            while some := list(islice(alike, CHUNK_ROWS)):
                padded = (row.cells + [""] * (width - len(row.cells)) for row in some)
                yield Chunk([row.line for row in some], list(zip(*padded, strict=True)))

    def rows(self) -> Iterator[Row]:
        return map(Row.of, self.lines, map(list, zip(*self.columns, strict=True)))


@dataclass(frozen=True)
class Table:
    """Blank rows are left out. Cells of the head are trimmed, and those of the rest are not."""

    source: Source
    head: list[Row]
    rest: Iterator[Row]
    delimiter: str | None  # None in a workbook
    rest_in_chunks: Callable[[], Iterator[Chunk]] | None = None  # a faster way to the same rows
    _ahead: deque[Row] = field(default_factory=deque)  # taken from the rest, and not yet read

    @staticmethod
    def of(source: Source, rows: Iterable[Row], delimiter: str | None) -> "Table":
        rest = (row for row in rows if row.cells)
        head, n_cells = [], 0
        for row in rest:
            head.append(Row(row.line, list(map(clean, row.cells)), row.width))
            n_cells += len(row.cells)
            enough = n_cells >= _HEAD_CELLS and len(head) >= _LEAST_ROWS
            if enough or len(head) >= _HEAD_ROWS or (n_cells >= _MOST_CELLS and len(head) > 3):
                break
        return Table(source, head, rest, delimiter)

    def rows(self, start: int) -> Iterator[Row]:
        return chain(self.head[start:], self._drain(), self.rest)

    def chunks(self, start: int) -> Iterator[Chunk]:
        yield from Chunk.all_of(chain(self.head[start:], self._drain()))
        yield from self.rest_in_chunks() if self.rest_in_chunks else Chunk.all_of(self.rest)

    def look_past(self, known: dict[int, set[str]]) -> list[Row]:
        """Some rows from where one of these columns first holds another cell, trimmed."""
        n_cells = 0
        for row in self.rest if known else ():
            self._ahead.append(row)
            if any(clean(row.cell(at)) not in cells for at, cells in known.items()):
                more = list(islice(self.rest, _HEAD_ROWS))
                self._ahead.extend(more)
                return [each._replace(cells=list(map(clean, each.cells))) for each in (row, *more)]
            if (n_cells := n_cells + row.width) > _MOST_CELLS_AHEAD:
                break
        return []

    def _drain(self) -> Iterator[Row]:
        while self._ahead:
            yield self._ahead.popleft()
