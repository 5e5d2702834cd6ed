"""Puts refused keys in the audit trail, at a rate that a stranger cannot use to fill the disk."""

import time
from contextlib import suppress

from fastapi.concurrency import run_in_threadpool
from starlette.types import Scope

from krylov_pls_service.errors import ServiceError
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import audit

_BURST = 10
_SECONDS_FOR_EACH = 60  # after a burst
_STRANGER = audit.Actor("unknown", "unknown")


class Failures:
    """Used on the event loop alone."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._allowance, self._counted_at = float(_BURST), time.monotonic()
        self._unlisted = 0

    async def note(self, scope: Scope) -> None:
        now = time.monotonic()
        earned = (now - self._counted_at) / _SECONDS_FOR_EACH
        self._allowance, self._counted_at = min(_BURST, self._allowance + earned), now
        if self._allowance < 1:
            self._unlisted += 1
            return
        self._allowance -= 1
        # The route's pattern, never the path, and nothing of the key: it may be a mistyped one.
        attempt = {
            "route": f"{scope['method']} {scope['route'].path}",
            "address": (scope.get("client") or [None])[0],
            "unlisted_before": self._unlisted,
        }
        self._unlisted = 0
        await run_in_threadpool(self._write, attempt)

    def _write(self, attempt: dict[str, object]) -> None:
        audit.actor.set(_STRANGER)
        with suppress(ServiceError), self._service.database.write() as connection:
            audit.note(connection, "sign_in.fail", "sign_in", after=attempt)
