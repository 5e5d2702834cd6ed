"""Files on a disk, whose reads and writes count as a call's progress."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from krylov_pls_service.storage.calls import moved

_PIECE_BYTES = 1 << 20
_FLUSHED_BYTES = 32 << 20  # so that the last flush of a large file is no long silence


class _MovingFile(io.FileIO):
    _unflushed = 0

    def readinto(self, buffer: Any) -> int:
        count = super().readinto(memoryview(buffer)[:_PIECE_BYTES])
        moved()
        return count

    def write(self, data: Any) -> int:
        count = super().write(memoryview(data)[:_PIECE_BYTES])
        self._unflushed += count
        if self._unflushed >= _FLUSHED_BYTES:
            os.fsync(self.fileno())
            self._unflushed = 0
        moved()
        return count


def opened(path: str) -> IO[bytes]:
    return io.BufferedReader(_MovingFile(path))


@contextmanager
def published(path: str) -> Iterator[IO[bytes]]:
    """A file that takes its name only once it is whole and on the disk."""
    partial = Path(f"{path}.partial")
    try:
        with io.BufferedRandom(_MovingFile(partial, "w+")) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    flush_folder(partial.parent)


def flush_folder(folder: Path) -> None:
    """Make the names in it durable."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def copy(source: IO[bytes], target: IO[bytes]) -> None:
    while piece := source.read(_PIECE_BYTES):
        target.write(piece)
        moved()
