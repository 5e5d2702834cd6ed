"""NumPy's .npy: one spectrum, spectra in rows, or an axis followed by spectra."""

import math
from collections.abc import Iterator
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy_format

from krylov_pls.data.arrays import Matrix
from krylov_pls.files.batch import Batch
from krylov_pls.files.source import Source
from krylov_pls.files.tables.shapes import is_regular, stands_apart


def matches(source: Source) -> bool:
    return source.read(6) == b"\x93NUMPY"


def read(source: Source) -> Iterator[Batch]:
    x, layout = _array(source), source.context.hints.layout
    if layout == "columns" or (layout is None and (x.shape[1] == 1 or leads_with_axis(x.T))):
        x, line = x.T, "column"
    else:
        line = "row"
    if leads_with_axis(x):
        source.warn("layout_assumed", f"its first {line} was read as the axis.")
        yield Batch(source, x[1:], x[0])
    else:
        yield Batch(source, x)


def leads_with_axis(x: Matrix) -> bool:
    """Whether the first row is plainly the axis of the others."""
    return len(x) > 1 and x.shape[1] >= 8 and is_regular(x[0]) and stands_apart(x[0], x[1:200])


def _array(source: Source) -> Matrix:
    """The header is checked against the file's length before anything is allocated."""
    size = source.size
    source.file.seek(0)
    try:
        if npy_format.read_magic(source.file) == (1, 0):
            shape, fortran, dtype = npy_format.read_array_header_1_0(source.file)
        else:
            shape, fortran, dtype = npy_format.read_array_header_2_0(source.file)
    except (ValueError, SyntaxError, TypeError, TokenError, RecursionError, Warning):
        raise source.damaged("its header cannot be read") from None
    if dtype.kind not in "fiu" or len(shape) not in (1, 2) or min(shape) < 1:
        raise source.error(
            "no_spectra", "it must hold real numbers in one or two dimensions, samples x variables."
        )
    count = math.prod(shape)
    if count * dtype.itemsize != size - source.file.tell():
        raise source.damaged(f"its length does not fit the {count:,} values that it declares")
    source.reserve(count)
    values = np.frombuffer(source.file.read(), dtype).reshape(shape, order="F" if fortran else "C")
    return np.atleast_2d(values.astype(np.float64))
