"""Run a decoder on one file after another. Run as a script: DECODER.

A request is a line of JSON, and its reply a line with the exit status. Each file is decoded in a
fork with limited memory and time, so one that corrupts the library cannot affect the next.
"""

import contextlib
import json
import math
import os
import runpy
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

INPUT, TREE, NUMBERS = "input", "tree.json", "numbers"  # the files in a request's folder
FAILED, TOO_LARGE = 1, 3  # exit statuses
_TIME_LIMIT = 120  # seconds


class Output:
    """Takes a decoder's arrays, and raises MemoryError once it passes the upload's limits."""

    def __init__(self, file: BinaryIO, max_bytes: int, max_values: int) -> None:
        self.expanded = 0
        self._file = file
        self._max_bytes = max_bytes
        self._values_left = max_values

    def expand(self, n_bytes: int) -> None:
        """Claim room for unpacked bytes."""
        self.expanded += max(n_bytes, 0)
        if self.expanded > self._max_bytes:
            raise MemoryError

    def reserve(self, shape: Sequence[int]) -> None:
        """Claim room for values, before they are read."""
        self._values_left -= math.prod(shape)
        if self._values_left < 0:
            raise MemoryError

    def array(self, values: NDArray[Any]) -> dict[str, Any]:
        """Store an array of numbers, and give the reference to it."""
        self._file.write(bytes(8 - self._file.tell() % 8))  # to align it
        start = self._file.tell()
        native = np.dtype("u1") if values.dtype == bool else values.dtype.newbyteorder("=")
        self._file.write(np.ascontiguousarray(values, native).ravel().data)
        return {"start": start, "shape": values.shape, "type": native.str}


Decode = Callable[[Path, Output], Any]


def _run(decode: Decode, folder: Path, max_bytes: int, max_values: int) -> int:
    try:
        with (folder / NUMBERS).open("wb") as numbers:
            numbers.write(b"\0")  # an empty file cannot be mapped
            output = Output(numbers, max_bytes, max_values)
            tree = decode(folder / INPUT, output)
        text = json.dumps({"tree": tree, "expanded": output.expanded}, ensure_ascii=False)
        (folder / TREE).write_bytes(text.encode(errors="replace"))
    except MemoryError:
        return TOO_LARGE
    except Exception:  # the libraries raise every kind for a damaged file
        return FAILED
    return 0


def _run_apart(decode: Decode, folder: Path, max_bytes: int, max_values: int) -> int:
    if sys.platform == "win32":
        return _run(decode, folder, max_bytes, max_values)
    import resource

    if fork := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(fork, 0)[1])
        if status == -signal.SIGALRM:
            return TOO_LARGE
        return status if status in (0, TOO_LARGE) else FAILED
    status = FAILED
    try:
        os.dup2(2, 1)  # what a library prints is no reply
        # A number counts as four bytes, and takes eight in each of two copies.
        memory = (512 << 20) + 4 * max_bytes
        for kind, limit in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, memory)):
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(kind, (limit, limit))
        signal.alarm(_TIME_LIMIT)
        status = _run(decode, folder, max_bytes, max_values)
    finally:
        os._exit(status)


def main(decoder: str) -> None:
    decode = runpy.run_path(str(Path(__file__).with_name(f"{decoder}.py")))["decode"]
    print(0, flush=True)
    for line in sys.stdin.buffer:
        request = json.loads(line)
        limits = request["max_bytes"], request["max_values"]
        print(_run_apart(decode, Path(request["folder"]), *limits), flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
