"""Clears away what crashes and time leave behind."""

import time

import sqlalchemy as sa

from krylov_pls_service import logs
from krylov_pls_service.storage import artifacts, idempotency, tables
from krylov_pls_service.storage.database import Database


def named_artifacts(connection: sa.Connection) -> dict[str, str]:
    """The name and hash of every file that a row points at."""
    queries = [
        sa.select(table.c.artifact, table.c.artifact_sha256).where(table.c.artifact.is_not(None))
        for table in (tables.datasets, tables.jobs)
    ]
    return {row[0]: row[1] for row in connection.execute(sa.union_all(*queries))}


def sweep(database: Database, store: artifacts.Store, orphan_seconds: float) -> None:
    """Remove old files that no row names. A young one may be about to get its row."""
    cutoff = time.time() - orphan_seconds
    old = [name for name, when in store.written_at().items() if when < cutoff]
    jobs, keys = tables.jobs, tables.idempotency_keys
    with database.read() as connection:
        # In this order, a job that ends in between is in one set or the other.
        at_work = set(connection.scalars(sa.select(jobs.c.id).where(jobs.c.status == "running")))
        named = named_artifacts(connection)
    if orphans := [n for n in old if n not in named and artifacts.owner(n) not in at_work]:
        logs.info("sweep", files=len(orphans))
        store.discard(*orphans)
    expired = keys.c.created_at < time.time() - idempotency.KEPT_SECONDS
    with database.write() as connection:
        connection.execute(keys.delete().where(expired))
