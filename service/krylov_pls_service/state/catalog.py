"""What an API process keeps in memory, so that a prediction needs no database query.

Aliases and keys are all held. Calibrations are held up to a size, least recently used out first.
A change that makes any of this wrong raises a counter in the database, which every process polls.
"""

import threading
import time
from collections import OrderedDict
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import NamedTuple

import sqlalchemy as sa

from krylov_pls import Calibration, InputError
from krylov_pls_service import logs
from krylov_pls_service.errors import ConflictError, OutageError, ServiceError
from krylov_pls_service.settings import Settings
from krylov_pls_service.storage import lookup, patience, tables
from krylov_pls_service.storage.artifacts import Artifact, Store
from krylov_pls_service.storage.database import Database

_POLL_SECONDS = 0.4
_GENERATION = sa.select(tables.installation.c.generation)
_OVERHEAD_BYTES = 16 << 10  # the Python objects around a calibration's arrays


class Loaded(NamedTuple):
    id: str
    calibration: Calibration


class NamedKey(NamedTuple):
    id: str
    role: str
    name: str


class _Held(NamedTuple):
    model: Loaded
    size: int


class _Names(NamedTuple):
    """What the database held at one value of its counter."""

    generation: int
    aliases: dict[str, str]
    recording: frozenset[str]
    keys: dict[str, NamedKey]
    model_ids: frozenset[str]


def _read_names(connection: sa.Connection, generation: int) -> _Names:
    aliases = connection.execute(sa.select(tables.aliases)).all()
    keys = connection.execute(sa.select(tables.keys)).all()
    return _Names(
        generation,
        {row.name: row.model_id for row in aliases},
        frozenset(row.name for row in aliases if row.record),
        {row.sha256: NamedKey(row.id, row.role, row.name) for row in keys},
        frozenset(connection.scalars(sa.select(tables.models.c.id))),
    )


class Catalog:
    def __init__(self, settings: Settings, database: Database, store: Store) -> None:
        self._settings, self._database, self._store = settings, database, store
        self._names = _Names(-1, {}, frozenset(), {}, frozenset())
        self._models: OrderedDict[str, _Held] = OrderedDict()
        self.cached_bytes = 0
        self._checked_at = -float("inf")
        self._memory = threading.Lock()  # never held during I/O, so the event loop may take it
        self._loading: dict[str, Future[Loaded]] = {}
        self.refresh()

    @property
    def age(self) -> float:
        """Seconds since the database last confirmed what is held."""
        return time.monotonic() - self._checked_at

    def cached(self, name: str) -> Loaded | None:
        """The model with this id or alias, if that takes no I/O. Otherwise call `load`."""
        if self.age > self._settings.stale_seconds:
            return None
        return self._held(self._names.aliases.get(name, name))

    def load(self, name: str) -> Loaded:
        """The ready model with this id or alias. This may block."""
        if loaded := self.cached(name):
            return loaded
        generation = self._names.generation
        with self._database.read() as connection:
            row = lookup.ready_model(connection, name)
        if name != row["id"] and self._names.aliases.get(name) != row["id"]:
            self.refresh()  # another process has only just set the alias, and it may record
        try:
            return self._load_once(row["id"], Artifact.of(row), generation)
        except ConflictError:
            with self._database.read() as connection:
                if lookup.ready_model(connection, name)["id"] == row["id"]:
                    raise
        return self.load(name)  # the alias moved, and its old model was deleted, in between

    def records(self, name: str) -> bool:
        """Whether this is an alias that records its predictions."""
        return name in self._names.recording

    def keys(self) -> dict[str, NamedKey]:
        """The named keys, by their SHA-256."""
        if self.age > self._settings.stale_seconds:
            raise OutageError(
                "database_unavailable",
                "The database has not answered for too long to trust this key. Try again shortly.",
            )
        return self._names.keys

    @contextmanager
    def changing(self) -> Iterator[sa.Connection]:
        """A transaction that moves an alias, deletes a model or changes the keys."""
        counter = tables.installation
        with self._database.write() as connection:
            yield connection
            connection.execute(counter.update().values(generation=counter.c.generation + 1))
        with suppress(ServiceError):
            self.refresh()

    def refresh(self) -> None:
        """Several may run at once, so that none waits for another whose connection hangs."""
        began = time.monotonic()
        with self._database.read() as connection:
            generation, names = connection.execute(_GENERATION).scalar_one(), self._names
            if generation != names.generation:
                names = _read_names(connection, generation)
        with self._memory:
            if began < self._checked_at:
                return  # one that began later has ended first
            if names is not self._names:
                for model_id in self._models.keys() - names.model_ids:
                    self.cached_bytes -= self._models.pop(model_id).size
            self._names, self._checked_at = names, began

    def follow(self, stop: threading.Event) -> None:
        """Keep up with the changes of other processes."""
        while not stop.wait(_POLL_SECONDS):
            try:
                with suppress(ServiceError):
                    self.refresh()
            except Exception:
                logs.exception("catalog_error")

    def _load_once(self, model_id: str, artifact: Artifact, generation: int) -> Loaded:
        """Requests for a model that is being read share that read, and its failure."""
        own: Future[Loaded] = Future()
        shared = self._loading.setdefault(model_id, own)
        if shared is not own:
            with patience.waiting():
                error = shared.exception()
            if isinstance(error, ServiceError):
                raise error.copy()  # a route may add to its message
            return shared.result()
        try:
            loaded = self._held(model_id)
            if loaded is None:
                loaded = Loaded(model_id, self._read(artifact))
                self._hold(loaded, generation)
            own.set_result(loaded)
        except BaseException as error:
            own.set_exception(error.copy() if isinstance(error, ServiceError) else error)
            raise
        finally:
            del self._loading[model_id]
        return loaded

    def _read(self, artifact: Artifact) -> Calibration:
        try:
            return Calibration.from_record(self._store.read(artifact))
        except InputError as error:  # the fault is in what is stored, not in the request
            raise ConflictError(error.code, error.message) from error

    def _held(self, model_id: str) -> Loaded | None:
        with self._memory:
            if model_id not in self._models:
                return None
            self._models.move_to_end(model_id)
            return self._models[model_id].model

    def _hold(self, loaded: Loaded, generation: int) -> None:
        size = loaded.calibration.nbytes + _OVERHEAD_BYTES
        with self._memory:
            # After a change, this model may be one that was deleted while it was being read.
            if generation != self._names.generation or size > self._settings.cache_bytes:
                return
            self._models[loaded.id] = _Held(loaded, size)
            self.cached_bytes += size
            while self.cached_bytes > self._settings.cache_bytes:
                _, oldest = self._models.popitem(last=False)
                self.cached_bytes -= oldest.size
