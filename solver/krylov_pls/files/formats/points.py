"""The numbers of a text format that gives each point a line."""

from array import array
from collections.abc import Iterable

import numpy as np

from krylov_pls.data.arrays import Matrix
from krylov_pls.data.errors import listing
from krylov_pls.files.source import Source
from krylov_pls.files.tables.decoding import clean
from krylov_pls.files.tables.numbers import is_fault, is_missing, is_number, rough


def read_points(source: Source, lines: Iterable[tuple[int, str]], width: int) -> Matrix:
    """Points x `width`, from numbered lines. A comma is a decimal mark, and no value is NaN."""
    values = array("d")
    for line, text in lines:
        if not (cells := clean(text).split()):
            continue
        if len(cells) != width:
            raise source.damaged(f"it has {len(cells)} values in place of {width}", line)
        for cell in cells:
            if not (is_number(cell) or is_missing(cell) or is_fault(cell)):
                raise source.damaged(f"{listing([cell])} is not a number", line)
        source.reserve(width)
        values.extend(map(rough, cells))
    return np.frombuffer(values).reshape(-1, width)
