"""SQLite or PostgreSQL behind two kinds of connection: one to read and one to write."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice
from typing import Any, TypeAlias

import sqlalchemy as sa
from filelock import FileLock

from krylov_pls_service import logs
from krylov_pls_service.errors import OutageError, SetupError, StorageFullError
from krylov_pls_service.storage import migrations, tables

Row: TypeAlias = sa.RowMapping
Query: TypeAlias = "sa.Select[*tuple[Any, ...]]"

_ROWS_AT_A_TIME = 1000
_WRITE_LOCK = 0x6B72796C6F76  # any number that nothing else locks
_POSTGRESQL_OPTIONS = {
    "connect_timeout": 3,
    "tcp_user_timeout": 10_000,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
}


@dataclass(frozen=True)
class Paging:
    limit: int = 100
    cursor: int | None = None


@dataclass(frozen=True)
class Period:
    """In seconds since 1970. It includes `since`, and not `until`."""

    since: float | None = None
    until: float | None = None

    @classmethod
    def between(cls, since: datetime | None, until: datetime | None) -> "Period":
        """A time with no zone is UTC."""
        start, end = (
            None if moment is None else moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
            for moment in (since, until)
        )
        return cls(start, end)


class Database:
    def __init__(self, url: str) -> None:
        self.url = _parse(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = self.new_engine()

    def new_engine(self) -> sa.Engine:
        options: dict[str, Any] = {"hide_parameters": True, "pool_size": 5, "max_overflow": 15}
        if not self.is_sqlite:
            chosen = {k: v for k, v in _POSTGRESQL_OPTIONS.items() if k not in self.url.query}
            return sa.create_engine(self.url, pool_pre_ping=True, connect_args=chosen, **options)
        engine = sa.create_engine(
            self.url, connect_args={"timeout": 30, "isolation_level": "IMMEDIATE"}, **options
        )

        @sa.event.listens_for(engine, "connect")
        def configure(connection: sqlite3.Connection, _: object) -> None:
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA synchronous = FULL")

        return engine

    def migrate(self) -> None:
        """Safe when many processes start together: one migrates, and the others wait."""
        if self.is_sqlite:
            # SQLite does not wait its turn for a change of journal mode, as it does for a write.
            path = str(self.url.database)
            with FileLock(f"{path}.lock"), closing(sqlite3.connect(path, timeout=30)) as file:
                file.execute("PRAGMA journal_mode = WAL")
        with self.write() as connection:
            migrations.migrate(connection)

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        with outages(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction that no other writer overlaps, so what it has checked stays true."""
        with outages(), self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                # The timeout frees the lock from a process that froze while it held it.
                connection.exec_driver_sql(
                    "SELECT set_config('idle_in_transaction_session_timeout', '10s', true), "
                    f"pg_advisory_xact_lock({_WRITE_LOCK})"
                )
            yield connection

    def installation(self) -> Row:
        with self.read() as connection:
            return connection.execute(sa.select(tables.installation)).mappings().one()

    def page(
        self, query: Query, table: sa.Table, paging: Paging
    ) -> tuple[Sequence[Row], str | None]:
        """A page of rows, newest first, and the cursor of the next page if there is one."""
        if paging.cursor is not None:
            query = query.where(table.c.position < paging.cursor)
        query = query.order_by(table.c.position.desc()).limit(paging.limit + 1)
        with self.read() as connection:
            rows = connection.execute(query).mappings().all()
        more = len(rows) > paging.limit
        return rows[: paging.limit], str(rows[-2]["position"]) if more else None

    def page_where(
        self, query: Query, table: sa.Table, paging: Paging, is_wanted: Callable[[Row], bool]
    ) -> tuple[Sequence[Row], str | None]:
        """The same, for a condition on users' text, which SQL cannot see into."""
        rows = self.every_row(query, table, Paging(paging.limit + 1, paging.cursor))
        found = list(islice(filter(is_wanted, rows), paging.limit + 1))
        more = len(found) > paging.limit
        return found[: paging.limit], str(found[-2]["position"]) if more else None

    def every_row(self, query: Query, table: sa.Table, paging: Paging) -> Iterator[Row]:
        """All rows from this page on. No connection is held while the caller has its turn."""
        while True:
            rows, cursor = self.page(query, table, paging)
            yield from rows
            if cursor is None:
                return
            paging = Paging(_ROWS_AT_A_TIME, int(cursor))


def first(connection: sa.Connection, query: Query) -> Row | None:
    return connection.execute(query).mappings().first()


@contextmanager
def outages() -> Iterator[None]:
    """Turn the driver's failures into errors that a caller can act on."""
    try:
        yield
    except (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError) as error:
        cause = getattr(error, "orig", error)
        logs.warning("database_error", cause=str(cause))
        if (
            getattr(cause, "sqlite_errorname", "") == "SQLITE_FULL"
            or getattr(cause, "sqlstate", "") == "53100"
        ):
            raise StorageFullError from error
        raise OutageError(
            "database_unavailable", "The database does not answer. Try again shortly."
        ) from error


def _parse(text: str) -> sa.URL:
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        url = sa.URL.create("unknown")
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.drivername == "sqlite" and url.database not in (None, "", ":memory:"):
        return url
    raise SetupError(
        "KRYLOV_PLS_DATABASE_URL must be postgresql://USER:PASSWORD@HOST/DATABASE or "
        "sqlite:///PATH. Leave it out to keep the database in the data folder."
    )
