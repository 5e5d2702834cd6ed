"""Writes measurements. Requests that arrive together share one transaction, and so one flush."""

import queue
import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, NamedTuple

import sqlalchemy as sa

from krylov_pls_service import logs
from krylov_pls_service.errors import InvalidError, ServiceError
from krylov_pls_service.storage import measurements
from krylov_pls_service.storage.database import Database
from krylov_pls_service.storage.idempotency import Once
from krylov_pls_service.storage.measurements import Scans

PATIENCE_SECONDS = 10  # how long a prediction waits for its record

_MOST_REQUESTS = 256  # in one transaction


class Receipt(NamedTuple):
    """Where one Scans was recorded. For a retry, this is what the first request was given."""

    alias: str
    model_id: str
    first_position: int
    # For a retry: the results that were recorded, by position.
    earlier: Mapping[int, Mapping[str, Any]] | None = None


# None stands for a record that could not be written.
Outcome = Future[list[Receipt] | None]


class _Request(NamedTuple):
    scans: Sequence[Scans]
    once: Once
    outcome: Outcome


class Recorder:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._waiting: queue.SimpleQueue[_Request] = queue.SimpleQueue()
        self._writing_since: float | None = None
        threading.Thread(target=self._work, name="recorder", daemon=True).start()

    def submit(self, scans: Sequence[Scans], once: Once) -> Outcome:
        """All of it is recorded, or none. Cancel the outcome to withdraw what still waits."""
        outcome, since = Outcome(), self._writing_since
        if since is not None and time.monotonic() - since > PATIENCE_SECONDS:
            outcome.set_result(None)  # the database hangs, and nothing may pile up behind it
        else:
            self._waiting.put(_Request(scans, once, outcome))
        return outcome

    def _work(self) -> None:
        while True:
            self._serve(self._next_batch())

    def _next_batch(self) -> list[_Request]:
        batch = [self._waiting.get()]
        with suppress(queue.Empty):
            while len(batch) < _MOST_REQUESTS:
                batch.append(self._waiting.get_nowait())
        return [request for request in batch if request.outcome.set_running_or_notify_cancel()]

    def _serve(self, batch: list[_Request]) -> None:
        answers: Sequence[list[Receipt] | InvalidError | None] = [None] * len(batch)
        self._writing_since = time.monotonic()
        try:
            with self._database.write() as connection:
                written = _write(connection, batch)
            answers = written  # only now are they durable
        except ServiceError:
            pass  # an outage is logged where it is met
        except Exception:
            logs.exception("record_error")
        self._writing_since = None
        for request, answer in zip(batch, answers, strict=True):
            if isinstance(answer, InvalidError):
                request.outcome.set_exception(answer)
            else:
                request.outcome.set_result(answer)


def _write(connection: sa.Connection, batch: list[_Request]) -> list[list[Receipt] | InvalidError]:
    position = measurements.next_position(connection)
    answers: list[list[Receipt] | InvalidError] = []
    placed: dict[int, Scans] = {}
    for request in batch:
        try:
            earlier = request.once.made_before(connection)
        except InvalidError as error:
            answers.append(error)
            continue
        if earlier is not None:
            count = len(request.scans[0].statuses)
            answers.append([_with_results(connection, own, count) for own in _from_text(earlier)])
            continue
        receipts = []
        for scans in request.scans:
            receipts.append(Receipt(scans.alias, scans.model_id, position))
            placed[position] = scans
            position += len(scans.statuses)
        if request.once.sha256:
            request.once.keep(connection, _as_text(receipts))
        answers.append(receipts)
    measurements.insert(connection, placed)
    return answers


def _with_results(connection: sa.Connection, receipt: Receipt, count: int) -> Receipt:
    return receipt._replace(earlier=measurements.results(connection, receipt.first_position, count))


def _as_text(receipts: list[Receipt]) -> str:
    return ",".join(f"{own.alias} {own.model_id} {own.first_position}" for own in receipts)


def _from_text(text: str) -> list[Receipt]:
    parts = map(str.split, text.split(","))
    return [Receipt(alias, model_id, int(position)) for alias, model_id, position in parts]
