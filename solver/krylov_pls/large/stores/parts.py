"""What the stores share: the size of a block, the array of blocks, and the hints that they take."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias
from uuid import uuid4

import dask.array
import numpy as np

from krylov_pls.data.arrays import Rows
from krylov_pls.data.errors import Notice, listing
from krylov_pls.files.contract import Hints, ReadError

_BLOCK_VALUES, _BLOCK_ROWS = 1 << 22, 20_000
_HEAVY = 1 << 24  # values

# How many spectra a block has, and what reads them. That is pickled, and runs on a worker.
Part: TypeAlias = tuple[int, Callable[[], Any]]


def rows_in_a_block(n_variables: int) -> int:
    return max(1, min(_BLOCK_VALUES // max(n_variables, 1), _BLOCK_ROWS))


def array_of(parts: Sequence[Part], n_variables: int) -> Rows:
    name = f"store-{uuid4().hex}"
    graph = {(name, at, 0): (read,) for at, (_, read) in enumerate(parts)}
    chunks = tuple(count for count, _ in parts), (n_variables,)
    return dask.array.Array(graph, name, chunks, meta=np.empty((0, 0)))


def part_of(path: Path, count: int, read: Callable[..., Any], *arguments: object) -> Part:
    """The worker opens `path` itself, so that it cannot take a store that it lacks for empty."""
    return count, partial(_read, path.resolve(), read, arguments)


def _read(path: Path, read: Callable[..., Any], arguments: tuple[object, ...]) -> Any:
    try:
        return read(path, *arguments)
    except (MemoryError, ReadError):
        raise
    except Exception as error:  # each codec has errors of its own
        remedy = "Check that it is whole, and that every worker has it under this path."
        raise unreadable(path, error, remedy) from None


def unreadable(path: Path, error: Exception, remedy: str = "Save it again.") -> ReadError:
    cause = str(error)[:200].rstrip(".") or type(error).__name__
    return ReadError("damaged_file", f"{path} cannot be read ({cause}). {remedy}")


def doubt_sizes(x: Rows, pieces: str) -> list[Notice]:
    rows = max(x.chunks[0])
    if rows * x.shape[1] <= _HEAVY:
        return []
    message = (
        f"The store's {pieces} hold up to {rows:,} spectra, and a worker needs several times their "
        f"{8e-6 * rows * x.shape[1]:,.0f} MB. If it runs out of memory, save the store again with "
        f"{pieces} of about {rows_in_a_block(x.shape[1]):,} spectra."
    )
    return [Notice("large_blocks", message)]


def require_only(hints: Hints, taken: Collection[str], kind: str) -> None:
    unused = [name for name, value in vars(hints).items() if value and name not in taken]
    if unused:
        message = f"A {kind} store does not take the hint {listing(unused)}. Leave it out."
        raise ReadError("invalid_hint", message, unused[0])
