"""Tells the queue engine when to look for work.

Its own polls cost several times this one query, and would be most of what an idle worker burns.
"""

import time

import sqlalchemy as sa
from dbos import DBOS

from krylov_pls_service.jobs.records import UNFINISHED
from krylov_pls_service.storage.database import Database
from krylov_pls_service.storage.tables import jobs

_BUSY_PAUSE, _IDLE_PAUSE = 0.05, 0.6
_BUSY_SECONDS = 5  # after the last job, since one fit is often followed by another
_WITH_WORK = sa.select(jobs.c.queue).where(jobs.c.status.in_(UNFINISHED)).distinct()


class Doorbell:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._busy_until = time.monotonic() + _BUSY_SECONDS

    def ring(self) -> None:
        with self._database.read() as connection:
            queues = connection.scalars(_WITH_WORK).all()
        for name in queues:
            DBOS.wake_queue(name)
            self._busy_until = time.monotonic() + _BUSY_SECONDS

    def pause(self) -> float:
        """The seconds until it should ring again."""
        return _BUSY_PAUSE if time.monotonic() < self._busy_until else _IDLE_PAUSE
