"""One round of watching: predict the files that are whole, and write out what waits."""

import hashlib
import io
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from krylov_pls import InputError, KrylovPLSError, Prediction
from krylov_pls.calibration.prediction import csv_rows
from krylov_pls_service.cli.messages import describe, say
from krylov_pls_service.cli.models import Model
from krylov_pls_service.cli.watch import tables
from krylov_pls_service.cli.watch.folder import Folder, Stamp, Whole
from krylov_pls_service.cli.watch.journal import Done, Journal, Row

RESULTS, REFUSED = "results", "refused"

_WATCHING = "Predicting"
_ADDED = ("measurement_id", "file", "time")
_DELIVER_SECONDS = 1.0  # how long rows wait at most, while a backlog is worked off
_AFTER_A_FAULT_SECONDS = 60.0


class Watcher:
    def __init__(
        self, folder: Folder, model: Model, journal: Journal, paths: dict[str, Path]
    ) -> None:
        self._folder, self._model, self._journal, self._paths = folder, model, journal, paths
        # Each bad file gets one more try after a start, since the model or the hints may be new.
        self._to_retry = {name for name, done in journal.files.items() if done.refusal}
        self._postponed: dict[str, float] = {}  # files that the service failed on, until when
        self.troubles: dict[str, str] = {}  # what stands in the way now, by what it hinders
        self._has_refused = False

    def round(self, is_stopping: Callable[[], bool]) -> None:
        delivered = self._deliver()
        with self._trying(_WATCHING):
            for name in self._folder.settled(self._is_done):
                if is_stopping():
                    break
                if self._postponed.get(name, 0) > time.monotonic():
                    continue
                if whole := self._folder.take(name):
                    self._handle(whole)
                if time.monotonic() > delivered + _DELIVER_SECONDS:
                    delivered = self._deliver()
        unreadable = next(iter(self._folder.unreadable.values()), None)
        self._note_trouble("Reading a file", unreadable)
        self._deliver()

    @property
    def is_as_far_as_it_gets(self) -> bool:
        """Whether more rounds could do nothing until something outside changes."""
        return _WATCHING in self.troubles or not self._folder.settling - self._postponed.keys()

    @property
    def has_done_all(self) -> bool:
        return not (self.troubles or self._postponed or self._has_refused)

    def _is_done(self, name: str, stamp: Stamp) -> bool:
        done = self._journal.files.get(name)
        return done is not None and done.stamp == stamp and name not in self._to_retry

    def _handle(self, whole: Whole) -> None:
        before = self._journal.files.get(whole.name) or Done(whole.name, whole.stamp, "", 0)
        is_same = before.sha256 == whole.sha256
        done = replace(before, stamp=whole.stamp)
        if is_same and whole.name not in self._to_retry:  # it was only touched
            self._journal.finish(done)
            return
        done = replace(done, sha256=whole.sha256, version=before.version + (not is_same))
        try:
            found = self._predict(whole, done.version)
        except InputError as error:
            is_news = not is_same or before.refusal != error.code
            self._refuse(replace(done, refusal=error.code), error, is_news=is_news)
        except Exception as error:
            if isinstance(error, KrylovPLSError) and error.code != "internal_error":
                raise  # the service, for which every file has to wait
            # A bug that this one file trips must not hold up the others.
            self._postponed[whole.name] = time.monotonic() + _AFTER_A_FAULT_SECONDS
            say(f"{whole.name} waits for another try, after a fault: {error!r}")
            return
        else:
            self._accept(done, whole, _rows(found, whole.name))
        self._to_retry.discard(whole.name)
        self._postponed.pop(whole.name, None)

    def _accept(self, done: Done, whole: Whole, rows: list[Row]) -> None:
        # With no more spectra than before, the new lines were more points of the same spectra.
        has_more = _has_grown(done, whole) and len(rows) > done.n_rows
        new = rows[done.n_rows :] if has_more else rows
        done = replace(done, predicted_bytes=len(whole.content), predicted_sha256=whole.sha256)
        self._journal.finish(replace(done, refusal=None, n_rows=len(rows)), RESULTS, new)
        say(f"{whole.name}: {_verdicts(new)}")

    def _predict(self, whole: Whole, version: int) -> Prediction:
        """After a crash the request has the same key again, so an alias records it only once."""
        words = ascii([self._journal.identity, whole.name, whole.sha256, version])
        key = hashlib.sha256(words.encode()).hexdigest()
        try:
            return self._model.predict(_named(whole), key)
        except InputError as error:
            if error.code != "idempotency_key_reused":
                raise
        return self._model.predict(_named(whole))  # it was started again with other options

    def _refuse(self, done: Done, error: InputError, *, is_news: bool) -> None:
        row: Row = {"file": done.name, "time": _now(), "code": error.code, "message": error.message}
        self._journal.finish(done, REFUSED, [row] if is_news else None)
        if is_news:
            self._has_refused = True
            say(f"{done.name} was refused: {error}")

    def _deliver(self) -> float:
        for table, path in self._paths.items():
            with self._trying(f"Writing {path.name}"):
                tables.deliver(self._journal, table, path)
        return time.monotonic()

    @contextmanager
    def _trying(self, what: str) -> Iterator[None]:
        """A service, a share or a locked file comes back by itself, so the next round tries too."""
        try:
            yield
        except (OSError, KrylovPLSError) as error:
            self._note_trouble(what, error)
        else:
            self._note_trouble(what, None)

    def _note_trouble(self, what: str, error: Exception | None) -> None:
        """Said once when it begins and once when it ends, however long it lasts."""
        if error is None:
            if self.troubles.pop(what, None):
                say(f"{what} works again.")
        elif self.troubles.get(what) != describe(error):
            self.troubles[what] = describe(error)
            say(f"{what} has to wait, and nothing is lost. {describe(error)}")


def _named(whole: Whole) -> io.BytesIO:
    """The bytes that were hashed are the bytes that are predicted."""
    file = io.BytesIO(whole.content)
    file.name = whole.name
    return file


def _rows(found: Prediction, name: str) -> list[Row]:
    """The same columns whether the alias records or not."""
    ids = found.measurement_ids or [""] * len(found.status)
    headings, *rows = csv_rows(replace(found, measurement_ids=ids), _ADDED)
    added: Row = {"file": name, "time": _now()}
    return [dict(zip(map(str, headings), row, strict=True)) | added for row in rows]


def _has_grown(done: Done, whole: Whole) -> bool:
    """Whether this is the same text with more lines, as when an instrument keeps a day's log."""
    size = done.predicted_bytes
    at_line_end = any(end in whole.content[max(0, size - 1) : size + 1] for end in (b"\n", b"\r"))
    return at_line_end and hashlib.sha256(whole.content[:size]).hexdigest() == done.predicted_sha256


def _verdicts(rows: list[Row]) -> str:
    counts = Counter(row["status"] for row in rows)
    return ", ".join(f"{number} {status}" for status, number in counts.items())


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="microseconds")
