"""The watcher's memory: a file of JSON lines, each made durable before anything relies on it.

It is only appended to, and replaced whole at the start. So it needs none of a database's locks,
which a network share may get wrong. A last line that a crash cut short never counted.
"""

import json
import os
import uuid
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from krylov_pls.data.saving import write_whole
from krylov_pls.data.spreadsheet import Cell
from krylov_pls_service.cli.watch.folder import Stamp
from krylov_pls_service.errors import SetupError

Row = dict[str, Cell]


@dataclass(frozen=True)
class Done:
    """The latest content of a file that was dealt with."""

    name: str
    stamp: Stamp
    sha256: str
    version: int  # counts the contents that this name has had
    refusal: str | None = None  # the code, if it was a bad file
    # Of the latest content that was predicted, which a table may since have grown from.
    predicted_bytes: int = 0
    predicted_sha256: str = ""
    n_rows: int = 0


@dataclass(frozen=True)
class Attempt:
    """An append that was begun: of the first `n_rows` rows that wait, as `text`."""

    file: str
    offset: int
    text: str
    n_rows: int


class Journal:
    """`waiting` and `attempts` are by table. Every change goes through `_note`."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.identity = uuid.uuid4().hex  # tells this watcher's requests from another's
        self.files: dict[str, Done] = {}
        self.waiting: dict[str, list[Row]] = {}
        self.attempts: dict[str, Attempt] = {}
        if path.exists():
            self._replay(path.read_bytes())
        compact = b"".join(map(_line, self._entries()))
        write_whole(path, compact)
        self._size = len(compact)

    def finish(self, done: Done, table: str = "", rows: list[Row] | None = None) -> None:
        """One line holds both that the file is done and its rows, so neither is ever alone."""
        self._note({"done": asdict(done)} | ({"table": table, "rows": rows} if rows else {}))

    def begin_append(self, table: str, attempt: Attempt) -> None:
        self._note({"table": table, "attempt": asdict(attempt)})

    def end_append(self, table: str, n_rows: int) -> None:
        self._note({"table": table, "appended": n_rows})

    def _note(self, entry: dict[str, Any]) -> None:
        line = _line(entry)
        # Opened each time, since a handle does not outlive a share's connection.
        with self._path.open("r+b") as file:
            file.seek(self._size)  # over whatever a failed write left
            file.write(line)
            file.truncate()
            file.flush()
            os.fsync(file.fileno())
        self._size += len(line)
        self._apply(entry)

    def _apply(self, entry: dict[str, Any]) -> None:
        self.identity = entry.get("identity", self.identity)
        if done := entry.get("done"):
            self.files[done["name"]] = Done(**done | {"stamp": tuple(done["stamp"])})
        if "rows" in entry:
            self.waiting.setdefault(entry["table"], []).extend(entry["rows"])
        if "attempt" in entry:
            self.attempts[entry["table"]] = Attempt(**entry["attempt"])
        if "appended" in entry:
            del self.attempts[entry["table"]], self.waiting[entry["table"]][: entry["appended"]]

    def _replay(self, content: bytes) -> None:
        for number, line in enumerate(content.split(b"\n")[:-1], 1):
            try:
                self._apply(json.loads(line))
            except (ValueError, LookupError, TypeError, AttributeError):
                raise SetupError(
                    f"Line {number} of {self._path} is damaged, so it is not known which files are "
                    "done. Restore it, or move it away with the results to predict all again."
                ) from None

    def _entries(self) -> list[dict[str, Any]]:
        return [
            {"identity": self.identity},
            *({"done": asdict(done)} for done in self.files.values()),
            *({"table": table, "rows": rows} for table, rows in self.waiting.items()),
            *({"table": table, "attempt": asdict(own)} for table, own in self.attempts.items()),
        ]


def _line(entry: dict[str, Any]) -> bytes:
    return json.dumps(entry).encode() + b"\n"
