"""How long `serve` takes to be ready, and its first fits and predictions beside later ones."""

import json
import statistics
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import psutil

from harness.api import as_data, ok
from harness.server import Server
from harness.shared import dataset
from harness.timing import machine, random_walks

RESTARTS, REPEATS = 5, 6


def requests():
    """Each piece of work, as a path and a body."""
    gasoline, (x, y) = as_data(dataset("gasoline")), random_walks(600, 1000)
    large = {"x": x.round(5).tolist(), "y": y.tolist()}
    fit = "/v1/models?wait=60"
    return {
        "prediction": ("/v1/models/demo/predict", {"x": dataset("tecator").x[:1].tolist()}),
        "gasoline, cross-validated": (fit, {"data": gasoline}),
        "gasoline, l1 strength searched": (fit, {"data": gasoline, "penalties": [{"kind": "l1"}]}),
        "600 x 1,000, by the compiled passes": (fit, {"data": large}),
    }


def timed(action, *arguments):
    began = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - began


def post(client, path, body):
    response = client.post(path, content=body)
    reply = ok(response, 200 if path.endswith("predict") else 201)
    assert "results" in reply or reply["summary"]["metrics"][0]["rmsecv"] > 0


def main():
    print(machine())
    work = {name: (path, json.dumps(body)) for name, (path, body) in requests().items()}
    seconds = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder, "data"), demo=True) as server:
        for _ in range(RESTARTS):
            server.stop()
            seconds["serve --demo, until ready"].append(timed(server.start))
            processes = [psutil.Process(server.process.pid), *server.descendants()]
            used = [sum(process.cpu_times()[:2]) for process in processes]
            seconds["  CPU time of the API"].append(used[0])
            seconds["  CPU time of the worker"].append(sum(used[1:]))
            for name, request in work.items():
                seconds[f"{name}: first"].append(timed(post, server.client, *request))
            for name, request in list(work.items()) * REPEATS:
                seconds[f"{name}: later"].append(timed(post, server.client, *request))
    for name, times in seconds.items():
        print(f"{name}: median {statistics.median(times):.3f} s, longest {max(times):.3f} s")


if __name__ == "__main__":
    main()
