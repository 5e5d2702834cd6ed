from contextlib import contextmanager

import pytest

from harness.api import metric
from harness.drills.records import kills_while_recording, recording_through_an_outage
from harness.lab import database_of
from harness.postgres import Postgres
from harness.server import Server

pytestmark = pytest.mark.extended


def test_kills_lose_and_double_no_measurement_and_no_entry(new_place):
    assert kills_while_recording(new_place(), 8)["changes answered, each with one entry"] >= 8


def test_predictions_go_on_while_the_database_is_down(tmp_path):
    @contextmanager
    def stopped():
        postgres.stop()
        yield
        assert metric(server.client, "krylov_pls_not_recorded_total") == 101
        postgres.start()

    with (
        Postgres() as postgres,
        Server(tmp_path / "data", database_url=postgres.new_database()) as server,
    ):
        recording_through_an_outage(server, stopped)


def test_predictions_go_on_while_the_database_hangs(tmp_path):
    with Server(tmp_path / "data") as server, database_of(server) as database:
        recording_through_an_outage(server, database.write)
