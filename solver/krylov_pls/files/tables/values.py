"""The numbers of a table's body, gathered a block at a time into one array."""

from array import array
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
import orjson

from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.files.tables.numbers import Notation
from krylov_pls.files.tables.table import Row

_BLOCK_CELLS = 1 << 15


class Values:
    """Collects some columns of each row. A missing value is an error unless `gaps` is set."""

    def __init__(
        self,
        notation: Notation,
        columns: Sequence[int],
        describe: Callable[[int], str],
        *,
        gaps: bool = False,
    ) -> None:
        self.lines: list[int] = []
        self._notation = notation
        self._columns = columns
        self._describe = describe
        self._gaps = gaps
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

    def missing(self, row: int, column: int) -> Exception:
        return self._notation.source.error(
            "missing_value",
            f"column {self._describe(column)} has no value. A spectrum cannot have gaps: "
            "fill the cell, or remove its row or column.",
            self.lines[row],
        )

    def _flush(self) -> None:
        self._notation.source.reserve(len(self._cells))
        block = self._quickly()
        self._values.frombytes((self._carefully() if block is None else block).tobytes())
        self._cells = []

    def _quickly(self) -> Vector | None:
        """The block, if Python's float reads each cell just as the notation would."""
        text, decimal = "\0".join(self._cells), self._notation.decimal
        if "_" in text or ("." in text and "." not in decimal):
            return None
        if "," in text and "," not in decimal:
            return None
        try:
            block = _floats(text.replace(",", "."))
        except ValueError:
            return None
        return block if len(block) == len(self._cells) and np.isfinite(block).all() else None

    def _carefully(self) -> Vector:
        width = len(self._columns)
        first = len(self.lines) - len(self._cells) // width
        names = [self._describe(column) for column in self._columns]
        block = np.empty(len(self._cells))
        for at, cell in enumerate(self._cells):
            row, column = divmod(at, width)
            block[at] = value = self._notation.value(cell, self.lines[first + row], names[column])
            if value != value and not self._gaps:
                raise self.missing(first + row, self._columns[column])
        return block


def _floats(text: str) -> Vector:
    """The numbers between NULs. JSON's parser is faster than float, but refuses "+1" and ".5"."""
    data = text.encode()
    if not data.translate(None, b"0123456789.-+eE \n\0"):
        with suppress(orjson.JSONDecodeError):
            return np.array(orjson.loads(b"[%b]" % data.replace(b"\0", b",")), np.float64)
    return np.fromiter(map(float, text.split("\0")), np.float64)
