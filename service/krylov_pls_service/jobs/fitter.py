"""A worker's handle on one fit process."""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import psutil

from krylov_pls_service.jobs.processes import spawn

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_LONG_NICENESS = 5
_SECONDS_TO_EXIT = 5


class Fitter:
    """Short fits take one core. Long ones take all, but give way to the API and to short fits."""

    def __init__(self, *, is_long: bool) -> None:
        self._is_long = is_long
        self.started = threading.Event()  # or failed to
        self._has_started = False
        self._messages: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self._process = spawn(
            "krylov_pls_service.jobs.fit_process",
            "long" if is_long else "short",  # only for whoever lists the processes
            variables={} if is_long else dict.fromkeys(_THREAD_VARIABLES, "1"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, order: Mapping[str, Any]) -> None:
        assert self._process.stdin
        with suppress(OSError):  # a dead process is reported by `receive`
            self._process.stdin.write(json.dumps(order).encode() + b"\n")
            self._process.stdin.flush()

    def receive(self, timeout: float) -> dict[str, Any]:
        """The next message, {"died": exit code} after the last, or {} if none comes in time."""
        try:
            return self._messages.get(timeout=timeout)
        except queue.Empty:
            return {}

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()

    def death(self) -> str:
        """What is known of how the process ended, and no more."""
        code = self._process.wait()
        when = "" if self._has_started else " as it started, before it saw any data"
        if code >= 0:
            return f"Its process ended with exit code {code}{when}. See the worker's log."
        if -code == signal.SIGKILL:
            return (
                f"Its process was killed from outside{when}. The system does that when memory "
                "runs out, and then says so in its log; so can a person or another program."
            )
        cause = f"signal {-code} ({signal.strsignal(-code)})"
        return f"Its process crashed with {cause}{when}. See the worker's log."

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines, suppress(ValueError):  # a kill may cut a line short
            for message in map(json.loads, lines):
                if "started" in message:
                    if self._is_long:  # only now, so that a busy machine does not hold up its start
                        _give_way(self._process.pid)
                    self._has_started = True
                    self.started.set()
                else:
                    self._messages.put(message)
        with suppress(subprocess.TimeoutExpired):  # or its own end would look like a kill
            self._process.wait(_SECONDS_TO_EXIT)
        self._process.kill()
        self._messages.put({"died": self._process.wait()})
        self.started.set()  # nobody should wait for that any longer


def _give_way(pid: int) -> None:
    if sys.platform == "win32":
        return
    with suppress(OSError, psutil.Error):
        niceness = os.getpriority(os.PRIO_PROCESS, 0) + _LONG_NICENESS
        # On Linux each thread has a priority of its own, and BLAS has started its threads by now.
        threads = psutil.Process(pid).threads() if sys.platform == "linux" else []
        for number in {pid, *(thread.id for thread in threads)}:
            os.setpriority(os.PRIO_PROCESS, number, niceness)
