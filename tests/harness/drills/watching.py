"""An instrument fills a folder while its watcher is killed and the service is restarted."""

import random
import subprocess
import threading
import time
from collections import Counter
from contextlib import contextmanager

from harness.api import predict
from harness.lab import AXIS, Line, mixtures, train_fat
from harness.proxy import Proxy
from harness.server import environment, until
from harness.shell import PROGRAM, rows_of, scan


def watch_through_kills(server, root, n_files, n_kills, seed=0):
    """Counts of what the results and the service's records hold. The service is killed halfway."""
    chance, folder, out = random.Random(seed), root / "scans", root / "results.csv"
    folder.mkdir()
    model_id = train_fat(server.client)["id"]
    line, spectra = Line(server.client, model_id), mixtures(n_files, seed + 1)[0]
    expected = dict(zip(_names(n_files), predict(server.client, model_id, spectra), strict=True))
    files, share = list(zip(expected, spectra, strict=True)), n_files // (n_kills + 1)
    kills_at_work = 0
    with Proxy(server.url) as proxy:  # it keeps one address, while the service takes a new port
        options = ["--model", line.alias, "--url", proxy.url, "--out", out, "--settle", "0.3"]
        command = [*PROGRAM, "watch", folder, *options]
        for kill in range(n_kills):
            with _running(command, root), _saving(folder, files[kill * share : (kill + 1) * share]):
                _after_requests(proxy, chance.randint(2, share // 2))
                if kill == n_kills // 2:
                    server.close()
                    _after_requests(proxy, 2)
                    proxy.target = server.start().url
                    line.client = server.client
                    _after_requests(proxy, 2, or_when=lambda k=kill: _has(out, (k + 1) * share))
                time.sleep(chance.uniform(0, 0.02))
            kills_at_work += len(rows_of(out)) < (kill + 1) * share
        with _running(command, root) as last:
            with _saving(folder, files[n_kills * share :]):
                until(lambda: _has(out, n_files), 600, 0.2)
            last.terminate()
            assert last.wait(60) == 0
    rows, recorded = rows_of(out), line.measurements()
    counts = Counter(row["sample_id"] for row in rows)
    return {
        "rows": len(rows),
        "lost": len(expected.keys() - counts.keys()),
        "doubled": sum(count > 1 for count in counts.values()),
        "wrong": sum(abs(float(row["fat"]) - expected[row["sample_id"]]) > 1e-9 for row in rows),
        "recorded": len(recorded),
        "kills with files still to do": kills_at_work,
    }


def _names(count):
    return [f"scan-{number:04}" for number in range(count)]


def _has(out, n_rows):
    return len(rows_of(out)) >= n_rows


def _after_requests(proxy, count, or_when=lambda: False):
    wanted = len(proxy.requests) + count
    until(lambda: len(proxy.requests) >= wanted or or_when(), 300, 0.002)


@contextmanager
def _running(command, root):
    """It ends by `kill -9`."""
    with (root / "watch.log").open("ab") as log:
        process = subprocess.Popen(command, env=environment(), stderr=log)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def _saving(folder, files):
    def save():
        for name, x in files:
            (folder / f"{name}.txt").write_bytes(scan(x, AXIS))
            time.sleep(0.005)

    (instrument := threading.Thread(target=save)).start()
    try:
        yield
    finally:
        instrument.join()
