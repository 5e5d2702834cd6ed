"""Work that is split over as many threads as BLAS may use: passes over X, and whole fits."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

S = TypeVar("S")
T = TypeVar("T")

_borrowed: ContextVar[int] = ContextVar("borrowed", default=0)
_setting = threading.Lock()  # BLAS's limit is the whole process's, so one caller at a time sets it


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(thread_name_prefix="krylov-pls")


def _count() -> int:
    limits = (library.num_threads or 1 for library in _blas().lib_controllers)
    return _borrowed.get() or min(limits, default=1)


@contextmanager
def borrowing() -> Iterator[None]:
    """Keep BLAS to one thread, since its others spin after each call on the cores that we need."""
    count = _count()
    if count == 1 or are_borrowed() or not _setting.acquire(blocking=False):
        yield
        return
    token = _borrowed.set(count)
    try:
        with _blas().limit(limits=1):
            yield
    finally:
        _borrowed.reset(token)
        _setting.release()


@contextmanager
def lending(count: int) -> Iterator[None]:
    """Let work use this many cores, in a process that keeps BLAS to one thread itself."""
    token = _borrowed.set(count)
    try:
        yield
    finally:
        _borrowed.reset(token)


def are_borrowed() -> bool:
    return _borrowed.get() > 0


def in_parts(work: Callable[[slice], T], n_rows: int) -> list[T]:
    """`work` on each thread's rows. It must release the interpreter's lock."""
    count, errors = _count(), np.geterr()

    def as_the_caller(rows: slice) -> T:
        with np.errstate(**errors):  # each thread has its own
            return work(rows)

    first, *rest = (slice(a, b) for a, b in pairwise(n_rows * i // count for i in range(count + 1)))
    others = [_pool(os.getpid()).submit(as_the_caller, rows) for rows in rest]
    return [work(first), *(other.result() for other in others)]


def spread(work: Callable[[S], T], items: Sequence[S], tell: Callable[[float], None]) -> list[T]:
    """`work` on each item, on all the cores with BLAS on one thread each.

    Threaded BLAS gains little on small matrices, and collapses when another program takes a core.
    `tell` is given the share that is done, on the caller's thread, and may raise to stop the rest.
    """
    found = []

    def take(result: T) -> None:
        found.append(result)
        tell(len(found) / len(items))

    with borrowing() if len(items) > 1 else nullcontext():
        in_order(work, items, take)
    return found


def in_order(work: Callable[[S], T], items: Sequence[S], take: Callable[[T], None]) -> None:
    """`work` on each item, on any borrowed cores. The caller's thread takes the results."""
    count = min(_borrowed.get(), len(items))
    if count < 2:
        for item in items:
            take(work(item))
        return
    pool = ThreadPoolExecutor(count, thread_name_prefix="krylov-pls")
    try:
        for result in pool.map(work, items):
            take(result)
    finally:
        pool.shutdown(cancel_futures=True)
