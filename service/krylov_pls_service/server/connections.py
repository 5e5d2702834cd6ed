"""Closes connections whose client has stalled, and makes room when there are too many.

No request sets a timer. The server looks at all its connections once a second instead.
"""

import asyncio
import time
from collections.abc import Collection
from typing import Any, cast

from krylov_pls_service import logs, machine
from krylov_pls_service.errors import ClientTimeoutError
from krylov_pls_service.server.protocol import Protocol

_FILES_WANTED = 8192
_SHARE_FOR_CONNECTIONS = 0.75  # the other files are for the database, the store and uploads
_CLOSED_TO_MAKE_ROOM = 1 / 16  # at a time, so that the search is rare


class Connection(Protocol):
    """Knows what its client owes, and for how long it has not moved."""

    watch: "Watch"
    still_since = 0.0
    _pieces = 0  # of bodies received and of replies taken
    _last_seen: object = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        self.watch.make_room(self.connections)
        super().connection_made(transport)
        self.look(time.monotonic())

    def on_body(self, body: bytes) -> None:
        self._pieces += 1
        super().on_body(body)

    def resume_writing(self) -> None:
        self._pieces += 1
        super().resume_writing()

    def look(self, now: float) -> str | None:
        """What the client owes, or None while the server is at work. A head must come whole."""
        owed = self._owed()
        seen = owed, id(self.cycle), self._pieces, self.transport.get_write_buffer_size()
        if seen != self._last_seen:
            self._last_seen, self.still_since = seen, now
        return owed

    @property
    def is_uploading(self) -> bool:
        """Whether a caller who was let in is sending a body."""
        return self._owed() == "body" and "caller" in self.scope

    def give_up(self, seconds: float) -> None:
        if self._owed() == "body" or (self._owed() == "head" and self._head_bytes is not None):
            self.refuse(ClientTimeoutError(seconds))
        self.drop()

    def drop(self) -> None:
        self.connections.discard(self)
        self.transport.abort()  # `close` would wait for the client to read

    def _owed(self) -> str | None:
        cycle = self.cycle
        if self.transport.get_write_buffer_size():
            return "reading"
        if cycle is None or cycle.response_complete:
            is_idle = self.timeout_keep_alive_task is not None and self._head_bytes is None
            return "idle" if is_idle else "head"
        is_held_back = self.flow.read_paused or self.pipeline or cycle.waiting_for_100_continue
        return "body" if cycle.more_body and not is_held_back else None


class Watch:
    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._most = int(_SHARE_FOR_CONNECTIONS * machine.claim_files(_FILES_WANTED))
        self._next_round = 0.0
        self.protocol = type("Connection", (Connection,), {"watch": self})

    def close_stalled(self, connections: Collection[Any]) -> None:
        """Call this often. An idle connection is left to uvicorn's longer keep-alive."""
        now = time.monotonic()
        if now < self._next_round:
            return
        self._next_round = now + min(1, self._timeout / 4)
        closed = 0
        for connection in cast(list[Connection], list(connections)):
            owed = connection.look(now)
            if owed not in (None, "idle") and now - connection.still_since > self._timeout:
                connection.give_up(self._timeout)
                closed += 1
        if closed:
            logs.info("connections_stalled", closed=closed)

    def make_room(self, connections: Collection[Any]) -> None:
        """Close those that have been still the longest, and an upload only as a last resort."""
        if len(connections) < self._most:
            return
        now = time.monotonic()
        still = [each for each in cast(Collection[Connection], connections) if each.look(now)]
        still.sort(key=lambda each: each.still_since)
        others = [each for each in still if not each.is_uploading]
        # The newer half is spared, since it holds those that have had no time to speak.
        chosen = others[: len(others) // 2] + [each for each in still if each.is_uploading]
        for connection in chosen[: int(self._most * _CLOSED_TO_MAKE_ROOM) + 1]:
            connection.drop()
        logs.warning("too_many_connections", most=self._most)
