"""Opens the database and the store as every process does when it starts."""

import sqlite3

from krylov_pls_service.errors import ServiceError, SetupError
from krylov_pls_service.settings import Settings
from krylov_pls_service.storage.artifacts import Store
from krylov_pls_service.storage.database import Database


def open_storage(settings: Settings) -> tuple[Database, Store]:
    database = Database(settings.database)
    try:
        database.migrate()
    except (ServiceError, sqlite3.Error, OSError) as error:
        cause = getattr(error.__cause__, "orig", error)
        raise SetupError(f"The database at {database.url} cannot be opened: {cause}") from error
    store = Store(settings.store, database.installation()["id"], settings.data_dir)
    try:
        store.prepare()
    except ServiceError as error:
        raise SetupError(f"The artifact store cannot be opened: {error.__cause__}") from error
    return database, store
