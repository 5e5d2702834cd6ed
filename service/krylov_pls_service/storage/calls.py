"""Calls that can be given up when they fall silent.

Nothing interrupts a read from a share that hangs. So each call to the store has a thread of its
own, which the caller can leave behind. A transfer that keeps moving may take any time.
"""

import contextvars
import threading
import time
from collections.abc import Callable
from concurrent import futures
from typing import TypeVar

from krylov_pls_service.storage import patience

T = TypeVar("T")

MOST_CALLS = 64  # at a time, with those that were left behind


class _Progress:
    def __init__(self) -> None:
        self.moved_at = time.monotonic()
        self.longest_silence = 0.0
        self.is_given_up = False

    def note(self) -> None:
        now = time.monotonic()
        self.longest_silence = max(self.longest_silence, now - self.moved_at)
        self.moved_at = now


_progress: contextvars.ContextVar[_Progress | None] = contextvars.ContextVar("call", default=None)


def moved() -> None:
    """Say, from within a call, that it is getting on. A call that was given up ends here."""
    if progress := _progress.get():
        if progress.is_given_up:
            raise TimeoutError("the caller has given up")
        progress.note()


class Calls:
    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._places = threading.BoundedSemaphore(MOST_CALLS)

    def run(self, call: Callable[[], T]) -> T:
        """The call's result, or TimeoutError once it has been silent for too long."""
        progress, seconds = _Progress(), patience.seconds_left(self._timeout)
        try:
            with patience.waiting():
                if self._places.acquire(timeout=seconds):
                    outcome = self._start(call, progress)
                    while (left := progress.moved_at + seconds - time.monotonic()) > 0:
                        if futures.wait([outcome], left).done:
                            return outcome.result()
            progress.is_given_up = True
            raise TimeoutError(f"no answer for {seconds:.3g} s")
        finally:
            progress.note()
            patience.spend(progress.longest_silence, self._timeout)

    def _start(self, call: Callable[[], T], progress: _Progress) -> futures.Future[T]:
        outcome: futures.Future[T] = futures.Future()

        def work() -> None:
            _progress.set(progress)
            try:
                outcome.set_result(call())
            except BaseException as error:
                outcome.set_exception(error)
            finally:
                self._places.release()

        try:  # a daemon, since a pool's threads would keep the process from ending
            threading.Thread(
                target=contextvars.copy_context().run, args=[work], daemon=True
            ).start()
        except RuntimeError:
            self._places.release()
            raise
        return outcome
