"""Takes in a body that is large, chunked or compressed, within its limit and the budget for all.

The body arrives in a temporary file, is measured there, and then waits for room in memory. So a
body past its limit takes no memory, and a slow sender keeps nobody waiting. A modest body that
arrives quickly while there is room skips the file.
"""

import asyncio
import tempfile
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect
from starlette.types import Message, Receive

from krylov_pls_service import limits
from krylov_pls_service.errors import OverloadError
from krylov_pls_service.server import compression
from krylov_pls_service.server.budget import Budget
from krylov_pls_service.settings import Settings
from krylov_pls_service.storage import patience

_UNCOUNTED_BYTES = 128 << 10  # about what a connection's own buffers take
_MODEST_BYTES, _QUICK_SECONDS = 32 << 20, 1
_PIECE_BYTES = 1 << 20
_BODIES_ON_DISK = 8  # of the largest size


class Inflow:
    """What the bodies of one API process share."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        # An eighth is kept for small bodies, so that a batch of scans never waits behind uploads.
        kept = settings.max_total_body_bytes // 8
        self._small_bytes = kept // 8
        self._small, self._large = Budget(kept), Budget(settings.max_total_body_bytes - kept)
        self.disk = Budget(_BODIES_ON_DISK * settings.max_body_bytes)

    def body(
        self, headers: dict[bytes, bytes], receive: Receive, route_limit: int | None
    ) -> "Body | None":
        """None for a body that needs no care, as that of a single prediction."""
        declared = int(headers.get(b"content-length", 0))
        limits.check_body(self.settings, declared, route_limit)
        is_compressed = b"content-encoding" in headers and compression.is_compressed(
            headers[b"content-encoding"]
        )
        if is_compressed or b"transfer-encoding" in headers:
            return Body(self, receive, route_limit, None, is_compressed=is_compressed)
        if declared > _UNCOUNTED_BYTES:
            return Body(self, receive, route_limit, declared, is_compressed=False)
        return None

    def memory_for(self, n_bytes: int) -> Budget:
        return self._small if n_bytes <= self._small_bytes else self._large


class Body:
    """Stands in for `receive`. Nothing is read until the route asks. Close it after the reply."""

    def __init__(
        self,
        inflow: Inflow,
        receive: Receive,
        route_limit: int | None,
        size: int | None,
        *,
        is_compressed: bool,
    ) -> None:
        self._inflow, self._receive, self._route_limit = inflow, receive, route_limit
        self._size, self._is_compressed = size, is_compressed
        self._file = tempfile.SpooledTemporaryFile(_UNCOUNTED_BYTES)  # noqa: SIM115
        self._in_memory = self._on_disk = 0  # what it holds of each budget
        self._pieces: Iterator[bytes] | None = None
        self._has_arrived = self._is_passed_on = False

    async def __call__(self) -> Message:
        if self._is_passed_on:
            return await self._receive()
        if self._pieces is None:
            self._pieces = await self._take_in()
        elif self._is_compressed or self._file.tell():
            await asyncio.sleep(0)  # a file is always ready, and other requests need their turn
        if self._is_compressed:
            piece = await run_in_threadpool(next, self._pieces, None)
        else:
            piece = next(self._pieces, None)
        if piece is None:
            self._is_passed_on = True
            self._close_file()
        return {"type": "http.request", "body": piece or b"", "more_body": piece is not None}

    def close(self) -> None:
        self._leave_memory()
        self._close_file()

    async def _take_in(self) -> Iterator[bytes]:
        early = await self._quickly_into_memory()
        if self._has_arrived:
            return (early.popleft() for _ in range(len(early)))
        while early:
            self._store(early.popleft())
        self._leave_memory()
        while not self._has_arrived:
            self._store(await self._next_piece())
        size = self._file.tell()
        if self._is_compressed:
            size = await run_in_threadpool(self._inflated_size)
        if size > _UNCOUNTED_BYTES:
            await self._wait_for_memory(size)
        return self._inflated() if self._is_compressed else self._stored(_PIECE_BYTES)

    async def _quickly_into_memory(self) -> deque[bytes]:
        """As much as comes in a moment, or nothing unless there is room for all of it."""
        pieces, size = deque[bytes](), self._size
        if size and size <= _MODEST_BYTES and self._inflow.memory_for(size).take_if_free(size):
            self._in_memory = size
            with suppress(TimeoutError):
                async with asyncio.timeout(_QUICK_SECONDS):
                    while not self._has_arrived:
                        pieces.append(await self._next_piece())
        return pieces

    async def _next_piece(self) -> bytes:
        message = await self._receive()
        if message["type"] == "http.disconnect":
            raise ClientDisconnect
        self._has_arrived = not message.get("more_body")
        piece: bytes = message.get("body", b"")
        return piece

    def _store(self, piece: bytes) -> None:
        size = self._file.tell() + len(piece)
        limits.check_body(self._inflow.settings, size, self._route_limit)
        if size > _UNCOUNTED_BYTES:
            if not self._inflow.disk.take_if_free(size - self._on_disk):
                raise _no_room()
            self._on_disk = size
        self._file.write(piece)

    async def _wait_for_memory(self, size: int) -> None:
        timeout, began = self._inflow.settings.storage_timeout_seconds, time.monotonic()
        if not await self._inflow.memory_for(size).take(size, timeout):
            raise _no_room()
        self._in_memory = size
        # Those before it may have been waiting for a store that hangs, and it would be next.
        patience.spend((time.monotonic() - began) / 2, timeout)

    def _inflated_size(self) -> int:
        size = 0
        for piece in self._inflated():
            size += len(piece)
            limits.check_body(self._inflow.settings, size, self._route_limit)
        return size

    def _inflated(self) -> Iterator[bytes]:
        return compression.inflated(self._stored(16 << 10))

    def _stored(self, piece_bytes: int) -> Iterator[bytes]:
        self._file.seek(0)
        while piece := self._file.read(piece_bytes):
            yield piece

    def _leave_memory(self) -> None:
        self._inflow.memory_for(self._in_memory).give_back(self._in_memory)
        self._in_memory = 0

    def _close_file(self) -> None:
        self._inflow.disk.give_back(self._on_disk)
        self._on_disk = 0
        with suppress(OSError):  # on a full disk, closing fails as the last write did
            self._file.close()


def _no_room() -> OverloadError:
    return OverloadError(
        "too_busy",
        "The service has no room for this body while it works on other large ones, and did "
        "nothing with it. Send it again shortly, or raise KRYLOV_PLS_MAX_TOTAL_BODY_BYTES.",
    )
