"""Prometheus metrics. Requests and verdicts are this process's; jobs and workers are everyone's."""

import threading
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache

import sqlalchemy as sa
from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
    generate_latest,
)
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from krylov_pls_service.errors import ServiceError
from krylov_pls_service.jobs import heartbeats
from krylov_pls_service.jobs.queue import QUEUES
from krylov_pls_service.jobs.records import UNFINISHED
from krylov_pls_service.settings import Settings
from krylov_pls_service.state.catalog import Catalog
from krylov_pls_service.storage.database import Database
from krylov_pls_service.storage.tables import job_totals, jobs, models

_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)
_VERDICTS = ("ok", "suspect", "outlier", "unchecked", "invalid")


class Metrics:
    def __init__(self, settings: Settings, database: Database, catalog: Catalog) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        registry = self._registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        registry.register(_JobCollector(database, settings.worker_timeout_seconds))
        self._latency = cache(
            Histogram(
                "krylov_pls_request_seconds",
                "Time to answer a request.",
                ["method", "route", "status"],
                buckets=_BUCKETS,
                registry=registry,
            ).labels
        )
        self._verdicts = _VerdictCollector(database)
        registry.register(self._verdicts)
        self.not_recorded = Counter(
            "krylov_pls_not_recorded", "Spectra answered without their record.", registry=registry
        )
        Gauge(
            "krylov_pls_cache_bytes", "Size of the cached models.", registry=registry
        ).set_function(lambda: catalog.cached_bytes)
        Gauge(
            "krylov_pls_cache_age_seconds", "Time since the database answered.", registry=registry
        ).set_function(lambda: catalog.age)

    def count_request(self, method: str, route: str, status: int, seconds: float) -> None:
        self._latency(method, route, status).observe(seconds)

    def count_verdicts(self, model_id: str, statuses: Iterable[str]) -> None:
        self._verdicts.count(model_id, statuses)

    def render(self) -> bytes:
        return generate_latest(self._registry)


class _VerdictCollector(Collector):
    """A deleted model's series go with it, or years of retraining would pile them up."""

    def __init__(self, database: Database) -> None:
        self._database = database
        # Every status starts at 0, since rate() cannot see the first step of a new series.
        self._counts: dict[str, dict[str, int]] = defaultdict(lambda: dict.fromkeys(_VERDICTS, 0))
        self._lock = threading.Lock()

    def count(self, model_id: str, statuses: Iterable[str]) -> None:
        with self._lock:
            counts = self._counts[model_id]
            for status in statuses:
                counts[status] += 1

    def collect(self) -> Iterator[Metric]:
        with self._lock:
            counted = set(self._counts)  # before the query, which misses a model made after it
        deleted: set[str] = set()
        with suppress(ServiceError), self._database.read() as connection:
            deleted = counted - set(connection.scalars(sa.select(models.c.id)))
        labels = ["model", "status"]
        verdicts = CounterMetricFamily("krylov_pls_verdicts", "Predicted spectra.", labels=labels)
        with self._lock:
            for model_id in deleted:
                self._counts.pop(model_id, None)
            for model_id, counts in self._counts.items():
                for status, count in counts.items():
                    verdicts.add_metric([model_id, status], count)
        yield verdicts


class _JobCollector(Collector):
    def __init__(self, database: Database, worker_timeout: float) -> None:
        self._database, self._worker_timeout = database, worker_timeout

    def collect(self) -> Iterator[Metric]:
        found: list[Metric] = []
        with suppress(ServiceError):
            found = self._read()
        yield GaugeMetricFamily("krylov_pls_database_up", "1 if it answers.", int(bool(found)))
        yield from found

    def _read(self) -> list[Metric]:
        alive = len(heartbeats.alive(self._database, self._worker_timeout))
        open_jobs = (
            sa.select(jobs.c.queue, jobs.c.status, sa.func.count(), sa.func.min(jobs.c.queued_at))
            .where(jobs.c.status.in_(UNFINISHED))
            .group_by(jobs.c.queue, jobs.c.status)
        )
        with self._database.read() as connection:
            groups = connection.execute(open_jobs).all()
            totals = connection.execute(sa.select(job_totals)).all()
        queued = GaugeMetricFamily(
            "krylov_pls_queue_fits", "Fits waiting or running.", labels=["queue", "status"]
        )
        oldest = GaugeMetricFamily(
            "krylov_pls_queue_wait_seconds", "Age of the oldest waiting fit.", labels=["queue"]
        )
        counts = {(queue, status): count for queue, status, count, _ in groups}
        waiting_since = {queue: first for queue, status, _, first in groups if status == "queued"}
        now = time.time()
        for queue in QUEUES:
            for status in UNFINISHED:
                queued.add_metric([queue, status], counts.get((queue, status), 0))
            oldest.add_metric([queue], now - waiting_since.get(queue, now))
        labels = ["kind", "status"]
        ended = CounterMetricFamily("krylov_pls_fits", "Fits that ended.", labels=labels)
        seconds = CounterMetricFamily("krylov_pls_fit_seconds", "Time they ran.", labels=labels)
        for total in totals:
            ended.add_metric([total.kind, total.status], total.ended)
            seconds.add_metric([total.kind, total.status], total.seconds)
        workers = GaugeMetricFamily("krylov_pls_workers", "Workers that are alive.", alive)
        return [queued, oldest, ended, seconds, workers]
