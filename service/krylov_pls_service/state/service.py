"""The parts of one API process, which the work behind every route is given."""

import threading
from dataclasses import dataclass, field

from krylov_pls_service.jobs.queue import Queue
from krylov_pls_service.settings import Settings
from krylov_pls_service.state.batcher import Batcher
from krylov_pls_service.state.catalog import Catalog
from krylov_pls_service.state.metrics import Metrics
from krylov_pls_service.state.recorder import Recorder
from krylov_pls_service.storage.artifacts import Store
from krylov_pls_service.storage.database import Database
from krylov_pls_service.storage.opening import open_storage


@dataclass(frozen=True, eq=False)
class Service:
    settings: Settings
    database: Database
    store: Store
    queue: Queue
    catalog: Catalog
    metrics: Metrics
    recorder: Recorder
    batcher: Batcher = field(default_factory=Batcher)
    started: threading.Event = field(default_factory=threading.Event)
    stopping: threading.Event = field(default_factory=threading.Event)


def open_service(settings: Settings) -> Service:
    database, store = open_storage(settings)
    catalog = Catalog(settings, database, store)
    queue = Queue(database, settings.max_waiting_fits)
    metrics = Metrics(settings, database, catalog)
    return Service(settings, database, store, queue, catalog, metrics, Recorder(database))
