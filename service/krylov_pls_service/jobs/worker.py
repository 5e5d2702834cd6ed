"""A worker: runs the DBOS queues, keeps a heartbeat, and takes over from dead workers."""

import itertools
import os
import secrets
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

import sqlalchemy as sa
from dbos import DBOS, DBOSPortableJSONSerializer
from filelock import BaseFileLock, FileLock, Timeout

from krylov_pls_service import logs
from krylov_pls_service.errors import ServiceError
from krylov_pls_service.jobs import heartbeats, queue, records
from krylov_pls_service.jobs.doorbell import Doorbell
from krylov_pls_service.jobs.lane import Lane
from krylov_pls_service.jobs.processes import WORKER_READY, when_asked_to_stop
from krylov_pls_service.settings import Settings
from krylov_pls_service.storage import expiry, patience
from krylov_pls_service.storage.database import outages
from krylov_pls_service.storage.opening import open_storage
from krylov_pls_service.storage.sweep import sweep
from krylov_pls_service.storage.tables import jobs

_POLL_SECONDS = 10  # a backstop: the doorbell says when there is work
_TIDY_SECONDS = 30
_EXPIRE_SECONDS = 3600
_BEATS_PER_TIMEOUT = 8
# A backstop only. Attempts are counted in the job's row, where an orderly stop is not one.
_MAX_RECOVERIES = 100
_ENDED = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]


