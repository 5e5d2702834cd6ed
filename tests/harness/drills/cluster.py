"""Two API processes and two workers that share only PostgreSQL and a store."""

import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import pytest

from harness.api import SMALL, SMALL_AT_ONES, model_state, ok, predict, refused, start_fit, train
from harness.postgres import Postgres
from harness.server import Server, Worker, until

ONES = {"x": [[1, 1, 1]]}


@dataclass
class Cluster:
    postgres: Postgres
    apis: list
    workers: list


@contextmanager
def cluster(folder, **settings):
    """All four start together, on an empty database."""
    with Postgres() as postgres, ExitStack() as stack:
        settings |= {"database_url": postgres.new_database(), "store_url": folder / "store"}
        apis = [Server(folder / f"api{i}", workers=0, api_key="admin", **settings) for i in (1, 2)]
        workers = [Worker(folder / f"worker{i}", **settings) for i in (1, 2)]
        for process in apis + workers:
            stack.callback(process.close)
            process.launch()
        for process in apis + workers:
            process.wait_ready()
        yield Cluster(postgres, apis, workers)


def seconds_until(condition, pause=0.005):
    began = time.monotonic()
    until(condition, 400, pause)
    return round(time.monotonic() - began, 3)


def spread_of_changes(apis, rounds):
    """The longest that an alias move, a revoked key or a deletion took to reach the other API."""
    taken = {"alias move": [], "revoked key": [], "deleted model": []}
    old = train(apis[0].client)["id"]
    ok(apis[0].client.put("/v1/aliases/line", json={"model_id": old}))
    for number in range(rounds):
        here, there = apis[number % 2].client, apis[1 - number % 2].client
        new = train(here)["id"]
        key = ok(here.post("/v1/keys", json={"name": "line", "role": "predict"}), 201)

        def ask(model, key=key, there=there):
            headers = {"Authorization": f"Bearer {key['key']}"}
            return there.post(f"/v1/models/{model}/predict", json=ONES, headers=headers)

        ok(ask(old))  # a new key works everywhere at once, and the old model is now cached there
        ok(here.put("/v1/aliases/line", json={"model_id": new}))
        taken["alias move"].append(seconds_until(lambda n=new: ok(ask("line"))["model_id"] == n))
        ok(here.delete(f"/v1/models/{old}"), 204)
        taken["deleted model"].append(seconds_until(lambda o=old: ask(o).status_code == 404))
        ok(here.delete(f"/v1/keys/{key['id']}"), 204)
        taken["revoked key"].append(seconds_until(lambda: ask("line").status_code == 401))
        old = new
    return {f"{change}, longest of {rounds} (s)": max(times) for change, times in taken.items()}


def fit_processes(client, workers):
    """Each worker's, idle. Fits are sent until every worker has taken one, and so started it."""

    def have_started():
        for model_id in [start_fit(client) for _ in range(4)]:
            assert model_state(client, model_id, wait=110)["status"] == "ready"
        return all(worker.descendants("fit_process short") for worker in workers)

    until(have_started)
    return {worker: worker.fit_process() for worker in workers}


def takeover(apis, workers):
    """Kill for good the worker that holds a fit."""
    client = apis[0].client
    processes = fit_processes(client, workers)
    for process in processes.values():
        process.suspend()
    model_id = start_fit(client, n_components=2)
    (holder,) = until(
        lambda: [w for w in workers if any(e["job"] == model_id for e in w.events("job_started"))]
    )
    (survivor,) = set(workers) - {holder}
    processes[survivor].resume()
    holder.close()
    seconds = seconds_until(lambda: model_state(client, model_id)["status"] == "ready", 0.05)
    assert predict(apis[1].client, model_id, ONES["x"]) == pytest.approx([SMALL_AT_ONES])
    until(lambda: client.get("/health/ready").json().get("workers") == 1)
    return {"from the kill to a ready model (s)": seconds}


def outage(postgres, apis, workers):
    """Stop PostgreSQL while a fit runs, for longer than the cache is trusted, then start it."""
    client = apis[0].client
    ok(client.put("/v1/aliases/steady", json={"model_id": train(client, n_components=2)["id"]}))
    processes = fit_processes(client, workers).values()
    for process in processes:
        process.suspend()
    running = start_fit(client)
    until(lambda: model_state(client, running)["status"] == "running")

    def ask():
        return client.post("/v1/models/steady/predict", json=ONES)

    postgres.stop()
    stopped = time.monotonic()
    assert ok(ask())["results"][0]["values"] == pytest.approx([SMALL_AT_ONES])
    for process in processes:
        process.resume()
    refused(client.get("/health/ready"), 503, "database_unavailable")
    ok(client.get("/health/live"))
    refused(client.post("/v1/datasets", json=SMALL), 503, "database_unavailable")
    until(lambda: ask().status_code != 200, 400, 0.05)
    figures = {"cached models kept predicting for (s)": round(time.monotonic() - stopped, 1)}
    refused(ask(), 503, "database_unavailable")
    postgres.start()
    for api in apis:
        ready = seconds_until(lambda api=api: api.client.get("/health/ready").is_success)
        figures.setdefault("ready again after (s)", ready)
    until(lambda: ask().is_success)
    figures["the interrupted fit and a new one ready after a further (s)"] = seconds_until(
        lambda: model_state(client, running, wait=110)["status"] == "ready" and train(client)
    )
    return figures
