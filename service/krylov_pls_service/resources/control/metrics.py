"""The state of each watched alias, for Prometheus to alert on."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import sqlalchemy as sa
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from krylov_pls.trust.control import STATES
from krylov_pls_service.errors import OutageError, ServiceError
from krylov_pls_service.resources.control.subject import watched
from krylov_pls_service.resources.control.work import control_chart
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage.tables import aliases, measurements


class _State(NamedTuple):
    chart: str
    drifting: bool


def render(service: Service) -> bytes:
    registry = CollectorRegistry(auto_describe=False)
    registry.register(_StateCollector(service))
    return generate_latest(registry)


class _StateCollector(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        states = GaugeMetricFamily(
            "krylov_pls_control_state", "1 for the chart's state.", labels=["alias", "state"]
        )
        drifting = GaugeMetricFamily(
            "krylov_pls_drifting", "1 if the latest spectra drift.", labels=["alias"]
        )
        with suppress(ServiceError):
            for alias, found in self._states():
                drifting.add_metric([alias], found.drifting)
                for state in STATES:
                    states.add_metric([alias, state], found.chart == state)
        yield from (states, drifting)

    def _states(self) -> Iterator[tuple[str, _State]]:
        own = sa.select(measurements.c.position).where(measurements.c.alias == aliases.c.name)
        latest = own.order_by(measurements.c.position.desc()).limit(1).scalar_subquery()
        n_changes = self._service.database.installation()["audit_entries"]
        with self._service.database.read() as connection:
            rows = connection.execute(sa.select(aliases.c.name, aliases.c.record, latest)).all()
        for name, records, position in rows:
            try:
                if records or position:
                    yield name, _state(self._service, name, (n_changes, position))
            except OutageError:
                raise  # each of the others would wait for it too
            except ServiceError:
                continue  # just deleted, or its model's file is damaged, which is logged


@lru_cache(maxsize=4096)
def _state(service: Service, alias: str, _version: object) -> _State:
    """A chart changes only by a new measurement, or by a change that the audit trail counts."""
    chart = control_chart(service, watched(service, alias))
    return _State(chart.state, chart.spectra.drifting)
