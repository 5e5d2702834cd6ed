"""The rows of a long table as numbers, read a few thousand at a time.

The points wait in a temporary file until the size of their matrix is known, so that millions of
rows take little more memory than that matrix.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import filterfalse
from typing import IO, Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from krylov_pls.data.arrays import Vector
from krylov_pls.data.errors import listing
from krylov_pls.files.tables import body, headings
from krylov_pls.files.tables.decoding import clean
from krylov_pls.files.tables.fields import is_summary
from krylov_pls.files.tables.long_layout import Long
from krylov_pls.files.tables.numbers import Notation
from krylov_pls.files.tables.table import Chunk, Row, Table
from krylov_pls.files.tables.values import to_numbers

# The first two are indices of Points.samples and Points.positions.
_POINT = np.dtype([("sample", np.uint32), ("position", np.uint32), ("value", np.float64)])
_PIECE_BYTES = _POINT.itemsize << 16
_Key = TypeVar("_Key", bound=Hashable)


class _Codes(dict[_Key, int], Generic[_Key]):
    """Numbers its keys as they come."""

    def __missing__(self, key: _Key) -> int:
        self[key] = code = len(self)
        return code

    def of(self, keys: Iterable[_Key]) -> NDArray[Any]:
        return np.fromiter(map(self.__getitem__, keys), np.uint32)


@dataclass(frozen=True)
class Points:
    samples: list[list[str]]  # each distinct set of cells in the columns that describe a sample
    lines: list[int]  # where each was first seen
    positions: list[str]
    count: int
    file: IO[bytes]

    def pieces(self) -> Iterator[NDArray[Any]]:
        """The points, with the fields sample, position and value."""
        self.file.seek(0)
        while data := self.file.read(_PIECE_BYTES):
            yield np.frombuffer(data, _POINT)


def read_points(table: Table, layout: Long, notation: Notation, file: IO[bytes]) -> Points:
    source = table.source
    samples: _Codes[tuple[str, ...]] = _Codes()
    positions: _Codes[str] = _Codes()
    lines: list[int] = []
    count = 0
    for chunk in table.chunks(layout.start):
        if not _is_plain(chunk, layout, positions):
            chunk = _without_notes(table, chunk, layout)
            if not chunk.lines:
                continue
        columns = chunk.columns
        known = len(samples), len(positions)
        codes = samples.of(zip(*(columns[at] for at in layout.described), strict=True))
        if len(samples) > known[0]:
            found, firsts = np.unique(codes, return_index=True)
            lines += [chunk.lines[at] for at in firsts[found >= known[0]]]
        values = _values(notation, layout, columns[layout.value], chunk.lines)
        piece = [codes, positions.of(columns[layout.position]), values]
        file.write(np.rec.fromarrays(piece, _POINT).tobytes())
        count += len(values)
        texts = (len(samples) - known[0]) * (len(layout.described) + 2)
        source.reserve(body.TEXT_CELL * (texts + len(positions) - known[1]))
    if not count:
        raise source.error("no_spectra", "there are no spectra under its header.")
    cleaned = [list(map(clean, cells)) for cells in samples]
    return Points(cleaned, lines, list(map(clean, positions)), count, file)


def _values(notation: Notation, layout: Long, cells: Sequence[str], lines: Sequence[int]) -> Vector:
    name = layout.names[layout.value]
    column = listing([name]) if name else str(layout.value + 1)
    return to_numbers(notation, cells, lambda at: (lines[at], column))


def _is_plain(chunk: Chunk, layout: Long, known: dict[str, int]) -> bool:
    """Whether each of its rows is a point."""
    width = len(layout.names)
    if len(chunk.columns) < width or any("".join(each).strip() for each in chunk.columns[width:]):
        return False
    new = set(filterfalse(known.__contains__, chunk.columns[layout.position]))
    return all(headings.split_number(clean(cell)) for cell in new)


def _without_notes(table: Table, chunk: Chunk, layout: Long) -> Chunk:
    rows = list(_points(table, chunk.rows(), layout))
    columns = [[row.cell(at) for row in rows] for at in range(len(layout.names))]
    return Chunk([row.line for row in rows], columns)


def _points(table: Table, rows: Iterable[Row], layout: Long) -> Iterator[Row]:
    source, names = table.source, layout.names
    for row in rows:
        position = clean(row.cell(layout.position))
        if headings.split_number(position):
            if not row.width >= len(names) >= len(row.cells):
                raise body.ragged(source, row, len(names))
            yield row
        elif not row.filled() or body.is_repeat(row, names):
            continue
        elif body.is_units(row._replace(cells=row.filled())) or is_summary(clean(row.cells[0])):
            body.skip(source, row)
        else:
            name = headings.column_name(names[layout.position], layout.position)
            raise source.error(
                "invalid_axis",
                f"{listing([position])} under {listing([name])} is not a position. Correct the "
                "cell. A reference value needs a column of its own.",
                row.line,
            )
