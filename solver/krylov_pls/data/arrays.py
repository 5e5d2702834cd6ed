"""The array types of the solver, and helpers that every part of it uses."""

import sys
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
# Samples x variables: a Matrix or a scipy.sparse.csr_array, which SciPy leaves untyped.
Rows: TypeAlias = Any

EPSILON = float(np.finfo(np.float64).eps)


def is_sparse(x: Rows) -> bool:
    return not isinstance(x, np.ndarray) and bool(sparse.issparse(x))


def is_dask(x: object) -> bool:
    """Whoever has a Dask array has imported Dask, so this need not."""
    kind = getattr(sys.modules.get("dask.array"), "Array", None)
    return kind is not None and isinstance(x, kind)


def row_blocks(n_rows: int, n_columns: int, values: int = 1 << 18) -> Iterator[slice]:
    """Cut rows into blocks of about 2 MB by default, so that a temporary is never the size of X."""
    step = max(1, values // max(1, n_columns))
    return (slice(start, start + step) for start in range(0, n_rows, step))


def bounded(values: Any, nan: float = 0.0) -> Matrix:
    """Within ±1e100, so that their squares stay finite. `nan` takes the place of a NaN."""
    return np.asarray(np.clip(np.nan_to_num(values, nan=nan), -1e100, 1e100))


def ratio(numerator: Any, denominator: Any, otherwise: float = 0.0) -> Matrix:
    """Divide, giving `otherwise` wherever the denominator is zero."""
    out = np.full(np.broadcast(numerator, denominator).shape, otherwise)
    np.divide(numerator, denominator, out=out, where=np.not_equal(denominator, 0))
    return out


def triangle_of(x: Matrix) -> Matrix:
    """The R of x = Q R."""
    return np.asarray(np.linalg.qr(x, mode="r"))


def column_rms(x: Matrix) -> Vector:
    """Each column's root mean square."""
    roots: Vector = np.sqrt(np.mean(x * x, axis=0))
    return roots


def row_squares(x: Matrix) -> Vector:
    """Each row's sum of squares."""
    squares: Vector = np.vecdot(x, x)
    return squares


def array_bytes(value: object) -> int:
    """About how much memory a dataclass holds."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    if is_dataclass(value):
        return sum(array_bytes(getattr(value, field.name)) for field in fields(value))
    if isinstance(value, tuple | list):
        return sum(map(array_bytes, value))
    return 64 + len(value) if isinstance(value, str) else 32
