"""SQLite, set up for several processes and for durability."""

import sqlite3
from contextlib import closing
from typing import Any

import sqlalchemy as sa
from filelock import FileLock

from krylov_pls_service.storage import patience


def new_engine(url: sa.URL, timeout: float, **options: Any) -> sa.Engine:
    arguments = {"timeout": timeout, "isolation_level": "IMMEDIATE"}
    engine = sa.create_engine(url, connect_args=arguments, **options)

    @sa.event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA synchronous = FULL")

    return engine


def begin_writing(connection: sa.Connection, timeout: float) -> None:
    """Take the write lock."""
    driver: Any = connection.connection.driver_connection
    with patience.wait(timeout) as seconds:
        driver.execute(f"PRAGMA busy_timeout = {round(seconds * 1000)}")
        connection.exec_driver_sql("BEGIN IMMEDIATE")


def use_write_ahead_log(path: str, timeout: float) -> None:
    # SQLite does not wait its turn for a change of journal mode, as it does for a write.
    with FileLock(f"{path}.lock"), closing(sqlite3.connect(path, timeout=timeout)) as file:
        file.execute("PRAGMA journal_mode = WAL")


def copy(source: str, target: str) -> None:
    """The database as of one moment, even while it is in use."""
    with (
        closing(sqlite3.connect(source, timeout=30)) as live,
        closing(sqlite3.connect(target)) as snapshot,
    ):
        live.backup(snapshot)
