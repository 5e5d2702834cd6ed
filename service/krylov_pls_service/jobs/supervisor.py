"""Keeps the workers of `serve` running, and stops them with it."""

import subprocess
import threading
import time

from krylov_pls_service import logs
from krylov_pls_service.jobs.processes import WORKER_READY, ask_to_stop, spawn
from krylov_pls_service.settings import PREFIX, Settings

_LONGEST_PAUSE = 10.0
_LONGEST_START = 60.0


class Supervisor:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._stopping = threading.Event()
        self._started = [threading.Event() for _ in range(settings.workers)]
        self._threads = [
            threading.Thread(target=self._keep_one, args=[started], daemon=True)
            for started in self._started
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def wait_until_started(self) -> None:
        """Return once each worker can fit, or has failed to start: predictions need none."""
        deadline = time.monotonic() + _LONGEST_START
        for started in self._started:
            started.wait(deadline - time.monotonic())

    def stop(self) -> None:
        """Ask the workers to drain. This returns at once."""
        self._stopping.set()

    def join(self) -> None:
        for thread in self._threads:
            thread.join()

    def _keep_one(self, started: threading.Event) -> None:
        variables = {f"{PREFIX}DATA_DIR": str(self._settings.data_dir.resolve())}
        pause = 0.0
        while not self._stopping.wait(pause):
            began = time.monotonic()
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            worker = spawn("krylov_pls_service", "worker", variables=variables, **pipes)
            threading.Thread(target=_listen, args=[worker, started], daemon=True).start()
            while worker.poll() is None:
                if self._stopping.wait(0.3):
                    self._drain(worker)
                    return
            ask_to_stop(worker)  # only to close the pipe
            logs.warning("worker_exited", worker_pid=worker.pid, exit_code=worker.returncode)
            # One that was killed comes back at once. One that cannot start is tried less often.
            cannot_start = worker.returncode > 0 and time.monotonic() - began < _LONGEST_PAUSE
            pause = min(2 * pause + 0.5, _LONGEST_PAUSE) if cannot_start else 0.1

    def _drain(self, worker: subprocess.Popen[bytes]) -> None:
        ask_to_stop(worker)
        try:
            worker.wait(self._settings.drain_seconds + 3)
        except subprocess.TimeoutExpired:
            worker.kill()
            worker.wait()


def _listen(worker: subprocess.Popen[bytes], started: threading.Event) -> None:
    assert worker.stdout
    with worker.stdout as lines:
        for line in lines:
            if line.strip() == WORKER_READY.encode():
                started.set()
    started.set()
