"""Keeps numba from loading a cache that is damaged.

numba trusts its files. One that was cut short makes it raise, and one with a changed byte can
crash the process or compute wrongly. So a function's files are sealed with their hash.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


@contextmanager
def sealed(folder: Path, function: Callable[..., Any]) -> Iterator[None]:
    """Remove the function's files unless they match their seal, and seal what the block leaves."""
    name = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
    seal, pattern = folder / f"{name}.sha256", f"{name}-*.nb[ic]"
    known = seal.read_bytes() if seal.exists() else b""
    if _digest(folder, pattern) != known:
        for path in folder.glob(pattern):
            path.unlink(missing_ok=True)
    yield
    if (digest := _digest(folder, pattern)) != known:
        seal.write_bytes(digest)


def _digest(folder: Path, pattern: str) -> bytes:
    digest = hashlib.sha256()
    for path in sorted(folder.glob(pattern)):
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest().encode()
