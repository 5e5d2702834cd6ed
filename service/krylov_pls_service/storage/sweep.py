"""Clears away what crashes and time leave behind."""

import time

import sqlalchemy as sa

from krylov_pls_service import logs
from krylov_pls_service.errors import OutageError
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
        # Once the file is marked no row can come to name it, however late its writer is.
        with database.write() as connection:
            if _is_wanted(connection, name):
                continue
            if not _is_swept(connection, name):
                connection.execute(tables.swept_artifacts.insert(), {"name": _storable(name)})
        logs.info("sweeping", artifact=name)
        store.discard(name)
    long_ago = time.time() - idempotency.KEPT_SECONDS
    with database.write() as connection:
        for table in (tables.idempotency_keys, tables.swept_artifacts):
            connection.execute(table.delete().where(table.c.created_at < long_ago))


def confirm(connection: sa.Connection, artifact: artifacts.Artifact) -> None:
    """Call this in the transaction that names a staged file, which shuts the sweep out."""
    if _is_swept(connection, artifact.name):
        raise OutageError(
            "store_unavailable", "Storing this took so long that it was given up. Try again."
        )


def _is_swept(connection: sa.Connection, name: str) -> bool:
    marked = sa.exists().where(tables.swept_artifacts.c.name == _storable(name))
    return bool(connection.scalar(sa.select(marked)))


def _storable(name: str) -> str:
    """A stray file's name may not be text."""
    return name.encode(errors="replace").decode()


def _is_wanted(connection: sa.Connection, name: str) -> bool:
    jobs, datasets, owner = tables.jobs.c, tables.datasets.c, searchable(artifacts.owner(name))
    by_job = sa.exists().where(
        jobs.id == owner, (jobs.artifact == name) | (jobs.status == "running")
    )
    by_dataset = sa.exists().where(datasets.id == owner, datasets.artifact == name)
    return bool(connection.scalar(sa.select(by_job | by_dataset)))
