"""The API's side of the queue. DBOS shares our database, so a job and its row commit together."""

import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer

from krylov_pls_service import logs
from krylov_pls_service.errors import BusyError, ServiceError, SetupError
from krylov_pls_service.storage.calls import Calls
from krylov_pls_service.storage.database import Database, outages
from krylov_pls_service.storage.tables import jobs

# These names are stored with waiting work. Changing one would strand that work in an upgrade.
APPLICATION = "krylov-pls"
APPLICATION_VERSION = "1"
WORKFLOW = "run_job"
QUEUES = SHORT, LONG = "short", "long"

_SECONDS_TO_MIGRATE = 120


class Queue:
    def __init__(self, database: Database, max_waiting: int) -> None:
        self._max_waiting = max_waiting
        _migrate(database)
        self.client = DBOSClient(
            system_database_engine=database.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=APPLICATION,
            retry_connection_errors=False,
        )

    def check_room(self, connection: sa.Connection) -> None:
        waiting = connection.scalar(sa.select(sa.func.count()).where(jobs.c.status == "queued"))
        if (waiting or 0) >= self._max_waiting:
            raise BusyError(
                "queue_full",
                f"{waiting:,} fits are already waiting. Try again later, add workers, "
                "or raise KRYLOV_PLS_MAX_WAITING_FITS.",
            )

    def submit(
        self,
        connection: sa.Connection,
        job_id: str,
        kind: str,
        task: Mapping[str, Any],
        *,
        is_long: bool,
    ) -> None:
        """Add a job within the caller's transaction. `kind` names one of `tasks.TASKS`."""
        self.check_room(connection)
        queue = LONG if is_long else SHORT
        connection.execute(
            jobs.insert()
            .values(id=job_id, kind=kind, queue=queue, task=task)
            .values(status="queued", stage="queued", fraction=0.0)
        )
        self.enqueue(connection, job_id, queue)
        logs.info("job_queued", job=job_id, kind=kind, queue=queue)

    def enqueue(self, connection: sa.Connection, job_id: str, queue: str) -> None:
        self.client.enqueue_in_transaction(
            connection,
            {
                "workflow_name": WORKFLOW,
                "workflow_id": job_id,
                "queue_name": queue,
                "app_version": APPLICATION_VERSION,
            },
            job_id,
            queue,
        )

    def withdraw(self, job_ids: list[str]) -> None:
        """Spare the workers a look at waiting jobs that have been cancelled or deleted."""

        def cancel() -> None:
            with suppress(ServiceError), outages():
                self.client.cancel_workflows(job_ids)

        if job_ids:  # no request waits for this, since DBOS would wait for a lock for ever
            threading.Thread(target=cancel, daemon=True).start()


def _migrate(database: Database) -> None:
    """DBOS does this on connections of its own, which have no deadline."""
    url = database.url.render_as_string(hide_password=False)
    try:
        with outages():
            Calls(_SECONDS_TO_MIGRATE).run(lambda: DBOS.migrate(url))
    except (TimeoutError, ServiceError) as error:
        cause = getattr(error.__cause__, "orig", error)
        raise SetupError(f"The database at {database.address} cannot be opened: {cause}") from error
