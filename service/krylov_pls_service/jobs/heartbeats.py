"""Which workers are alive. Times come from the database's clock, which all machines share."""

import time

import sqlalchemy as sa

from krylov_pls_service.storage.database import Database
from krylov_pls_service.storage.tables import workers

_FORGOTTEN_SECONDS = 24 * 3600


def _now(database: Database) -> sa.ColumnElement[float]:
    if database.is_sqlite:
        return sa.literal(time.time())
    return sa.cast(sa.extract("epoch", sa.func.clock_timestamp()), sa.Double)


def beat(database: Database, worker_id: str) -> None:
    with database.write() as connection:
        now = _now(database)
        gone = workers.c.seen_at < now - _FORGOTTEN_SECONDS
        connection.execute(workers.delete().where(sa.or_(workers.c.id == worker_id, gone)))
        connection.execute(workers.insert().values(id=worker_id, seen_at=now))


def leave(database: Database, worker_id: str) -> None:
    with database.write() as connection:
        connection.execute(workers.delete().where(workers.c.id == worker_id))


def alive(database: Database, timeout: float) -> set[str]:
    recent = sa.select(workers.c.id).where(workers.c.seen_at > _now(database) - timeout)
    with database.read() as connection:
        return set(connection.scalars(recent))
