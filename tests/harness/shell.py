"""The command line as a user runs it, and files as an instrument saves them."""

import csv
import io
import struct
import subprocess
import sys

import numpy as np

from harness import making
from harness.server import environment

PROGRAM = [sys.executable, "-m", "krylov_pls_service"]


def shell(folder, *arguments, program=PROGRAM, **settings):
    options = {"cwd": folder, "env": environment(**settings), "capture_output": True}
    return subprocess.run([*program, *map(str, arguments)], timeout=240, check=False, **options)


def rows_of(content):
    """Of a CSV's bytes or path. A file that is not there yet has none."""
    if not isinstance(content, bytes):
        content = content.read_bytes() if content.exists() else b""
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def scan(x, axis):
    """One spectrum as a text file of two columns, with every digit."""
    pairs = zip(np.asarray(axis).tolist(), np.asarray(x).tolist(), strict=True)
    return "".join(f"{position},{value}\n" for position, value in pairs).encode()


def spc(x, first, last):
    """One spectrum as an SPC file of float32 absorbance, on an even axis in nm."""
    content = bytearray(making.spc([(-128, np.asarray(x, "<f4").tobytes())], len(x)))
    struct.pack_into("<dd", content, 8, first, last)
    return bytes(content)