class Worker:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._database, self._store = open_storage(settings)
        self._queue = queue.Queue(self._database, settings.max_waiting_fits)
        self._slot, self._id = _claim_identity(settings)
        self._lanes = {
            name: Lane(settings, self._database, self._store, is_long=name == queue.LONG)
            for name in queue.QUEUES
        }
        self._beats_in_a_row = _BEATS_PER_TIMEOUT
        self._beating = threading.Lock()
        self._in_hand: set[str] = set()
        self._idle_claims: set[str] = set()

    def run(self, stop: threading.Event) -> NoReturn:
        """Work until `stop` is set, then drain and exit."""
        when_asked_to_stop(stop)
        if stop.is_set():
            self._drain()
        heartbeats.beat(self._database, self._id)
        self._launch()
        logs.info("worker_started", worker=self._id)
        with suppress(OSError):
            print(WORKER_READY, flush=True)
        _repeat(self._beat, self._settings.worker_timeout_seconds / _BEATS_PER_TIMEOUT)
        doorbell = Doorbell(self._database)
        _repeat(doorbell.ring, doorbell.pause)
        _repeat(self._tidy_queue, _TIDY_SECONDS)
        orphan_seconds = self._settings.orphan_seconds
        _repeat(lambda: sweep(self._database, self._store, orphan_seconds), orphan_seconds)
        kept_days = self._settings.keep_spectra_days
        _repeat(lambda: expiry.expire(self._database, kept_days), _EXPIRE_SECONDS)
        while not stop.wait(1):
            for lane in self._lanes.values():
                lane.rest()
        self._drain()

    def _launch(self) -> None:
        DBOS(
            config={
                "name": queue.APPLICATION,
                "application_version": queue.APPLICATION_VERSION,
                "executor_id": self._id,
                "system_database_url": self._database.url.render_as_string(hide_password=False),
                "system_database_engine": self._database.new_engine(),
                "serializer": DBOSPortableJSONSerializer(),
                "run_migrations": False,
                "notification_listener_polling_interval_sec": 3600,  # no workflow sends any
                "log_level": "WARNING",
            }
        )

        @DBOS.workflow(name=queue.WORKFLOW, max_recovery_attempts=_MAX_RECOVERIES)
        def run_job(job_id: str, queue_name: str) -> None:
            self._in_hand.add(job_id)
            try:
                if not self._lanes[queue_name].run(job_id):
                    # It must still be pending when this process exits, to be taken over.
                    threading.Event().wait()
            finally:
                self._in_hand.discard(job_id)

        for name in queue.QUEUES:
            self._queue.client.register_queue(
                name, worker_concurrency=1, polling_interval_sec=_POLL_SECONDS
            )
        DBOS.launch()

    def _beat(self) -> None:
        in_a_row, self._beats_in_a_row = self._beats_in_a_row, 0
        with self._beating:
            heartbeats.beat(self._database, self._id)
        self._beats_in_a_row = in_a_row + 1
        with suppress(OSError):
            os.utime(self._slot.lock_file)  # for a container's health check
        # After an outage every heartbeat is old, so the others get time to show that they live.
        if in_a_row >= _BEATS_PER_TIMEOUT // 2:
            self._take_over()

    def _take_over(self) -> None:
        pending = self._workflows(status="PENDING")
        alive = heartbeats.alive(self._database, self._settings.worker_timeout_seconds)
        if dead := set(pending.values()) - alive - {self._id}:
            logs.warning("taking_over", workers=sorted(dead))
            DBOS.recover_workflows(sorted(dead))

    def _tidy_queue(self) -> None:
        """Forget ended workflows, and queue again any job that is left without a live one."""
        while ended := self._workflows(status=_ENDED, limit=500):
            self._queue.client.delete_workflows(list(ended))
        # A database error can leave a workflow claimed by this worker but never started.
        idle = self._workflows(status="PENDING", executor_id=self._id).keys() - self._in_hand
        if dropped := idle & self._idle_claims:
            self._queue.client.delete_workflows(list(dropped))
        self._idle_claims = idle - dropped
        unfinished = sa.select(jobs.c.id, jobs.c.queue).where(jobs.c.status.in_(records.UNFINISHED))
        with self._database.read() as connection:
            queue_of = {row.id: row.queue for row in connection.execute(unfinished)}
        for job_id in queue_of.keys() - self._workflows().keys():
            with self._database.write() as connection:
                self._queue.enqueue(connection, job_id, queue_of[job_id])

    def _workflows(self, **filters: Any) -> dict[str, str]:
        """Each workflow's id, which is its job's, and the worker that claimed it."""
        found = self._queue.client.list_workflows(load_input=False, load_output=False, **filters)
        return {workflow.workflow_id: str(workflow.executor_id) for workflow in found}

    def _drain(self) -> NoReturn:
        deadline = time.monotonic() + self._settings.drain_seconds
        for lane in self._lanes.values():
            lane.stop_by(deadline)
        logs.info("worker_draining", worker=self._id)
        for lane in self._lanes.values():
            lane.close(deadline + 1 - time.monotonic())
        self._beating.acquire(timeout=1)
        patience.allowance.set(patience.Allowance(1))
        with suppress(ServiceError):
            heartbeats.leave(self._database, self._id)
        logs.info("worker_stopped", worker=self._id)
        os._exit(0)  # an ordinary exit would wait for the workflows that are being left pending


def _claim_identity(settings: Settings) -> tuple[BaseFileLock, str]:
    """An id that no living worker has, and that this worker's successor will have again.

    With the same id, DBOS recovers interrupted work at launch, with no wait for a timeout.
    """
    folder = settings.data_dir / "workers"
    folder.mkdir(exist_ok=True)
    for slot in itertools.count():
        lock = FileLock(folder / f"{slot}.lock", timeout=0)
        with suppress(Timeout):
            lock.acquire()
            break
    file = folder / f"{slot}.id"
    if not (file.exists() and file.read_text()):
        file.write_text(secrets.token_hex(6))
    return lock, f"{socket.gethostname()}-{file.read_text()}"


def _repeat(chore: Callable[[], None], seconds: float | Callable[[], float]) -> None:
    def loop() -> None:
        while True:
            try:
                with suppress(ServiceError), outages():  # an outage is logged where it is met
                    chore()
            except Exception:
                logs.exception("chore_error")
            time.sleep(seconds() if callable(seconds) else seconds)

    threading.Thread(target=loop, daemon=True).start()
