"""One read of a Dask array: some work on each block of rows, on whichever scheduler is in use."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias
from uuid import uuid4

import dask
import numpy as np
from numpy.typing import NDArray

from krylov_pls.basis import threads
from krylov_pls.data.arrays import Indices, Matrix, Rows
from krylov_pls.data.errors import InputError
from krylov_pls.data.progress import Progress
from krylov_pls.data.samples import require_finite
from krylov_pls.large.factors import Factors, merged

# A wave of blocks is computed and fetched before the next starts. So the workers never hold more
# than one wave's results, and that is all that is lost with one of them.
_WAVE_VALUES = 1 << 25  # for each thread
_WAVE_BLOCKS = 4, 64  # the fewest and the most, likewise
_MERGED_AT_ONCE = 4

Columns: TypeAlias = Mapping[str, NDArray[Any]]  # arrays with an entry or a row for each spectrum


@dataclass(frozen=True, eq=False)
class Found:
    """Of one block, or of all: there the columns and notes are joined, and the factors merged."""

    columns: Columns = field(default_factory=dict)
    factors: Factors = field(default_factory=dict)
    notes: tuple[Any, ...] = ()


# Given a block's spectra, which it must not write to, and its part of the columns. It is pickled.
Work: TypeAlias = Callable[[Matrix, Columns], Found]


class Blocks:
    """Some rows of a Dask array. A read is refused if it finds other values than the first did."""

    def __init__(self, x: Rows, rows: Indices) -> None:
        self._x, self._rows = x, rows  # rising
        self._starts = np.cumsum([0, *x.chunks[0]])
        self._spans = np.searchsorted(rows, self._starts)  # where each block's are among `rows`
        self._checksums: dict[int, int] = {}

    def read(self, work: Work, given: Columns, progress: Progress) -> Found:
        columns: dict[str, NDArray[Any]] = {}
        notes: list[Any] = []
        factors: Factors = {}
        for wave in self._waves():
            results, more = self._compute(wave, work, given)
            for block, result in results.items():
                if isinstance(result, InputError):
                    raise result
                self._require_unchanged(block, result.checksum)
                notes += result.found.notes
                for name, values in result.found.columns.items():
                    if name not in columns:
                        columns[name] = np.empty((len(self._rows), *values.shape[1:]), values.dtype)
                    columns[name][self._span(block)] = values
            with threads.borrowing(), np.errstate(all="ignore"):
                factors = merged(factors, more)
            progress(wave.stop / (len(self._starts) - 1))
        return Found(columns, factors, tuple(notes))

    def _span(self, block: int) -> slice:
        return slice(self._spans[block], self._spans[block + 1])

    def _waves(self) -> Iterator[range]:
        count, values = len(self._starts) - 1, max(self._x.chunks[0]) * self._x.shape[1]
        size = int(np.clip(_WAVE_VALUES // values, *_WAVE_BLOCKS)) * _count_threads()
        waves = (range(start, min(start + size, count)) for start in range(0, count, size))
        return (wave for wave in waves if self._spans[wave.start] < self._spans[wave.stop])

    def _compute(
        self, wave: range, work: Work, given: Columns
    ) -> tuple[dict[int, "_Result | InputError"], Factors]:
        shared, tasks = _opaque(work), {}
        pieces = self._x.blocks[wave.start : wave.stop].to_delayed()
        for block, row_of_pieces in zip(wave, pieces, strict=True):
            span, (start, end) = self._span(block), self._starts[block : block + 2].tolist()
            if span.start < span.stop:
                own = {name: values[span] for name, values in given.items()}
                part = _Part(start, (end - start, self._x.shape[1]), self._rows[span], own)
                tasks[block] = dask.delayed(_run)(shared, _opaque(part), *row_of_pieces)
        tree = [dask.delayed(_factors)(task) for task in tasks.values()]
        while len(tree) > 1:
            starts = range(0, len(tree), _MERGED_AT_ONCE)
            tree = [dask.delayed(_merge)(*tree[at : at + _MERGED_AT_ONCE]) for at in starts]
        with threads.borrowing():  # Dask's own threads take the cores
            factors, *results = dask.compute(*tree, *map(dask.delayed(_rest), tasks.values()))
        return dict(zip(tasks, results, strict=True)), factors

    def _require_unchanged(self, block: int, checksum: int) -> None:
        if self._checksums.setdefault(block, checksum) != checksum:
            first, last = self._starts[block] + 1, self._starts[block + 1]
            raise InputError(
                "data_changed",
                f"Spectra {first} to {last} gave other values when they were read again. Wait "
                "until nothing writes to the store, or save a computed array before training.",
                "x",
            )


@dataclass(frozen=True, eq=False)
class _Part:
    start: int  # the block's first row
    shape: tuple[int, int]  # that the array states for it
    rows: Indices  # those that are wanted, numbered as in the whole array
    given: Columns


@dataclass(frozen=True, eq=False)
class _Result:
    found: Found
    checksum: int


def _opaque(value: object) -> Any:
    """A node of the graph that Dask neither hashes nor takes apart."""
    return dask.delayed(_Sealed(value), name=f"given-{uuid4().hex}", traverse=False)


class _Sealed:
    def __init__(self, value: Any) -> None:
        self.value = value


def _run(work: _Sealed, part: _Sealed, *pieces: Any) -> _Result | InputError:
    """A refusal is returned, so that the one which is raised is that of the first faulty block."""
    try:
        x = _spectra(part.value, pieces)
        with np.errstate(all="ignore"):
            found = work.value(x, part.value.given)
    except InputError as error:
        return error
    # Sums of the bits, weighted by row so that another order shows too. They wrap around.
    sums = x.view(np.uint64).sum(axis=1)
    return _Result(found, int(sums @ np.arange(1, 2 * len(x), 2, dtype=np.uint64)))


def _spectra(part: _Part, pieces: tuple[Any, ...]) -> Matrix:
    filled = [_dense(piece) for piece in pieces]
    x = filled[0] if len(filled) == 1 else np.hstack(filled)
    if x.shape != part.shape:
        raise InputError(
            "invalid_shape",
            f"The block from spectrum {part.start + 1} has the shape {x.shape}, but the Dask array "
            f"states {part.shape}. Correct its chunks.",
            "x",
        )
    if len(part.rows) < len(x):
        x = x[part.rows - part.start]
    require_finite(x, part.rows)
    return x


def _dense(piece: Any) -> Matrix:
    """A masked value is a missing one, whatever lies under the mask."""
    if np.ma.isMaskedArray(piece):
        piece = np.ma.filled(piece.astype(np.float64), np.nan)
    return np.ascontiguousarray(piece.toarray() if hasattr(piece, "toarray") else piece, np.float64)


def _factors(result: _Result | InputError) -> Factors:
    return {} if isinstance(result, InputError) else result.found.factors


def _rest(result: _Result | InputError) -> _Result | InputError:
    if isinstance(result, InputError):
        return result
    return replace(result, found=replace(result.found, factors={}))


@np.errstate(all="ignore")
def _merge(*parts: Factors) -> Factors:
    return merged(*parts)


def _count_threads() -> int:
    """Of the cluster, if there is a client, and otherwise of this machine."""
    if "distributed" in sys.modules:
        try:
            return max(1, int(sum(sys.modules["distributed"].default_client().nthreads().values())))
        except ValueError:
            pass
    return os.cpu_count() or 1
