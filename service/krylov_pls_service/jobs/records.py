"""A job's row, which is the truth about it. The queue only says who should look at it next."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from krylov_pls_service import logs
from krylov_pls_service.storage import audit
from krylov_pls_service.storage.database import Database, first
from krylov_pls_service.storage.tables import job_totals, jobs

UNFINISHED = ("queued", "running")


def failure(code: str, message: str, location: str = "") -> dict[str, Any]:
    """The columns of a failed job."""
    error = {"code": code, "message": message} | ({"location": location} if location else {})
    return {"status": "failed", "error": error}


def end(
    connection: sa.Connection,
    job_id: str,
    *,
    status: str,
    reason: str | None = None,
    **columns: Any,
) -> None:
    """Give an unfinished job its last state, and take the lease from whoever runs it."""
    row = connection.execute(sa.select(jobs).where(jobs.c.id == job_id)).mappings().one()
    now = time.time()
    seconds = max(0.0, now - (row["started_at"] or now))
    if status == "ready":
        columns["fraction"] = 1.0
    last = {"status": status, "stage": status, "lease": None, "finished_at": now, **columns}
    connection.execute(jobs.update().where(jobs.c.id == job_id).values(last))
    thing = "reconstruction" if row["kind"] == "reconstruction" else "model"
    action = f"{thing}.{'cancel' if status == 'cancelled' else 'finish'}"
    before = {"status": row["status"]}
    after = {name: last.get(name) for name in ("status", "error", "artifact_sha256")}
    audit.note(connection, action, job_id, before=before, after=after, reason=reason)
    total = job_totals.c
    added = connection.execute(
        job_totals.update()
        .where(total.kind == row["kind"], total.status == status)
        .values(ended=total.ended + 1, seconds=total.seconds + seconds)
    )
    if not added.rowcount:
        connection.execute(
            job_totals.insert().values(kind=row["kind"], status=status, ended=1, seconds=seconds)
        )
    logs.info("job_ended", job=job_id, status=status, seconds=round(seconds, 3))


def status(database: Database, job_id: str) -> str | None:
    with database.read() as connection:
        found: str | None = connection.scalar(sa.select(jobs.c.status).where(jobs.c.id == job_id))
    return found


@dataclass(frozen=True)
class Run:
    """One attempt at a job. Cancelling, deleting or a later attempt takes its lease away."""

    database: Database
    job_id: str
    kind: str
    task: Mapping[str, Any]
    attempt: int
    lease: str

    def is_wanted(self) -> bool:
        with self.database.read() as connection:
            return self._holds_lease(connection)

    def report(self, fraction: float, stage: str) -> None:
        self._update(fraction=fraction, stage=stage)

    def hand_back(self) -> None:
        """Queue the job again as if this attempt had never been."""
        self._update(
            status="queued", stage="queued", fraction=0.0, lease=None, attempts=self.attempt - 1
        )

    def end(self, outcome: Mapping[str, Any]) -> bool:
        """Record the outcome. False means that it is not wanted, and its file may go."""
        with self.database.write() as connection:
            if self._holds_lease(connection):
                end(connection, self.job_id, **outcome)
                return True
            # An earlier call may have committed and lost only the database's answer.
            recorded = connection.scalar(sa.select(jobs.c.artifact).where(jobs.c.id == self.job_id))
            return recorded is not None and recorded == outcome.get("artifact")

    @property
    def _leased(self) -> sa.ColumnElement[bool]:
        return sa.and_(jobs.c.id == self.job_id, jobs.c.lease == self.lease)

    def _holds_lease(self, connection: sa.Connection) -> bool:
        return first(connection, sa.select(jobs.c.id).where(self._leased)) is not None

    def _update(self, **columns: Any) -> None:
        with self.database.write() as connection:
            connection.execute(jobs.update().where(self._leased).values(columns))


def begin(database: Database, job_id: str, lease: str, max_attempts: int) -> Run | None:
    """Start an attempt, or return None if the job has ended or has had all of its attempts.

    Called again with the same new `lease`, as when its answer was lost, it counts only once.
    """
    with database.write() as connection:
        row = first(connection, sa.select(jobs).where(jobs.c.id == job_id))
        if row is None or row["status"] not in UNFINISHED:
            return None
        attempt = row["attempts"] + (row["lease"] != lease)
        if attempt > max_attempts:
            message = (
                f"This fit was started {row['attempts']} times and never ended, so it was given "
                "up. Its last worker stopped or lost the database. See the workers' logs."
            )
            end(connection, job_id, **failure("worker_crashed", message))
            return None
        connection.execute(
            jobs.update()
            .where(jobs.c.id == job_id)
            .values(status="running", stage="starting", fraction=0.0, started_at=time.time())
            .values(attempts=attempt, lease=lease)
        )
    logs.info("job_started", job=job_id, attempt=attempt)
    return Run(database, job_id, row["kind"], row["task"], attempt, lease)
