"""Makes a request safe to send again: its key is committed together with what it creates."""

from collections.abc import Callable
from dataclasses import dataclass

import sqlalchemy as sa

from krylov_pls_service.errors import InvalidError
from krylov_pls_service.storage.database import Database
from krylov_pls_service.storage.tables import idempotency_keys as table

KEPT_SECONDS = 7 * 24 * 3600

_BY_KEY = sa.select(table).where(table.c.sha256 == sa.bindparam("sha256"))


class _AlreadyDoneError(Exception):
    def __init__(self, resource_id: str) -> None:
        self.resource_id = resource_id


@dataclass(frozen=True)
class Once:
    """A request's Idempotency-Key. `Once()` stands for a request that has none."""

    sha256: str | None = None  # of the caller, the route and the key
    fingerprint: str = ""  # of what was asked for

    def run(self, database: Database, create: Callable[[], str]) -> str:
        """The id that `create` returns, or that it returned the first time. It must `claim`."""
        try:
            if self.sha256:
                with database.read() as connection:
                    self._refuse_repeat(connection)
            return create()
        except _AlreadyDoneError as done:
            return done.resource_id

    def claim(self, connection: sa.Connection, resource_id: str) -> None:
        """Call this first in the transaction that creates the resource."""
        if self.sha256:
            self._refuse_repeat(connection)
            self.keep(connection, resource_id)

    def keep(self, connection: sa.Connection, resource_id: str) -> None:
        """Store a key that `made_before` has not found in this same transaction."""
        values = {"sha256": self.sha256, "fingerprint": self.fingerprint}
        connection.execute(table.insert(), values | {"resource_id": resource_id})

    def _refuse_repeat(self, connection: sa.Connection) -> None:
        if (resource_id := self.made_before(connection)) is not None:
            raise _AlreadyDoneError(resource_id)

    def made_before(self, connection: sa.Connection) -> str | None:
        """The id of what this same request made when it was first sent."""
        if not self.sha256:
            return None
        row = connection.execute(_BY_KEY, {"sha256": self.sha256}).first()
        if row is None:
            return None
        if row.fingerprint == self.fingerprint:
            return str(row.resource_id)
        raise InvalidError(
            "idempotency_key_reused",
            "This Idempotency-Key was already used for a different request. "
            "Send a new key with each new request, and the same key only to retry.",
            "Idempotency-Key",
        )
