"""Decoding in a child process, for libraries that a damaged file can crash or make greedy.

The libraries are imported only there, so they add nothing to the server's start or memory. Since
that import takes far longer than most files do, a child waits briefly for the next file.
"""

import atexit
import os
import shutil
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from krylov_pls.files.formats.decoders import host
from krylov_pls.files.source import Source

_PATIENCE = 2.0  # seconds that a child waits for another file
# Threads and reserved arenas would count against the memory limit. HDF5 must load no plug-ins.
_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "HDF5_PLUGIN_PRELOAD": "::",
}


@dataclass(frozen=True)
class Decoded:
    """A decoder's result: JSON, in which arrays are references to `numbers`."""

    tree: Any
    numbers: NDArray[np.uint8]  # mapped from a file

    def array(self, reference: dict[str, Any]) -> NDArray[Any]:
        return np.ndarray(reference["shape"], reference["type"], self.numbers, reference["start"])


def require(source: Source, library: str, kind: str) -> None:
    if find_spec(library) is None:
        raise source.error(
            "unknown_format",
            f"it is {kind}, which needs {library}. Install krylov-pls with its extra, as in "
            "pip install 'krylov-pls[formats]', or send the spectra as CSV.",
        )


@contextmanager
def decoded(source: Source, decoder: str, kind: str) -> Iterator[Decoded]:
    """The file as the script `decoders/<decoder>.py` reads it. `kind` names it in errors."""
    context = source.context
    with TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        with (folder / host.INPUT).open("wb") as copy:
            source.file.seek(0)
            shutil.copyfileobj(source.file, copy)
        request = {
            "folder": name,
            "max_bytes": context.limits.max_bytes - context.expanded_bytes,
            "max_values": context.limits.max_bytes // 4 - context.values,
        }
        status = _ask(decoder, orjson.dumps(request))
        if status == host.TOO_LARGE:
            raise source.too_large()
        if status != 0:
            raise source.damaged(f"it cannot be opened as {kind}")
        result = orjson.loads((folder / host.TREE).read_bytes())
        source.expand(result["expanded"])
        yield Decoded(result["tree"], np.memmap(folder / host.NUMBERS, np.uint8, "r"))


class _Child:
    def __init__(self, decoder: str) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", host.__file__, decoder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ENVIRONMENT,
        )
        if self._reply() != 0:
            self.close()
            raise RuntimeError(f"The decoder {decoder} cannot import its library.")

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def ask(self, request: bytes) -> int:
        assert self._process.stdin
        with suppress(BrokenPipeError):
            self._process.stdin.write(request + b"\n")
            self._process.stdin.flush()
        return self._reply()

    def _reply(self) -> int:
        assert self._process.stdout
        return int(self._process.stdout.readline() or host.FAILED)

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()


_waiting: dict[str, tuple[_Child, threading.Timer]] = {}  # at most one for each decoder
_lock = threading.Lock()


def _ask(decoder: str, request: bytes) -> int:
    child = _take(decoder) or _Child(decoder)
    try:
        status = child.ask(request)
    except BaseException:
        child.close()
        raise
    timer = threading.Timer(_PATIENCE, _dismiss, [decoder])
    timer.daemon = True
    with _lock:
        if decoder in _waiting:
            child.close()
        else:
            _waiting[decoder] = child, timer
            timer.start()
    return status


def _take(decoder: str) -> _Child | None:
    with _lock:
        if decoder not in _waiting:
            return None
        child, timer = _waiting.pop(decoder)
    timer.cancel()
    if child.is_running:
        return child
    child.close()
    return None


def _dismiss(decoder: str) -> None:
    if child := _take(decoder):
        child.close()


@atexit.register
def _dismiss_all() -> None:
    for decoder in list(_waiting):
        _dismiss(decoder)
