"""At the default settings: clients that stall, a store that hangs, a rush."""

import json
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import psutil

from harness.api import ok, predict, refused, train
from harness.drills.traffic import repeating
from harness.server import Server, hanging
from harness.sockets import STALLED_REQUESTS, WITH_1024_FILES, connect, rest
from krylov_pls_service.machine import claim_files

ONES = [[1, 1, 1]]


class _Timed:
    """A chore for `repeating` that keeps its longest time."""

    def __init__(self, chore):
        self._chore, self.longest = chore, 0

    def __call__(self):
        began = time.monotonic()
        self._chore()
        self.longest = max(self.longest, round(time.monotonic() - began, 2))
        time.sleep(0.1)


def stalled_clients(place, count=1100):
    claim_files(2 * count)
    settings = {"program": WITH_1024_FILES, "workers": 0, "api_key": "key"}
    with Server(**place, **settings) as server, ExitStack() as stack:
        anew = {"Connection": "close"}
        health = _Timed(lambda: ok(server.client.get("/health/ready", headers=anew)))
        with repeating(health):
            sent = (STALLED_REQUESTS[number % len(STALLED_REQUESTS)] for number in range(count))
            connections = [stack.enter_context(connect(server, each)) for each in sent]
            began = time.monotonic()
            for connection in connections:
                rest(connection)
            seconds = time.monotonic() - began
    return {"all closed after (s)": round(seconds, 1), "longest health check (s)": health.longest}


def hanging_store(place, count=200):
    with Server(**place) as server, ThreadPoolExecutor(count) as pool, ExitStack() as stack:
        cached, cold = train(server.client)["id"], train(server.client)["id"]
        batch = _Timed(lambda: predict(server.client, cached, ONES * 100))
        batch()
        clients = [stack.enter_context(server.new_client()) for _ in range(count)]

        def ask(client):
            response = client.post(f"/v1/models/{cold}/predict", json={"x": ONES})
            refused(response, 503, "store_unavailable")
            return response.elapsed.total_seconds()

        with hanging(*server.artifacts(cold)), repeating(batch):
            seconds = max(pool.map(ask, clients))
    return {
        f"longest wait for a 503, of {count} (s)": round(seconds, 1),
        "longest batch on a cached model meanwhile (s)": batch.longest,
    }


def large_bodies(place, count=8):
    """JSON data sets of 122 MB, all sent at once."""
    row = json.dumps(np.random.default_rng(0).random(2000).tolist())
    body = f'{{"x": [{",".join([row] * (122_000_000 // len(row)))}]}}'.encode()
    with Server(**place) as server, ThreadPoolExecutor(count) as pool:
        model_id, api = train(server.client)["id"], psutil.Process(server.process.pid)
        single, memory = _Timed(lambda: predict(server.client, model_id, ONES)), []

        def measure():
            memory.append(api.memory_info().rss)
            time.sleep(0.01)

        def send(_):
            # In pieces, or httpx copies all that is left after each write, and starves `single`.
            pieces = (body[at : at + 65_536] for at in range(0, len(body), 65_536))
            length = {"Content-Length": str(len(body))}
            return server.client.post("/v1/datasets", content=pieces, headers=length).status_code

        measure()
        with repeating(single, measure):
            statuses = Counter(pool.map(send, range(count)))
    return {
        "replies": dict(statuses),
        "the API's memory, before and at its peak (MB)": [memory[0] // 10**6, max(memory) // 10**6],
        "longest single prediction meanwhile (s)": single.longest,
    }
