"""Bounds a body whose size is not declared: one that is chunked or compressed.

It goes to a temporary file and is measured there, so a body past the limit never takes memory.
"""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO, cast

from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect
from starlette.types import Message, Receive
from zlib_ng import zlib_ng as zlib  # the standard one takes over a second to reach the limit

from krylov_pls_service import limits
from krylov_pls_service.errors import InvalidError, UnsupportedMediaError
from krylov_pls_service.settings import Settings

_PIECE_BYTES = 1 << 20
_GZIP_OR_ZLIB = zlib.MAX_WBITS | 32
_ZlibError = cast(type[Exception], zlib.error)  # its stub declares an instance


class MeasuredBody:
    """Stands in for `receive`. Nothing is read until the route asks, after access is checked."""

    def __init__(self, receive: Receive, encoding: bytes, settings: Settings) -> None:
        if encoding not in (b"", b"identity", b"gzip", b"x-gzip", b"deflate"):
            raise UnsupportedMediaError(
                "unsupported_encoding", "Content-Encoding must be gzip or deflate, or be left out."
            )
        self._receive, self._settings = receive, settings
        self._is_compressed = encoding not in (b"", b"identity")
        self._files = ExitStack()
        self._pieces: Iterator[bytes] | None = None
        self._has_ended = False

    async def __call__(self) -> Message:
        if self._has_ended:
            return await self._receive()
        if self._pieces is None:
            self._pieces = await self._measure()
        if self._is_compressed:
            piece = await run_in_threadpool(next, self._pieces, None)
        else:
            piece = next(self._pieces, None)
        self._has_ended = piece is None
        return {"type": "http.request", "body": piece or b"", "more_body": not self._has_ended}

    def close(self) -> None:
        self._files.close()

    async def _measure(self) -> Iterator[bytes]:
        file = self._files.enter_context(tempfile.SpooledTemporaryFile(4 * _PIECE_BYTES))  # noqa: SIM115
        more = True
        while more:
            message = await self._receive()
            if message["type"] == "http.disconnect":
                raise ClientDisconnect
            file.write(message.get("body", b""))
            limits.check_body(self._settings, file.tell())
            more = message.get("more_body", False)
        if not self._is_compressed:
            return _stored(file)
        await run_in_threadpool(self._check_inflated, file)
        return _inflated(file)

    def _check_inflated(self, file: IO[bytes]) -> None:
        total = 0
        for piece in _inflated(file):
            total += len(piece)
            limits.check_body(self._settings, total)


def _stored(file: IO[bytes], piece_bytes: int = _PIECE_BYTES) -> Iterator[bytes]:
    file.seek(0)
    while piece := file.read(piece_bytes):
        yield piece


def _inflated(file: IO[bytes]) -> Iterator[bytes]:
    inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
    try:
        for data in _stored(file, 16 << 10):
            while data:
                if inflater.eof:  # a gzip stream may have several members
                    inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
                yield inflater.decompress(data, _PIECE_BYTES)
                data = inflater.unused_data or inflater.unconsumed_tail
        yield inflater.flush()
        if not inflater.eof:
            raise _ZlibError("it is cut short")
    except _ZlibError as error:
        raise InvalidError(
            "invalid_encoding",
            f"The body is not compressed as Content-Encoding says: {error}.",
            "body",
        ) from None
