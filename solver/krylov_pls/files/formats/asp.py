"""Agilent FT-IR .asp: a number on each line, and no words.

The first six are the count of points, the first and last wavenumber, and three settings.
"""

import re
from collections.abc import Iterator

import numpy as np

from krylov_pls.files.batch import Batch
from krylov_pls.files.formats.points import read_points
from krylov_pls.files.source import Source
from krylov_pls.files.tables.decoding import head_text, text_lines

_END = r"[ \t]*(?:\r\n?|\n)[ \t]*"
_WAVENUMBER = rf"[1-9]\d{{2,4}}(?:[.,]\d+)?{_END}"
# The values have decimals, which a lone column of counts that starts alike has not.
_HEADER = re.compile(rf"\s*\d{{1,6}}{_END}(?:{_WAVENUMBER}){{2}}(?:\d{{1,3}}{_END}){{3}}(\S+)")
_HEADER_LINES = 6


def matches(source: Source) -> bool:
    head = head_text(source)
    header = _HEADER.match(head)
    return header is not None and bool(re.search(r"\d[.,]\d", head[header.start(1) :]))


def read(source: Source) -> Iterator[Batch]:
    values = read_points(source, enumerate(text_lines(source), 1), 1)[:, 0]
    (count, first, last), y = values[:3], values[_HEADER_LINES:]
    if len(y) != count:
        raise source.damaged(f"it has {len(y):,} points, but its first line states {count:g}")
    yield Batch(source, y[None], np.linspace(first, last, len(y)), "cm-1")
