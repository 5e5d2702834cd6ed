"""Opens the database and the store as every process does when it starts."""

import sqlite3

from krylov_pls_service.errors import ServiceError, SetupError
from krylov_pls_service.settings import Settings
from krylov_pls_service.storage.artifacts import Store
from krylov_pls_service.storage.database import Database
from krylov_pls_service.storage.sweep import named_artifacts


def open_storage(settings: Settings) -> tuple[Database, Store]:
    database = Database(settings.database)
    try:
        database.migrate()
    except (ServiceError, sqlite3.Error, OSError) as error:
        cause = getattr(error.__cause__, "orig", error)
        raise SetupError(f"The database at {database.url} cannot be opened: {cause}") from error
    store = Store(settings.store, database.installation()["id"], settings.data_dir)
    try:
        if not store.exists():
            _refuse_if_used(database, store)
        store.prepare()
    except ServiceError as error:
        raise SetupError(f"The artifact store cannot be opened: {error.__cause__}") from error
    return database, store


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
