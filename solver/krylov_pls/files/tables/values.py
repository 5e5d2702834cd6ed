"""The numbers of a table's body, gathered a block at a time into one array."""

from array import array
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
import orjson

from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.files.tables.numbers import Notation, is_missing
from krylov_pls.files.tables.table import Row

_BLOCK_CELLS = 1 << 15


class Values:
    """Collects some columns of each row, with NaN for a missing value."""

    def __init__(
        self, notation: Notation, columns: Sequence[int], describe: Callable[[int], str]
    ) -> None:
        self.lines: list[int] = []
        self._notation = notation
        self._columns = columns
        self._describe = describe
        self._end = max(columns) + 1
        together = list(columns) == list(range(columns[0], self._end))
        self._slice = slice(columns[0], self._end) if together else None
        self._cells: list[str] = []
        self._values = array("d")  # grows in place, so the matrix is never held twice

    def add(self, row: Row) -> None:
        cells = row.cells
        if len(cells) < self._end:
            cells = cells + [""] * (self._end - len(cells))
        self._cells += cells[self._slice] if self._slice else [cells[at] for at in self._columns]
        self.lines.append(row.line)
        if len(self._cells) >= _BLOCK_CELLS:
            self._flush()

    def matrix(self) -> Matrix:
        self._flush()
        return np.frombuffer(self._values).reshape(-1, len(self._columns))

    def _flush(self) -> None:
        width = len(self._columns)
        first = len(self.lines) - len(self._cells) // width

        def where(at: int) -> tuple[int, str]:
            return self.lines[first + at // width], self._describe(self._columns[at % width])

        self._values.frombytes(to_numbers(self._notation, self._cells, where).tobytes())
        self._cells = []


def to_numbers(
    notation: Notation, cells: Sequence[str], where: Callable[[int], tuple[int, str]]
) -> Vector:
    """The cells' numbers. `where` gives a cell's line and column, for a refusal."""
    notation.source.reserve(len(cells))
    block = _quickly(notation, cells)
    if block is None:
        # A cell that ends in a digit is no mark of a missing value, which spares most a look.
        marked = [c if c[-1:].isdigit() or not is_missing(c.strip()) else "nan" for c in cells]
        block = _quickly(notation, [cell.removesuffix("%") for cell in marked])
    if block is None:
        block = np.array([notation.value(cell, *where(at)) for at, cell in enumerate(cells)])
    return block


def _quickly(notation: Notation, cells: Sequence[str]) -> Vector | None:
    """The block, if Python's float reads each cell just as the notation would."""
    text, decimal = "\0".join(cells), notation.decimal
    if "_" in text or ("." in text and "." not in decimal):
        return None
    if "," in text and "," not in decimal:
        return None
    try:
        block = _floats(text.replace(",", "."))
    except ValueError:
        return None
    return block if len(block) == len(cells) and not np.isinf(block).any() else None


def _floats(text: str) -> Vector:
    """The numbers between NULs. JSON's parser is faster than float, but refuses "+1" and ".5"."""
    data = text.encode()
    if not data.translate(None, b"0123456789.-+eE \n\0"):
        with suppress(orjson.JSONDecodeError):
            return np.array(orjson.loads(b"[%b]" % data.replace(b"\0", b",")), np.float64)
    return np.fromiter(map(float, text.split("\0")), np.float64)
