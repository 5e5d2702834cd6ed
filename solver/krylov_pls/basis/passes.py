"""Passes over X. Each is plain NumPy, with a compiled twin that reads a large X only once."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

import numpy as np

from krylov_pls.basis import threads
from krylov_pls.data.arrays import Indices, Matrix, Rows, Vector, is_sparse, row_blocks

LARGE = 1 << 19  # values; a smaller X stays in cache between two products
_TINY, _FEW_ROWS = 1 << 14, 8  # less is done in less time than is worth loading numba for


@cache
def compiled(module: str = "compiled", package: str = "basis") -> ModuleType | None:
    """A module that needs numba, if the `fast` extra is installed."""
    return import_module(f"krylov_pls.{package}.{module}") if find_spec("numba") else None


def _kernels(x: Rows) -> ModuleType | None:
    suits = isinstance(x, np.ndarray) and x.size >= LARGE and x.flags.c_contiguous
    return compiled() if suits else None


def is_small(x: Matrix) -> bool:
    """Whether compiled code gains on x by sparing calls to NumPy, rather than passes."""
    return _TINY <= x.size < LARGE and len(x) >= _FEW_ROWS and x.flags.c_contiguous


def sweeping(x: Rows) -> AbstractContextManager[None]:
    """Wrap a run of sweeps over x in this."""
    return threads.borrowing() if _kernels(x) else nullcontext()


def sweep(x: Rows, w: Vector, offset: Vector) -> tuple[Vector, Vector]:
    """t = x w − offset, and x't."""
    kernels = _kernels(x)
    if kernels:
        both: tuple[Vector, Vector] = kernels.sweep(x, w, offset)
        return both
    t = x @ w
    t -= offset
    return t, t @ x


def times(x: Matrix, w: Matrix) -> Matrix:
    """w x', for one vector or several as rows."""
    if x.size < LARGE or not threads.are_borrowed():
        return w @ x.T
    return np.concatenate(threads.in_parts(lambda rows: w @ x[rows].T, len(x)), axis=-1)


def adjoint(x: Matrix, t: Matrix) -> Matrix:
    """t x, for one vector or several as rows."""
    if x.size < LARGE or not threads.are_borrowed():
        return t @ x
    return np.asarray(np.sum(threads.in_parts(lambda rows: t[..., rows] @ x[rows], len(x)), axis=0))


def moments(x: Rows, rows: Indices | None = None) -> tuple[Vector, Vector]:
    """Each column's mean, and its sum of squares about that mean, over these rows or all."""
    if is_sparse(x):
        return _sparse_moments(x if rows is None else x[rows])
    # Sums are taken about the first row: a large offset cancels, and a constant gives exactly 0.
    n, first = (len(x), x[0]) if rows is None else (len(rows), x[rows[0]])
    kernels = compiled() if rows is None and (_kernels(x) or is_small(x)) else None
    if kernels:
        sums, squares = (kernels.sums_of_part if is_small(x) else kernels.sums)(x, first)
    else:
        sums, squares = np.zeros((2, x.shape[1]))
        for block in row_blocks(n, x.shape[1]):
            shifted = x[block if rows is None else rows[block]] - first
            sums += np.ones(len(shifted)) @ shifted
            squares += np.einsum("ij,ij->j", shifted, shifted)
    return first + sums / n, np.maximum(squares - sums * sums / n, 0)


def _sparse_moments(x: Rows) -> tuple[Vector, Vector]:
    n, p = x.shape
    mean = np.bincount(x.indices, x.data, p) / n
    stored = np.bincount(x.indices, (x.data - mean[x.indices]) ** 2, p)
    return mean, stored + (n - np.bincount(x.indices, minlength=p)) * mean**2


def weighted_moments(x: Rows, rows: Indices | None, weights: Vector) -> tuple[Vector, Vector]:
    """As `moments`, with a weight for each row of x."""
    rows = np.arange(x.shape[0]) if rows is None else rows
    total = weights[rows].sum()
    if is_sparse(x):
        part, count = x[rows], x.shape[1]
        own = np.repeat(weights[rows], np.diff(part.indptr))
        mean = np.bincount(part.indices, own * part.data, count) / total
        stored = np.bincount(part.indices, own * (part.data - mean[part.indices]) ** 2, count)
        is_full = np.bincount(part.indices, minlength=count) == len(rows)
        absent = np.where(is_full, 0, total - np.bincount(part.indices, own, count))
        return mean, stored + absent * mean**2
    first, (sums, squares) = x[rows[0]], np.zeros((2, x.shape[1]))
    for block in row_blocks(len(rows), x.shape[1]):
        shifted = x[rows[block]] - first
        sums += weights[rows[block]] @ shifted
        squares += weights[rows[block]] @ (shifted * shifted)
    return first + sums / total, np.maximum(squares - sums * sums / total, 0)
