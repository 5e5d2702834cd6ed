"""How much longer a fit takes beside one busy core, and two searches at once, through a service."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from harness.api import as_data, ok, store
from harness.server import Server
from harness.shared import dataset
from harness.timing import machine, random_walks

TURNS = 3


@contextmanager
def busy_core():
    spinning = subprocess.Popen([sys.executable, "-c", "while True: pass"])
    try:
        yield
    finally:
        spinning.kill()
        spinning.wait()


def made_up(client, n, p):
    x, y = random_walks(n, p)
    return store(client, {"x": x.round(5).tolist(), "y": y.tolist()})


def requests(client):
    small, large = made_up(client, 106, 1050), made_up(client, 5000, 1000)
    gasoline = store(client, as_data(dataset("gasoline")))
    return {
        "auto, 106 x 1,050": {"dataset_id": small, "method": "auto"},
        "ensemble, 106 x 1,050": {"dataset_id": small, "method": "ensemble"},
        "kernel_pls, 106 x 1,050": {"dataset_id": small, "method": "kernel_pls"},
        "pls, 106 x 1,050": {"dataset_id": small},
        "pls, 5,000 x 1,000": {"dataset_id": large},
        "l1 searched, gasoline": {"dataset_id": gasoline, "penalties": [{"kind": "l1"}]},
    }


def seconds(client, request, at_once=1):
    def fit(_):
        reply = client.post("/v1/models?wait=300", content=json.dumps(request), timeout=310)
        assert ok(reply, 201)["status"] == "ready"

    began = time.perf_counter()
    with ThreadPoolExecutor(at_once) as pool:
        list(pool.map(fit, range(at_once)))
    return time.perf_counter() - began


def turn(client, request):
    alone = seconds(client, request)
    with busy_core():
        beside = seconds(client, request)
    return alone, beside / alone, seconds(client, request, at_once=2) / alone


def main():
    print(machine())
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder, "data")) as server:
        for name, request in requests(server.client).items():
            seconds(server.client, request)  # starts the fit process
            turns = [turn(server.client, request) for _ in range(TURNS)]
            alone, beside, two = map(statistics.median, zip(*turns, strict=True))
            print(f"{name}: {alone:.2f} s; busy core {beside:.1f} x; two at once {two:.1f} x")


if __name__ == "__main__":
    main()
