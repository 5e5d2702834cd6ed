"""PostgreSQL over a link that may stall: a deadline on every exchange, and a lock that is freed.

The server's own timeouts cannot help a client whose link has stalled, and TCP's do not see past
a proxy. So the client counts the silence itself.
"""

import time
from typing import Any

import psycopg
import sqlalchemy as sa
from psycopg.abc import RV, PQGen
from psycopg.pq import TransactionStatus

from krylov_pls_service.storage import patience

WRITE_LOCK = 0x6B72796C6F76  # any number that nothing else locks

_PING_SECONDS = 3
# A URL's own options take precedence.
_OPTIONS = {
    "client_encoding": "utf8",  # or a database in SQL_ASCII answers with bytes for text
    "connect_timeout": "3",
    "tcp_user_timeout": "10000",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
}
_LOCK = (
    "SELECT set_config('idle_in_transaction_session_timeout', %(held)s, true), "
    f"set_config('lock_timeout', %(wait)s, true), pg_advisory_xact_lock({WRITE_LOCK})"
)
_END_SILENT_HOLDER = f"""
    SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND granted AND datname = current_database()
      AND (classid::bigint << 32) + objid::bigint = {WRITE_LOCK} AND wait_event_type = 'Client'
      AND state_change < clock_timestamp() - %(held)s::interval
"""


class _Connection(psycopg.Connection[Any]):
    """psycopg passes each exchange with the server through `wait`."""

    timeout = float("inf")

    def wait(self, gen: PQGen[RV], *arguments: Any, **options: Any) -> RV:
        return super().wait(self._until_silent(gen), *arguments, **options)

    def _until_silent(self, exchange: PQGen[RV]) -> PQGen[RV]:
        """Passes on the steps of an exchange, which psycopg resumes ten times a second or more."""
        seconds, heard_at = patience.seconds_left(self.timeout), time.monotonic()
        try:
            wanted = next(exchange)
            while True:
                ready = yield wanted
                silence = time.monotonic() - heard_at
                # With no statement under way, it is only listening for notifications.
                if ready or self.pgconn.transaction_status != TransactionStatus.ACTIVE:
                    heard_at += silence
                    patience.spend(silence, self.timeout)
                elif silence > seconds:
                    patience.spend(silence, self.timeout)
                    exchange.close()
                    self.pgconn.finish()
                    raise psycopg.OperationalError(f"no answer for {seconds:.3g} s")
                wanted = exchange.send(ready)
        except StopIteration as end:
            result: RV = end.value
            return result


def complete(url: sa.URL) -> sa.URL:
    return url.set(drivername="postgresql+psycopg", query={**_OPTIONS, **url.query})


def new_engine(url: sa.URL, timeout: float, **options: Any) -> sa.Engine:
    engine = sa.create_engine(url, **options)

    @sa.event.listens_for(engine, "do_connect")
    def connect(_: object, __: object, arguments: Any, keywords: Any) -> _Connection:
        connection = _Connection.connect(*arguments, **keywords)
        connection.timeout = timeout
        return connection

    @sa.event.listens_for(engine, "checkout")
    def ping(connection: _Connection, record: Any, _: object) -> None:
        """A connection that died in the pool costs a short wait, and is replaced."""
        if record.info.setdefault("is_new", True):
            record.info["is_new"] = False
            return
        connection.timeout = min(timeout, _PING_SECONDS)
        try:
            engine.dialect.do_ping(connection)  # type: ignore[arg-type]
        except psycopg.Error as error:
            raise sa.exc.InvalidatePoolError(str(error)) from error
        finally:
            connection.timeout = timeout

    return engine


def begin_writing(connection: sa.Connection, timeout: float) -> None:
    """Take the write lock. A holder that is silent for half the timeout loses it.

    The server ends one that is silent between two statements. One whose link stalled in the
    middle of a statement is not idle to the server, so those who wait for the lock end it.
    """
    held = {"held": _milliseconds(timeout / 2)}
    with patience.wait(timeout) as seconds:
        deadline = time.monotonic() + seconds
        while True:
            try:
                connection.exec_driver_sql(_LOCK, held | {"wait": _milliseconds(seconds / 4)})
                return
            except sa.exc.OperationalError as error:
                is_taken = isinstance(error.orig, psycopg.errors.LockNotAvailable)
                if not is_taken or time.monotonic() > deadline:
                    raise
            connection.rollback()
            connection.exec_driver_sql(_END_SILENT_HOLDER, held)


def _milliseconds(seconds: float) -> str:
    return f"{max(1, round(seconds * 1000))}ms"
