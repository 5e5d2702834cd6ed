"""What happens to a fit when it is stopped, or when a process under it dies."""

import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import psutil
import pytest

from harness.api import SMALL, SMALL_AT_ONES, model_state, ok, predict, start_fit, train
from harness.server import Server, Worker, is_gone, until
from krylov_pls_service.jobs.queue import Queue
from krylov_pls_service.settings import Settings
from krylov_pls_service.storage.database import Database

pytestmark = pytest.mark.xdist_group("workers")


@pytest.fixture(scope="module")
def server(new_place):
    # With this timeout, only a worker's own successor can take its fit up again.
    settings = {"max_fit_attempts": 2, "drain_seconds": 2, "worker_timeout_seconds": 600}
    with Server(**new_place(), **settings, orphan_seconds=1) as running:
        yield running


def stuck_fit(client, host):
    """A running fit, and its suspended process under `host`."""
    train(client)
    process = host.fit_process()
    process.suspend()
    model_id = start_fit(client, n_components=2)
    until(lambda: model_state(client, model_id)["status"] == "running")
    return model_id, process


def assert_fits(client, model_id):
    assert model_state(client, model_id, wait=110)["status"] == "ready"
    assert predict(client, model_id, [[1, 1, 1]]) == pytest.approx([SMALL_AT_ONES])


def test_a_search_reports_progress_and_a_small_fit_does_not_wait_behind_it(server):
    client = server.client
    x = np.random.default_rng(0).integers(1, 99, size=(1000, 1000))
    data = {"x": x.tolist(), "y": x[:, :9].sum(axis=1).tolist()}
    search = start_fit(client, data=data, method="auto")
    until(lambda: model_state(client, search)["progress"]["fraction"] > 0)
    process = server.fit_process("long")
    process.suspend()
    train(client)
    state = model_state(client, search)
    assert (state["status"], 0 < state["progress"]["fraction"] < 1) == ("running", True)
    assert ok(client.post(f"/v1/models/{search}/cancel"))["status"] == "cancelled"
    until(lambda: is_gone(process))
    assert model_state(client, search)["status"] == "cancelled"


def test_a_fit_process_starts_for_a_fit_and_ends_when_idle_but_never_under_a_fit(new_place):
    with Server(**new_place(), fit_idle_seconds=0) as server:
        (worker,) = server.descendants()
        assert "/scipy/" not in " ".join(each.path for each in worker.memory_maps())
        for pause in (1.5, 0):  # the worker looks for idle processes once a second
            model_id = start_fit(server.client, n_components=2)
            process = server.fit_process()
            process.suspend()
            time.sleep(pause)
            process.resume()
            assert_fits(server.client, model_id)
            until(lambda: server.descendants() == [worker])
        assert [event["attempt"] for event in server.events("job_started")] == [1, 1]


def test_deleting_a_running_fit_kills_its_process(server):
    model_id, process = stuck_fit(server.client, server)
    ok(server.client.delete(f"/v1/models/{model_id}"), 204)
    until(lambda: is_gone(process))


def test_a_fit_runs_again_when_its_worker_is_killed(server):
    model_id, process = stuck_fit(server.client, server)
    process.parent().kill()
    process.kill()
    assert_fits(server.client, model_id)


@pytest.mark.parametrize(
    ("number", "words"),
    [
        (signal.SIGKILL, "killed"),
        pytest.param(signal.SIGILL, "signal 4", marks=pytest.mark.extended),
    ],
)
def test_a_fit_whose_process_keeps_dying_fails_with_what_is_known(server, number, words):
    model_id, process = stuck_fit(server.client, server)
    process.kill()
    until(lambda: is_gone(process))
    second = server.fit_process()
    second.suspend()
    until(lambda: [e for e in server.events("job_started") if e["job"] == model_id][1:])
    second.send_signal(number)
    with suppress(psutil.NoSuchProcess):
        second.resume()
    model = model_state(server.client, model_id, wait=110)
    assert (model["status"], model["error"]["code"]) == ("failed", "worker_crashed")
    assert words in model["error"]["message"]
    assert ("memory" in model["error"]["message"]) == (number == signal.SIGKILL)


