"""SQLite or PostgreSQL behind two kinds of connection: one to read and one to write."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice
from types import ModuleType
from typing import Any, TypeAlias

import sqlalchemy as sa

from krylov_pls_service import logs
from krylov_pls_service.errors import OutageError, SetupError, StorageFullError
from krylov_pls_service.storage import migrations, patience, sqlite, tables

Row: TypeAlias = sa.RowMapping
Query: TypeAlias = "sa.Select[*tuple[Any, ...]]"

_ROWS_AT_A_TIME = 1000
_CONNECTIONS, _MOST_CONNECTIONS = 5, 20
_MOST_WRITERS = 5  # so that those who wait for the write lock leave connections to readers
_SECONDS_TO_MIGRATE = 3600
# PostgreSQL has ended a transaction that was idle, or is a standby, as during a failover.
_ENDED_OR_READ_ONLY = ("25P03", "25006")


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
    """`timeout` is how long it may leave a caller without an answer, in seconds."""

    def __init__(self, url: str, timeout: float = 20) -> None:
        self.url, self._timeout = _parse(url), timeout
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self._kind = sqlite if self.is_sqlite else _postgresql()
        self._writers = threading.BoundedSemaphore(_MOST_WRITERS)
        # `_connect` waits for the pool in short turns, since each caller has its own deadline.
        self.engine = self.new_engine(pool_timeout=timeout / 10)

    @property
    def address(self) -> str:
        """For messages: it has no password."""
        return str(self.url.database if self.is_sqlite else self.url.set(query={}))

    def new_engine(self, **options: Any) -> sa.Engine:
        options |= {"pool_size": _CONNECTIONS, "max_overflow": _MOST_CONNECTIONS - _CONNECTIONS}
        engine: sa.Engine = self._kind.new_engine(
            self.url, self._timeout, hide_parameters=True, **options
        )
        return engine

    def migrate(self) -> None:
        """Safe when many processes start together: one migrates, and the others wait."""
        if self.is_sqlite:
            sqlite.use_write_ahead_log(str(self.url.database), self._timeout)
        with self.read() as connection:
            if migrations.revision(connection) == migrations.REVISIONS[-1]:
                return
        unhurried = Database(self.url.render_as_string(hide_password=False), _SECONDS_TO_MIGRATE)
        try:
            with unhurried.write() as connection:
                migrations.migrate(connection)
        finally:
            unhurried.engine.dispose()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        with outages(), self._connect() as connection, patience.waiting():
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction that no other writer overlaps, so what it has checked stays true.

        Every other writer waits for the block, so it must call nothing but this connection.
        """
        with outages(), ExitStack() as stack:
            with patience.wait(self._timeout) as seconds:
                if not self._writers.acquire(timeout=seconds):
                    raise sa.exc.TimeoutError("earlier writers are still waiting")
            stack.callback(self._writers.release)
            connection = stack.enter_context(self._connect())
            self._kind.begin_writing(connection, self._timeout)
            yield connection
            connection.commit()

    def _connect(self) -> sa.Connection:
        if patience.is_over():  # a new connection to PostgreSQL cannot be given a short try
            raise sa.exc.TimeoutError("this request has waited for long enough")
        with patience.wait(self._timeout) as seconds:
            deadline = time.monotonic() + seconds
            while True:
                try:
                    return self.engine.connect()
                except sa.exc.TimeoutError:
                    if time.monotonic() > deadline:
                        raise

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
    except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
        if not _is_outage(error):
            raise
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


def _is_outage(error: Exception) -> bool:
    return (
        isinstance(error, sa.exc.OperationalError | sa.exc.InterfaceError | sa.exc.TimeoutError)
        or getattr(error, "connection_invalidated", False)
        or getattr(getattr(error, "orig", None), "sqlstate", "") in _ENDED_OR_READ_ONLY
    )


def _postgresql() -> ModuleType:
    """Its driver is slow to import, and a service on SQLite needs none."""
    from krylov_pls_service.storage import postgresql

    return postgresql


def _parse(text: str) -> sa.URL:
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        url = sa.URL.create("unknown")
    if url.get_backend_name() in ("postgres", "postgresql"):
        complete: sa.URL = _postgresql().complete(url)
        return complete
    if url.drivername == "sqlite" and url.database not in (None, "", ":memory:"):
        return url
    raise SetupError(
        "KRYLOV_PLS_DATABASE_URL must be postgresql://USER:PASSWORD@HOST/DATABASE or "
        "sqlite:///PATH. Leave it out to keep the database in the data folder."
    )
