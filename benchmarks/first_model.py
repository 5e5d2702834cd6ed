"""How long `serve` takes to be ready, and a POST to become a cross-validated gasoline model."""

import json
import statistics
import tempfile
import time
from pathlib import Path

from harness.api import as_data, ok
from harness.server import Server
from harness.shared import dataset


def timed(action):
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def report(what, seconds):
    print(f"{what}: median {statistics.median(seconds):.3f} s, longest {max(seconds):.3f} s")


def main():
    body = json.dumps({"data": as_data(dataset("gasoline"))})
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder, "data"), demo=True) as server:

        def fit():
            model = ok(server.client.post("/v1/models?wait=60", content=body), 201)
            assert model["summary"]["metrics"][0]["rmsecv"] > 0

        def restart():
            server.stop()
            return timed(server.start)

        report("POST to a ready model, 30 times", [timed(fit) for _ in range(30)])
        report("serve --demo until ready, 5 restarts", [restart() for _ in range(5)])


if __name__ == "__main__":
    main()
