"""Clears away what crashes and time leave behind."""

import time

import sqlalchemy as sa

from krylov_pls_service import logs
from krylov_pls_service.storage import artifacts, idempotency, tables
from krylov_pls_service.storage.database import Database
from krylov_pls_service.storage.ids import searchable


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
    with database.read() as connection:
        named = named_artifacts(connection)
    for name in set(old) - named.keys():
        # Under the write lock no row can come to name the file, however late its writer is.
        with database.write() as connection:
            if not _is_wanted(connection, name):
                logs.info("sweeping", artifact=name)
                store.discard(name)
    keys = tables.idempotency_keys
    expired = keys.c.created_at < time.time() - idempotency.KEPT_SECONDS
    with database.write() as connection:
        connection.execute(keys.delete().where(expired))


def _is_wanted(connection: sa.Connection, name: str) -> bool:
    jobs, datasets, owner = tables.jobs.c, tables.datasets.c, searchable(artifacts.owner(name))
    by_job = sa.exists().where(
        jobs.id == owner, (jobs.artifact == name) | (jobs.status == "running")
    )
    by_dataset = sa.exists().where(datasets.id == owner, datasets.artifact == name)
    return bool(connection.scalar(sa.select(by_job | by_dataset)))