def test_files_left_by_a_crash_are_cleared_and_no_others(server):
    model_id = train(server.client, n_components=2)["id"]
    kept = server.artifacts()
    (real,) = server.artifacts(model_id)
    strays = [real.with_name(f"{model_id}-0.joblib.partial"), real.with_name("m_0-0.joblib")]
    for path in strays:
        path.write_bytes(b"half a file")
    for path in kept + strays:
        os.utime(path, (time.time() - 3600,) * 2)
    until(lambda: not any(path.exists() for path in strays))
    assert real in server.artifacts()
    assert server.artifacts("d_") == [path for path in kept if path.name.startswith("d_")]


@pytest.mark.extended
def test_a_job_that_the_queue_has_lost_is_queued_again(server):
    model_id, _ = stuck_fit(server.client, server)
    server.close()
    database = Database(Settings(**server.settings).database)
    Queue(database, 1).client.delete_workflows([model_id])
    database.engine.dispose()
    assert_fits(server.start().client, model_id)


def test_killing_serve_ends_its_processes_and_loses_nothing(server):
    model_id, process = stuck_fit(server.client, server)
    waiting = start_fit(server.client, n_components=2)
    children = server.descendants()
    worker = process.parent()
    server.kill()
    until(lambda: is_gone(worker))
    process.resume()
    until(lambda: all(map(is_gone, children)))
    server.start()
    assert_fits(server.client, model_id)
    assert_fits(server.client, waiting)


@pytest.mark.extended
def test_sigterm_answers_waiting_requests_and_hands_a_long_fit_back(server):
    model_id, _ = stuck_fit(server.client, server)
    children, api = server.descendants(), psutil.Process(server.process.pid)
    with ThreadPoolExecutor() as pool, server.new_client() as own:
        waiting = pool.submit(own.post, "/v1/models?wait=300", json={"data": SMALL})
        until(lambda: ok(server.client.get("/v1/models?limit=1"))["items"][0]["id"] != model_id)
        assert server.stop() == 0
        queued = ok(waiting.result(), 202)["id"]
    assert all(map(is_gone, [api, *children]))
    server.start()
    assert_fits(server.client, model_id)
    assert model_state(server.client, queued, wait=110)["status"] == "ready"
    assert [e["attempt"] for e in server.events("job_started") if e["job"] == model_id] == [1]


@pytest.mark.extended
def test_a_fit_drains_where_terminating_a_process_kills_it_as_on_windows(new_place):
    script = (
        "import subprocess; subprocess.Popen.terminate = subprocess.Popen.kill\n"
        "from krylov_pls_service.cli import main; main()"
    )
    with Server(**new_place(), program=[sys.executable, "-c", script], drain_seconds=50) as server:
        model_id, process = stuck_fit(server.client, server)
        server.process.terminate()
        server.wait_for_log("worker_draining")
        process.resume()
        assert server.process.wait(60) == 0
        assert [e["status"] for e in server.events("job_ended") if e["job"] == model_id] == [
            "ready"
        ]


@pytest.mark.extended
def test_separate_workers_time_out_drain_and_take_over(new_place):
    place = new_place() | {"worker_timeout_seconds": 2}
    with Server(**place, workers=0) as api, Worker(**place, drain_seconds=100) as first:
        client = api.client
        # A fit that ends within the drain is finished by the worker that is stopping.
        model_id, process = stuck_fit(client, first)
        first.process.terminate()
        first.wait_for_log("worker_draining")
        process.resume()
        assert first.process.wait(60) == 0
        assert model_state(client, model_id)["status"] == "ready"

        model_id, process = stuck_fit(client, first.start())
        with Worker(**place, max_fit_seconds=3) as second:
            first.close()
            assert_fits(client, model_id)
            assert second.events("taking_over")

            model_id, process = stuck_fit(client, second)
            assert model_state(client, model_id, wait=110)["error"]["code"] == "timed_out"
            assert is_gone(process)
