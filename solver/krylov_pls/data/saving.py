"""Writing a file so that a failure leaves what was there before."""

import os
from pathlib import Path
from typing import TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]


def write_whole(path: FilePath, content: bytes) -> None:
    target = Path(path).expanduser()
    if target.exists() and not target.is_file():  # a device or a pipe, which must stay one
        target.write_bytes(content)
        return
    target = target.resolve()
    partial = target.with_name(f".{target.name}.{os.urandom(4).hex()}.tmp")
    try:
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)
