"""Predictions over HTTP, beside MLServer and plain FastAPI with scikit-learn: `make bench-serving`.

Each server is one process with the same PLS model. Ours also gives the interval and the verdict,
logs each request and keeps metrics. The servers take turns, and the median round is shown.
"""

import argparse
import http.client
import json
import os
import re
import socket
import statistics
import subprocess
import tempfile
import time
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from harness.api import train
from harness.server import Server, until
from harness.timing import machine, random_walks

VARIABLES, TRAINING, ORDER, BATCH, CONNECTIONS = 1050, 108, 20, 1000, 16
OURS = "krylov-pls, JSON with axis, units and ids"
BARE, RAW = "krylov-pls, JSON with a bare x", "krylov-pls, raw"
AXIS = (400 + 2.0 * np.arange(VARIABLES)).tolist()
LAYOUT = {"axis": AXIS, "axis_unit": "nm", "signal_unit": "absorbance"}


@dataclass
class Route:
    name: str
    process: psutil.Process
    port: int
    path: str
    encode: object  # spectra to a body
    decode: object  # a reply to its values
    content_type: str = "application/json"

    def post(self, body):
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)) as link:
            link.request("POST", self.path, body, {"Content-Type": self.content_type})
            reply = link.getresponse()
            content = reply.read()
        assert reply.status == 200, content[:1000]
        return content

    def values(self, x):
        return np.ravel(self.decode(json.loads(self.post(self.encode(x)))))

    def cpu_seconds(self):
        return sum(self.process.cpu_times()[:2])


def compact(document):
    return json.dumps(document, separators=(",", ":")).encode()


def as_rows(x):
    return compact({"x": x.tolist()})


def as_instruments_do(x):
    """The request that the docs recommend."""
    ids = [f"S{row:06}" for row in range(len(x))]
    return compact({"x": x.tolist(), **LAYOUT, "sample_ids": ids})


def as_tensor(x):
    tensor = {"name": "x", "shape": x.shape, "datatype": "FP64", "data": x.ravel().tolist()}
    return compact({"inputs": [tensor]})


def with_verdicts(reply):
    assert all(result.keys() >= {"lower", "upper", "t2", "q"} for result in reply["results"])
    return [result["values"] for result in reply["results"]]


def start_ours(stack, folder, x, y):
    server = stack.enter_context(Server(folder / "data"))
    data = {"x": x.tolist(), "y": y.tolist(), **LAYOUT}
    model = train(server.client, data=data, n_components=ORDER)
    where = psutil.Process(server.process.pid), server.client.base_url.port
    path, binary = f"/v1/models/{model['id']}/predict", "application/octet-stream"
    return [
        Route(OURS, *where, path, as_instruments_do, with_verdicts),
        Route(BARE, *where, path, as_rows, with_verdicts),
        Route(RAW, *where, f"{path}/raw", np.ndarray.tobytes, with_verdicts, binary),
    ]


def start_peer(stack, folder, python, name, x, y):
    folder.mkdir()
    np.savez(folder / "data.npz", x=x, y=y, order=ORDER)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    log = stack.enter_context((folder / "log").open("wb"))
    process = psutil.Popen(
        [python, Path(__file__).resolve().with_name("serving_peers.py"), name, str(port)],
        cwd=folder,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        stdout=log,
        stderr=log,
    )
    stack.enter_context(process)
    stack.callback(lambda: process.poll() is None and process.kill())
    if name == "fastapi":
        route = Route(name, process, port, "/predict", as_rows, lambda reply: reply["values"])
    else:
        path = "/v2/models/pls/infer"
        route = Route(name, process, port, path, as_tensor, lambda r: r["outputs"][0]["data"])

    def answers():
        assert process.poll() is None, (folder / "log").read_text()
        try:
            return route.post(route.encode(x[:1]))
        except (ConnectionError, AssertionError):  # not listening, or still loading the model
            return None

    until(answers, 300, pause=0.2)
    return route


def singles(route, body, seconds, folder):
    """The seconds that a request takes under load, by the clock and of the server's CPU."""
    (folder / "body").write_bytes(body)
    (folder / "post.lua").write_text(
        'wrk.method = "POST"; wrk.body = io.open("body", "rb"):read("*a"); '
        f'wrk.headers["Content-Type"] = "{route.content_type}"'
    )
    command = ["wrk", "-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", "--timeout=60s", "-spost.lua"]
    before = route.cpu_seconds()
    report = subprocess.check_output(
        [*command, f"http://127.0.0.1:{route.port}{route.path}"], cwd=folder, text=True
    )
    assert not re.search("Non-2xx|Socket errors", report), report
    rate, count = re.search(r"Requests/sec:\s*(\S+)", report), re.search(r"(\d+) requests", report)
    return 1 / float(rate[1]), (route.cpu_seconds() - before) / int(count[1])


def batches(route, body, seconds, _):
    """The same for one request at a time, from connecting to the reply's last byte."""
    before, times = route.cpu_seconds(), []
    while len(times) < 3 or sum(times) < seconds:
        began = time.perf_counter()
        route.post(body)
        times.append(time.perf_counter() - began)
    return statistics.median(times), (route.cpu_seconds() - before) / len(times)


def compare(title, measure, routes, x, options, folder):
    bodies, rounds = [route.encode(x) for route in routes], []
    for _ in range(options.rounds):
        pairs = zip(routes, bodies, strict=True)
        rounds.append([measure(route, body, options.seconds, folder) for route, body in pairs])
    found = {r.name: times for r, times in zip(routes, np.median(rounds, axis=0), strict=True)}
    best = np.minimum(found["mlserver"], found["mlserver-batching"])
    print(f"\n{title}\n")
    print("| Server | A second | ms | CPU ms | × best MLServer (by CPU) | × FastAPI (by CPU) |")
    print("|---|---|---|---|---|---|")
    for name, own in found.items():
        ratios = ["{:.2f} ({:.2f})".format(*(peer / own)) for peer in (best, found["fastapi"])]
        cells = [name, f"{1 / own[0]:,.0f}", *(f"{1e3 * part:.3f}" for part in own), *ratios]
        print("|", " | ".join(cells), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", type=Path, help="of the peers' environment")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seconds", type=int, default=3, help="of each server's turn")
    parser.add_argument("--decimals", type=int, default=6, help="of a spectrum's values")
    options = parser.parse_args()
    x, y = random_walks(TRAINING + BATCH, VARIABLES)
    (x, new), y = np.split(x.round(options.decimals), [TRAINING]), y[:TRAINING]
    print(f"{machine()}\nValues have {options.decimals} decimals; the model, {ORDER} components.")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        routes = start_ours(stack, folder, x, y)
        for name in ("mlserver", "mlserver-batching", "fastapi"):
            routes.append(start_peer(stack, folder / name, options.python.absolute(), name, x, y))
        for spectra in (new[:1], new):
            first, *others = (route.values(spectra) for route in routes)
            for values in others:
                np.testing.assert_allclose(values, first, rtol=0, atol=1e-8 * y.std())
        title = f"Single spectra of {VARIABLES:,} values, {CONNECTIONS} connections"
        compare(title, singles, routes, new[:1], options, folder)
        compare(f"{BATCH:,} spectra in one request", batches, routes, new, options, folder)


if __name__ == "__main__":
    main()
