"""The passes of `passes.py` in numba."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np

from krylov_pls.basis.kernel_cache import sealed
from krylov_pls.basis.threads import in_parts
from krylov_pls.data.arrays import Matrix, Vector

_READ = "Array(float64, {}, 'C', readonly=True)"
ROWS, VALUES, OUT = _READ.format(2), _READ.format(1), "float64[::1]"
OUT_ROWS = "float64[:, ::1]"
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(*arguments: str, result: str = "void") -> Callable[[_Function], _Function]:
    """Compile a function for these types now, or load it from numba's cache."""

    def build(function: _Function) -> Any:
        signature = f"{result}({', '.join(arguments)})"
        options: dict[str, Any] = {"nogil": True, "fastmath": {"reassoc", "contract"}}
        options["error_model"] = "numpy"  # a check for division by 0 would keep loops from SIMD
        try:
            folder = Path(str(numba.njit(cache=True)(function).stats.cache_path))
            with sealed(folder, function):
                return numba.njit(signature, cache=True, **options)(function)
        except Exception:  # the cache cannot be used. A fault in the function is raised again
            return numba.njit(signature, **options)(function)

    return build


@kernel(VALUES, VALUES, result="float64")
def dot(a: Vector, b: Vector) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@kernel(OUT, "float64", VALUES)
def add(v: Vector, amount: float, row: Vector) -> None:
    for j in range(len(v)):
        v[j] += amount * row[j]


@kernel(ROWS, VALUES, VALUES, OUT, OUT)
def sweep_rows(x: Matrix, w: Vector, offset: Vector, t: Vector, p: Vector) -> None:
    n, width = x.shape
    # Four rows at a time, so that w and p are loaded once for all four.
    for i in range(0, n - 3, 4):
        a, b, c, d = x[i], x[i + 1], x[i + 2], x[i + 3]
        ta = tb = tc = td = 0.0
        for j in range(width):
            ta += a[j] * w[j]
            tb += b[j] * w[j]
            tc += c[j] * w[j]
            td += d[j] * w[j]
        ta, tb, tc, td = ta - offset[i], tb - offset[i + 1], tc - offset[i + 2], td - offset[i + 3]
        t[i], t[i + 1], t[i + 2], t[i + 3] = ta, tb, tc, td
        for j in range(width):
            p[j] += ta * a[j] + tb * b[j] + tc * c[j] + td * d[j]
    for i in range(n - n % 4, n):
        t[i] = (x[i] * w).sum() - offset[i]
        p += t[i] * x[i]


@kernel(ROWS, VALUES, OUT, OUT)
def _sums(x: Matrix, first: Vector, sums: Vector, squares: Vector) -> None:
    for i in range(x.shape[0]):
        row = x[i]
        for j in range(x.shape[1]):
            shifted = row[j] - first[j]
            sums[j] += shifted
            squares[j] += shifted * shifted


def sweep(x: Matrix, w: Vector, offset: Vector) -> tuple[Vector, Vector]:
    w, offset, t = np.ascontiguousarray(w), np.ascontiguousarray(offset), np.empty(len(x))

    def part(rows: slice) -> Vector:
        p = np.zeros(x.shape[1])
        sweep_rows(x[rows], w, offset[rows], t[rows], p)
        return p

    return t, np.sum(in_parts(part, len(x)), axis=0)


def sums_of_part(x: Matrix, first: Vector) -> Matrix:
    out = np.zeros((2, x.shape[1]))
    _sums(x, first, out[0], out[1])
    return out


def sums(x: Matrix, first: Vector) -> Matrix:
    parts = in_parts(lambda rows: sums_of_part(x[rows], first), len(x))
    return np.asarray(np.sum(parts, axis=0))
