"""How long a caller waits for the database or the store, and how many are waiting now.

A request has one allowance for all its waits, so three calls that hang take little longer than
one. Outside a request, each call has the whole timeout.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# The share of the timeout that any call may take without drawing on its request's allowance.
_FREE_SHARE = 0.1


class Allowance:
    """The seconds that a request may still spend on calls that stall.

    Once they are spent a call still gets a short try, unless the allowance is strict.
    """

    __slots__ = ("is_strict", "seconds")

    def __init__(self, seconds: float, is_strict: bool = False) -> None:
        self.seconds, self.is_strict = seconds, is_strict


allowance: ContextVar[Allowance | None] = ContextVar("allowance", default=None)

_waiting: set[int] = set()


def seconds_left(timeout: float) -> float:
    """How long the next call may stay silent."""
    own = allowance.get()
    return timeout if own is None else max(min(own.seconds, timeout), _FREE_SHARE * timeout)


def is_over() -> bool:
    own = allowance.get()
    return own is not None and own.is_strict and own.seconds <= 0


def spend(seconds: float, timeout: float) -> None:
    """Note that a call was silent for so long."""
    own = allowance.get()
    if own is not None and seconds > _FREE_SHARE * timeout:
        own.seconds -= seconds


@contextmanager
def waiting() -> Iterator[None]:
    """Count this thread among those that wait, so that the server starts another in its place."""
    thread = threading.get_ident()
    _waiting.add(thread)
    try:
        yield
    finally:
        _waiting.discard(thread)


def threads_waiting() -> int:
    return len(_waiting)


@contextmanager
def wait(timeout: float) -> Iterator[float]:
    """Yields the seconds that the block may take, and spends those that it took."""
    began, own = time.monotonic(), allowance.get()
    before = own.seconds if own else 0.0
    try:
        with waiting():
            yield seconds_left(timeout)
    finally:
        spent_within = before - own.seconds if own else 0.0
        spend(time.monotonic() - began - spent_within, timeout)
