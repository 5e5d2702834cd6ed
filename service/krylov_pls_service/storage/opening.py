"""Opens the database and the store as every process does when it starts."""

import sqlite3
from pathlib import Path

from krylov_pls_service.errors import ServiceError, SetupError
from krylov_pls_service.settings import Settings
from krylov_pls_service.storage import migrations, strays
from krylov_pls_service.storage.artifacts import Store
from krylov_pls_service.storage.database import Database
from krylov_pls_service.storage.sweep import named_artifacts


def open_storage(settings: Settings) -> tuple[Database, Store]:
    timeout = settings.storage_timeout_seconds
    database = Database(settings.database, timeout)
    try:
        strays.fetch_database(settings)
        database.migrate()
    except (ServiceError, sqlite3.Error, OSError) as error:
        cause = getattr(error.__cause__, "orig", error)
        raise SetupError(f"The database at {database.address} cannot be opened: {cause}") from error
    installation = database.installation()["id"]
    strays.fetch_store(settings, installation)
    try:
        store = Store(settings.store, installation, settings.data_dir, timeout)
        if not store.exists():
            _refuse_if_used(database, store)
        store.prepare()
    except ServiceError as error:
        raise SetupError(f"The artifact store cannot be opened: {error.__cause__}") from error
    return database, store


def open_as_it_is(settings: Settings) -> Database:
    """For a command that only reads: it neither makes a database nor migrates one."""
    database = Database(settings.database, settings.storage_timeout_seconds)
    is_there = not database.is_sqlite or Path(str(database.url.database)).is_file()
    revision = None
    if is_there:
        with database.read() as connection:
            revision = migrations.revision(connection)
    if revision is None:
        raise SetupError(
            f"There is no krylov-pls database at {database.address}. Name the data folder with "
            "--data-dir, or set KRYLOV_PLS_DATABASE_URL."
        )
    if revision != migrations.REVISIONS[-1]:
        raise SetupError("This database is from an earlier release. Start the service on it first.")
    return database


def _refuse_if_used(database: Database, store: Store) -> None:
    """A new store for an old database is a share that is not mounted, or a mistyped address."""
    with database.read() as connection:
        named = named_artifacts(connection)
    if named and not store.exists():  # another process may have made both in the meantime
        database.engine.dispose()
        raise SetupError(
            "The artifact store holds none of this database's files. Mount it, or give every "
            "process the same KRYLOV_PLS_STORE_URL. If the files are lost for good, create the "
            f"empty file {store.marker} and start again."
        )
