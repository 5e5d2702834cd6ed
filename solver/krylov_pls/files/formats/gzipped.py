"""gzip, around a file of any format."""

import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from tempfile import SpooledTemporaryFile
from typing import BinaryIO, cast

from krylov_pls.files.formats import archive
from krylov_pls.files.source import Source

_SUFFIX = re.compile(r"(?<=.)\.gz(ip)?$", re.IGNORECASE)
_CHUNK = 1 << 16


def matches(source: Source) -> bool:
    return source.read(3) == b"\x1f\x8b\x08"


@contextmanager
def unpacked(source: Source) -> Iterator[Source]:
    """The file inside. The size that gzip states may be false, so it is counted as it grows."""
    archive.check_depth(source)
    with SpooledTemporaryFile(16 << 20) as file:
        source.file.seek(0)
        try:
            with gzip.GzipFile(fileobj=source.file, mode="rb") as packed:
                while chunk := packed.read(_CHUNK):
                    source.expand(len(chunk))
                    file.write(chunk)
        except (gzip.BadGzipFile, zlib.error, EOFError):
            raise source.damaged("it cannot be unpacked") from None
        yield replace(
            source,
            name=_SUFFIX.sub("", source.name),
            file=cast(BinaryIO, file),
            archives=(*source.archives, source.name),
        )
