"""Bodies that were sent with a Content-Encoding."""

from collections.abc import Iterable, Iterator
from typing import cast

from zlib_ng import zlib_ng as zlib  # the standard one takes over a second to reach the limit

from krylov_pls_service.errors import InvalidError, UnsupportedMediaError

_PIECE_BYTES = 1 << 20
_GZIP_OR_ZLIB = zlib.MAX_WBITS | 32
_ZlibError = cast(type[Exception], zlib.error)  # its stub declares an instance


def is_compressed(encoding: bytes) -> bool:
    if encoding.lower() in (b"", b"identity"):
        return False
    if encoding.lower() in (b"gzip", b"x-gzip", b"deflate"):
        return True
    raise UnsupportedMediaError(
        "unsupported_encoding", "Content-Encoding must be gzip or deflate, or be left out."
    )


def inflated(pieces: Iterable[bytes]) -> Iterator[bytes]:
    inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
    try:
        for data in pieces:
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
