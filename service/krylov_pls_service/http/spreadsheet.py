"""CSV as a reply: whether it is wanted, and a long table in pieces."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, islice

from krylov_pls.data.spreadsheet import Cells, csv_text

MEDIA_TYPE = "text/csv"

_ACCEPTED = re.compile(rb"(text/csv|application/json)(?:[^,]*;\s*q=([01](?:\.[0-9]*)?))?")
_ROWS_IN_A_PIECE = 1000


@lru_cache(maxsize=16)
def is_preferred(accept: bytes) -> bool:
    """JSON wins a tie, since a client that lists both can read only one of them."""
    quality = {kind: float(q or 1) for kind, q in _ACCEPTED.findall(accept[:1000].lower())}
    return quality.get(b"text/csv", 0) > quality.get(b"application/json", 0)


def csv_pieces(headings: Cells, rows: Iterator[Cells]) -> Iterator[bytes]:
    """A table of any length. The first piece is made now, while an error can still be answered."""
    first = csv_text([headings, *islice(rows, _ROWS_IN_A_PIECE)])
    return chain([first], iter(lambda: csv_text(islice(rows, _ROWS_IN_A_PIECE)), b""))
