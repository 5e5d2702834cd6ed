"""CSV that a spreadsheet opens without running any of it."""

import csv
import io
import re
from collections.abc import Iterable

# Where a cell would be a formula. A spreadsheet set to split at semicolons or tabs starts a new
# cell after each, and after a line end, whatever the quotes say.
_FORMULA = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[ \"]*[=+\-@])")
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")

Cell = str | float | None
Cells = Iterable[Cell]


def csv_text(rows: Iterable[Cells]) -> bytes:
    """UTF-8, with every digit of a number, and None as an empty cell."""
    out = io.StringIO()
    csv.writer(out).writerows([_inert(cell) for cell in row] for row in rows)
    return out.getvalue().encode(errors="replace")  # a file's name need not be Unicode


def _inert(cell: Cell) -> Cell:
    if isinstance(cell, str) and not _NUMBER.fullmatch(cell):
        return _FORMULA.sub("'", cell)
    return cell
