"""The state of each watched alias, for Prometheus to alert on."""

from collections.abc import Iterator
from contextlib import suppress

import sqlalchemy as sa
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from krylov_pls.trust.control import STATES
from krylov_pls_service.errors import OutageError, ServiceError
from krylov_pls_service.resources.control.schemas import ControlChart
from krylov_pls_service.resources.control.subject import watched
from krylov_pls_service.resources.control.work import control_chart
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage.tables import aliases, measurements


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
            for alias, chart in self._charts():
                drifting.add_metric([alias], chart.spectra.drifting)
                for state in STATES:
                    states.add_metric([alias, state], chart.state == state)
        yield from (states, drifting)

    def _charts(self) -> Iterator[tuple[str, ControlChart]]:
        has_recorded = sa.exists().where(measurements.c.alias == aliases.c.name)
        with self._service.database.read() as connection:
            query = sa.select(aliases.c.name).where(aliases.c.record | has_recorded)
            names = connection.scalars(query).all()
        for name in names:
            try:
                yield name, control_chart(self._service, watched(self._service, name))
            except OutageError:
                raise  # each of the others would wait for it too
            except ServiceError:
                continue  # just deleted, or its model's file is damaged, which is logged
