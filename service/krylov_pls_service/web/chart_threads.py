"""Pages with charts queue for threads of their own, so a crowd never takes those of the API."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context

from fastapi.responses import HTMLResponse

from krylov_pls_service.errors import OutageError


class ChartThreads:
    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(2, "charts")
        self._last_outage: tuple[float, OutageError] | None = None

    async def run(self, make: Callable[[], HTMLResponse]) -> HTMLResponse:
        page = self._pool.submit(copy_context().run, self._make, make, time.monotonic())
        return await asyncio.wrap_future(page)

    def _make(self, make: Callable[[], HTMLResponse], queued_at: float) -> HTMLResponse:
        # The pages that queued behind an outage share it, or each would wait it out in turn.
        if self._last_outage and self._last_outage[0] > queued_at:
            raise self._last_outage[1].copy()
        try:
            return make()
        except OutageError as error:
            self._last_outage = time.monotonic(), error.copy()
            raise
