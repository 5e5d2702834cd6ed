"""Takes one queue's jobs, one at a time, through a fit process to their end.

That process is started for the first job, and ended when none has come for a while.
"""

import secrets
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from krylov_pls_service import logs
from krylov_pls_service.errors import OutageError, StorageFullError
from krylov_pls_service.jobs import records
from krylov_pls_service.jobs.fitter import Fitter
from krylov_pls_service.settings import Settings
from krylov_pls_service.storage.artifacts import Store
from krylov_pls_service.storage.database import Database

T = TypeVar("T")

_CHECK_SECONDS = 0.2


class Lane:
    def __init__(
        self, settings: Settings, database: Database, store: Store, *, is_long: bool
    ) -> None:
        self._settings, self._database, self._store = settings, database, store
        self._place = {
            "store": settings.store,
            "installation": database.installation()["id"],
            "data_dir": str(settings.data_dir),
            "timeout": settings.storage_timeout_seconds,
        }
        self._is_long = is_long
        self._fitter: Fitter | None = None
        self._last_used = 0.0
        self._busy = threading.Lock()
        self._stop_by: float | None = None

    def rest(self) -> None:
        """End a fit process that has been idle for long enough, which frees its memory."""
        if self._busy.acquire(blocking=False):
            if time.monotonic() - self._last_used > self._settings.fit_idle_seconds:
                self._end_fitter()
            self._busy.release()

    def run(self, job_id: str) -> bool:
        """Return True once the job has ended, or False if it is left for another worker."""
        with self._busy:
            while self._stop_by is None:
                lease, most = secrets.token_hex(8), self._settings.max_fit_attempts
                run = _patiently(partial(records.begin, self._database, job_id, lease, most))
                if run is None or self._attempt(run):
                    return True
            return False

    def stop_by(self, deadline: float) -> None:
        """Take no new job, and hand the running one back if it has not ended by then."""
        self._stop_by = deadline

    def close(self, timeout: float) -> None:
        self._busy.acquire(timeout=max(0.0, timeout))
        self._end_fitter()

    def _end_fitter(self) -> None:
        fitter, self._fitter = self._fitter, None
        if fitter:
            fitter.kill()

    def _live_fitter(self) -> Fitter:
        if self._fitter is None or not self._fitter.is_alive:
            self._end_fitter()
            self._fitter = Fitter(is_long=self._is_long)
        return self._fitter

    def _attempt(self, run: records.Run) -> bool:
        """Return False if the job needs another attempt."""
        fitter = self._live_fitter()
        try:
            message = self._watch(run, fitter)
        except BaseException:
            fitter.kill()  # or its answer would be taken for the next job's
            raise
        self._last_used = time.monotonic()
        if "made" in message:
            if not _patiently(lambda: run.end({"status": "ready", **message["made"]})):
                self._store.discard(message["made"]["artifact"])
            return True
        if "outage" in message and run.attempt < self._settings.max_fit_attempts:
            time.sleep(2 ** min(run.attempt, 5))
            return False
        if "failed" in message or "outage" in message:
            failure = records.failure(*message["failed" if "failed" in message else "outage"])
            _patiently(lambda: run.end(failure))
            return True
        fitter.kill()
        if "stopping" in message:
            with suppress(OutageError, StorageFullError):
                run.hand_back()
            return False
        if "died" in message:
            logs.warning("fit_process_died", job=run.job_id, exit_code=message["died"])
            if run.attempt < self._settings.max_fit_attempts:
                return False
            account = f"This fit was given up after {run.attempt} attempts. {fitter.death()}"
            _patiently(lambda: run.end(records.failure("worker_crashed", account)))
        if "timed_out" in message:
            reason = (
                f"The fit was stopped after {self._settings.max_fit_seconds:g} seconds. Ask for "
                "fewer candidates, folds or components, or raise KRYLOV_PLS_MAX_FIT_SECONDS."
            )
            _patiently(lambda: run.end(records.failure("timed_out", reason)))
        return True

    def _watch(self, run: records.Run, fitter: Fitter) -> Mapping[str, Any]:
        """Relay progress until the fit process's last message, or a reason to kill it."""
        deadline, progress = None, None
        next_check = time.monotonic() + _CHECK_SECONDS
        while True:
            if deadline is None and fitter.started.wait(_CHECK_SECONDS):
                fitter.send(
                    {"job_id": run.job_id, "kind": run.kind, "task": run.task} | self._place
                )
                deadline = time.monotonic() + self._settings.max_fit_seconds
            message = fitter.receive(_CHECK_SECONDS) if deadline else {}
            if message and "progress" not in message:
                return message
            progress, now = message.get("progress", progress), time.monotonic()
            if deadline and now > deadline:
                return {"timed_out": True}
            if self._stop_by and now > self._stop_by:
                return {"stopping": True}
            if now > next_check:
                with suppress(OutageError, StorageFullError):  # the fit goes on meanwhile
                    if not run.is_wanted():
                        return {"unwanted": True}
                    if progress:
                        run.report(*progress)
                        progress = None
                next_check = time.monotonic() + _CHECK_SECONDS


def _patiently(write: Callable[[], T]) -> T:
    """Wait out a database that is down or full, so that finished work is not thrown away."""
    while True:
        try:
            return write()
        except (OutageError, StorageFullError):
            time.sleep(0.5)
