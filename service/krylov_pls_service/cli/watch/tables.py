"""Copying the journal's waiting rows into a CSV that people also open, lock, save and move."""

import csv
import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count, takewhile
from pathlib import Path
from typing import BinaryIO

from krylov_pls.data.spreadsheet import csv_text
from krylov_pls_service.cli.messages import say
from krylov_pls_service.cli.watch.journal import Attempt, Journal, Row

_LONGEST_HEADINGS = 1 << 20
_MOST_ROWS = 5000  # in one append


def deliver(journal: Journal, table: str, path: Path) -> None:
    """Append what waits. After an OSError the rows still wait, and this can be called again."""
    if table in journal.attempts:
        _resume(journal, table, path)
    while waiting := journal.waiting.get(table):
        _append(journal, table, path, waiting)


def _append(journal: Journal, table: str, path: Path, waiting: list[Row]) -> None:
    """The rows go to the first of results.csv, results-2.csv, … that has their columns."""
    needed = list(waiting[0])
    for number in count(1):
        target = path if number == 1 else path.with_stem(f"{path.stem}-{number}")
        with _opened(target) as file:
            size = file.seek(0, os.SEEK_END)
            headings = _headings(file, needed) if size else needed
            if headings is None:
                continue
            rows = list(takewhile(lambda row: list(row) == needed, waiting[:_MOST_ROWS]))
            text = _line_end(file) if size else csv_text([needed])
            text += csv_text([row.get(heading) for heading in headings] for row in rows)
            journal.begin_append(table, Attempt(target.name, size, text.decode(), len(rows)))
            _write(file, text)
        journal.end_append(table, len(rows))
        if number > 1 and not size:
            say(f"{path.name} has other columns than these rows, so they go to {target.name}.")
        return


def _resume(journal: Journal, table: str, path: Path) -> None:
    """Settle an append that a crash or a fault broke off, by what the file shows of it."""
    attempt = journal.attempts[table]
    text = attempt.text.encode()
    with _opened(path.with_name(attempt.file)) as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(attempt.offset)
        if size >= attempt.offset and text.startswith(there := file.read(len(text))):
            _write(file, text[len(there) :])
            written = attempt.n_rows
        else:  # someone has saved or replaced it since
            file.seek(0)
            written = _rows_in(file.read(), journal.waiting[table][: attempt.n_rows])
    journal.end_append(table, written)


def _rows_in(content: bytes, rows: list[Row]) -> int:
    """How many of these rows, from the first, the table has. Their times tell them from others."""
    left: dict[object, int] = {}
    for written, row in enumerate(rows):
        left.setdefault(row["time"], content.count(str(row["time"]).encode()))
        if not left[row["time"]]:
            return written
        left[row["time"]] -= 1
    return len(rows)


def _headings(file: BinaryIO, needed: list[str]) -> list[str] | None:
    """The file's columns by the rows' names for them, or None if it lacks one."""
    file.seek(0)
    start = file.read(_LONGEST_HEADINGS).decode("utf-8-sig", "replace")
    as_written = dict(zip(_first_row(csv_text([needed]).decode()), needed, strict=True))
    there = _first_row(start)
    if not as_written.keys() <= set(there):
        return None
    return [as_written.get(heading, "") for heading in there]


def _first_row(text: str) -> list[str]:
    try:
        return next(csv.reader(io.StringIO(text, newline="")), [])
    except csv.Error:
        return []


def _line_end(file: BinaryIO) -> bytes:
    """What the last line lacks, after an editor has saved the file."""
    file.seek(-1, os.SEEK_END)
    return b"" if file.read(1) == b"\n" else b"\r\n"


def _write(file: BinaryIO, text: bytes) -> None:
    file.write(text)
    file.flush()
    os.fsync(file.fileno())


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    """Raises OSError while a spreadsheet has the file, whose next save would undo an append.

    Windows and SMB refuse the opening itself. Elsewhere, a lock or an owner file shows it.
    """
    for owner_file in (f"~${path.name}", f".~lock.{path.name}#"):
        if path.with_name(owner_file).exists():
            raise OSError(errno.EBUSY, f"A spreadsheet has it open, says {owner_file}", str(path))
    with path.open("a+b") as file:
        if sys.platform != "win32":
            import fcntl

            for lock in (fcntl.flock, fcntl.lockf):
                try:
                    lock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except (BlockingIOError, PermissionError):
                    raise OSError(errno.EBUSY, "Another program has locked it", str(path)) from None
                except OSError:
                    pass  # a share that has no locks
                else:
                    lock(file, fcntl.LOCK_UN)  # on NFS the two kinds would meet each other
        yield file
