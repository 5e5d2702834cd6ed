"""CSV that a spreadsheet opens without running any of it."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice

MEDIA_TYPE = "text/csv"

# Where a cell would be a formula. A spreadsheet set to split at semicolons or tabs starts a new
# cell after each, and after a line end, whatever the quotes say.
_FORMULA = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[ \"]*[=+\-@])")
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")
_ACCEPTED = re.compile(rb"(text/csv|application/json)(?:[^,]*;\s*q=([01](?:\.[0-9]*)?))?")
_ROWS_IN_A_PIECE = 1000

Cells = Iterable[str | float | None]


@lru_cache(maxsize=16)
def is_preferred(accept: bytes) -> bool:
    """JSON wins a tie, since a client that lists both can read only one of them."""
    quality = {kind: float(q or 1) for kind, q in _ACCEPTED.findall(accept[:1000].lower())}
    return quality.get(b"text/csv", 0) > quality.get(b"application/json", 0)


def csv_pieces(headings: Cells, rows: Iterator[Cells]) -> Iterator[bytes]:
    """A table of any length. The first piece is made now, while an error can still be answered."""
    first = csv_text([headings, *islice(rows, _ROWS_IN_A_PIECE)])
    return chain([first], iter(lambda: csv_text(islice(rows, _ROWS_IN_A_PIECE)), b""))


def csv_text(rows: Iterable[Cells]) -> bytes:
    """UTF-8, with every digit of a number, and None as an empty cell."""
    out = io.StringIO()
    csv.writer(out).writerows([_inert(cell) for cell in row] for row in rows)
    return out.getvalue().encode()


def _inert(cell: str | float | None) -> str | float | None:
    if isinstance(cell, str) and not _NUMBER.fullmatch(cell):
        return _FORMULA.sub("'", cell)
    return cell
