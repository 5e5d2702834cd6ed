"""When the store or the database hangs, what needs it gets a 503 and all else goes on."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.api import SMALL, SMALL_AT_ONES, ok, predict, refused, train
from harness.lab import database_of
from harness.server import Server, hanging, until

pytestmark = pytest.mark.xdist_group("hanging")

CROWD = 45  # more than the threads that work at one time
ONES = {"x": [[1, 1, 1]]}


@pytest.fixture(scope="module")
def slow(new_place):
    with Server(**new_place(), workers=0, storage_timeout_seconds=4) as server:
        yield server


@pytest.fixture(scope="module")
def add_model(slow, client, small_model):
    exported = client.get(f"/v1/models/{small_model['id']}/export").content
    return lambda: ok(slow.client.post("/v1/models/import", content=exported), 201)["id"]


def assert_only_these_wait(server, cached, requests, code):
    client = server.client
    with ThreadPoolExecutor(len(requests)) as pool:
        stuck = [
            pool.submit(client.request, *route.split(), json=body, timeout=35)
            for route, body in requests
        ]
        time.sleep(0.5)
        # A large batch needs a thread, and a list needs a connection too.
        assert predict(client, cached, ONES["x"] * 100) == pytest.approx([SMALL_AT_ONES] * 100)
        ok(client.get("/v1/models"))
        assert not any(each.done() for each in stuck)
        for each in stuck:
            refused(each.result(), 503, code)
            assert int(each.result().headers["Retry-After"]) > 0


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_a_store_that_hangs(slow, add_model):
    cached, cold = add_model(), add_model()
    predict(slow.client, cached, ONES["x"])
    requests = [(f"POST /v1/models/{cold}/predict", ONES)] * CROWD
    requests += [(f"GET /v1/models/{cold}/report", None)] * 20
    with hanging(*slow.artifacts(cold)):
        assert_only_these_wait(slow, cached, requests, "store_unavailable")
    assert predict(slow.client, cold, ONES["x"]) == pytest.approx([SMALL_AT_ONES])


def test_a_write_lock_that_is_never_given_up(slow, add_model):
    cached = add_model()
    predict(slow.client, cached, ONES["x"])
    requests = [("POST /v1/keys", {"name": "line", "role": "predict"})] * CROWD
    with (
        database_of(slow) as database,
        database.write() as connection,
        ThreadPoolExecutor() as pool,
    ):
        checks = pool.submit(assert_only_these_wait, slow, cached, requests, "database_unavailable")
        until(lambda: connection.exec_driver_sql("SELECT 1").scalar() and checks.done(), pause=0.1)
        checks.result()
    ok(slow.client.post("/v1/datasets", json=SMALL), 201)


@pytest.mark.extended
@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_a_fit_whose_data_hangs_fails_with_that_cause_and_frees_its_lane(new_place):
    with Server(**new_place(), storage_timeout_seconds=2, max_fit_attempts=1) as server:
        dataset_id = train(server.client)["dataset_id"]
        process = server.fit_process()
        process.suspend()
        model = ok(server.client.post("/v1/models", json={"dataset_id": dataset_id}), 202)
        with hanging(*server.artifacts(dataset_id)):
            process.resume()
            ended = ok(server.client.get(f"/v1/models/{model['id']}?wait=35"))
            assert ended["error"]["code"] == "store_unavailable"
            train(server.client)


def test_a_call_that_moves_is_not_cut_and_silences_share_their_requests_allowance():
    from contextvars import copy_context

    from krylov_pls_service.storage import calls, patience

    def slow_transfer():
        for _ in range(15):
            time.sleep(0.05)
            calls.moved()
        return "whole"

    def request():
        patience.allowance.set(patience.Allowance(0.5))
        for seconds in ("0.5", "0.05"):
            with pytest.raises(TimeoutError, match=f"no answer for {seconds} s"):
                calls.Calls(0.5).run(lambda: time.sleep(5))

    assert calls.Calls(0.5).run(slow_transfer) == "whole"
    copy_context().run(request)
