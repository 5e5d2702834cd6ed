"""PostgreSQL and a bucket, behind links that stall."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psycopg
import pytest

from harness.api import SMALL, SMALL_AT_ONES, metric, ok, predict, refused, train
from harness.buckets import BUCKET, S3
from harness.postgres import Postgres
from harness.relay import Relay, through
from harness.server import Server, until

pytestmark = [pytest.mark.extended, pytest.mark.xdist_group("links")]

TIMEOUT = 2
KEY = {"name": "line", "role": "predict"}
WRITE_LOCK = 0x6B72796C6F76
_HOLDERS = f"SELECT count(*) FROM pg_locks WHERE granted AND objid = {WRITE_LOCK & 0xFFFFFFFF}"


@pytest.fixture(scope="module")
def postgres():
    with Postgres() as running:
        yield running


@pytest.fixture(scope="module")
def linked(postgres, tmp_path_factory):
    """A server with a model in memory, and its links."""
    folder, url = tmp_path_factory.mktemp("linked"), postgres.new_database()
    with S3(folder / "s3") as s3, Relay(s3.port) as to_store, Relay(postgres.port) as to_database:
        settings = {"database_url": through(to_database, url), "store_url": f"s3://{BUCKET}/a"}
        settings |= {"storage_timeout_seconds": TIMEOUT, "variables": s3.variables(to_store.port)}
        with Server(folder / "data", **settings) as server:
            server.model_id = train(server.client, n_components=2)["id"]
            server.to_store, server.to_database, server.direct_url = to_store, to_database, url
            yield server


@pytest.fixture
def server(linked):
    until(lambda: linked.client.get("/health/ready").is_success)
    assert_predicts(linked)
    yield linked
    linked.to_store.bytes_a_second = float("inf")
    linked.to_store.restore()
    linked.to_database.restore()


def assert_predicts(server):
    assert predict(server.client, server.model_id, [[1, 1, 1]] * 100) == pytest.approx(
        [SMALL_AT_ONES] * 100
    )


def upload(server):
    return server.client.post("/v1/datasets", json=SMALL, timeout=35)


@pytest.mark.parametrize("part", ["store", "database"])
def test_a_link_that_stalls_fails_only_what_needs_it(server, part):
    link = getattr(server, f"to_{part}")
    link.stall()
    path, body = {"store": ("/v1/datasets", SMALL), "database": ("/v1/keys", KEY)}[part]
    with ThreadPoolExecutor(50) as pool:
        stuck = [pool.submit(server.client.post, path, json=body, timeout=35) for _ in range(50)]
        assert_predicts(server)
        refused(server.client.get("/health/ready"), 503, f"{part}_unavailable")
        assert metric(server.client, "krylov_pls_database_up") == (part == "store")
        for each in stuck:
            refused(each.result(), 503, f"{part}_unavailable")
    link.restore()
    until(lambda: upload(server).is_success)


def test_a_scrape_does_not_wait_again_for_a_database_that_has_kept_it_waiting(server):
    server.to_database.stall()
    scrape = server.client.get("/metrics", headers={"X-Request-Id": "scrape"})
    assert "krylov_pls_database_up 0" in scrape.text
    errors = [e for e in server.events("database_error") if e.get("request_id") == "scrape"]
    assert "waited for long enough" in errors[-1]["cause"]


def test_a_slow_store_is_never_called_under_the_write_lock(server):
    """Each of the store's replies is held back until the lock is seen to be free."""
    server.to_store.stall_replies()
    with ThreadPoolExecutor() as pool, psycopg.connect(server.direct_url, autocommit=True) as own:
        asked, turns = pool.submit(upload, server), 0
        while not asked.done():
            if server.to_store.is_holding:
                until(lambda: own.execute(_HOLDERS).fetchone() == (0,), TIMEOUT / 3, 0.005)
                server.to_store.let_held_pass()
                turns += 1
            time.sleep(0.005)
        ok(asked.result(), 201)
    assert turns


def test_a_transfer_that_outlasts_the_timeout_but_moves_is_not_cut(server):
    x = np.random.default_rng(0).integers(9, size=(40, 100_000))  # 32 MB when stored
    server.to_store.bytes_a_second = 32e6 / (1.2 * TIMEOUT)
    assert ok(server.client.post("/v1/datasets", json={"x": x.tolist()}), 201)["n_samples"] == 40


@pytest.mark.parametrize("where", ["between statements", "within a statement"])
def test_a_writer_that_falls_silent_loses_the_lock(server, where):
    from krylov_pls_service.errors import OutageError
    from krylov_pls_service.storage.database import Database

    database = Database(server.direct_url, TIMEOUT)

    def write_and_fall_silent():
        with database.write() as connection:
            if where == "within a statement":  # the first bytes of a query, and no more
                driver = connection.connection.driver_connection
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
                os.write(driver.fileno(), b"Q\0\0\1\0SELECT")
            until(lambda: upload(server).is_success)
            connection.exec_driver_sql("SELECT 1")

    with pytest.raises(OutageError):
        write_and_fall_silent()
    database.engine.dispose()


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_a_database_in_another_encoding_keeps_any_text(postgres, tmp_path, encoding):
    url = postgres.new_database(f"ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
    with Server(tmp_path / "data", database_url=url) as server:
        client, name = server.client, "Größe 小麦 🌾"
        model = train(client, name=name, n_components=2)
        assert model["name"] == name
        assert predict(client, model["id"], [[1, 1, 1]]) == pytest.approx([SMALL_AT_ONES])
        ok(client.put("/v1/aliases/a", json={"model_id": model["id"], "reason": name}))
        assert ok(client.get("/v1/audit"))["items"][0]["reason"] == name
        for resource in ("models", "datasets", "aliases", "keys", "measurements"):
            refused(client.get(f"/v1/{resource}/{name}"), 404)
