"""The report for tablet assay: its time and size, and what drawing it does to health checks."""

import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness.api import store, train
from harness.server import Server
from harness.shared import dataset
from harness.timing import machine

MOST_SECONDS, MOST_BYTES = 3, 2_000_000


def fetch(client, path):
    """The seconds until the whole reply is here, and its bytes."""
    began = time.perf_counter()
    size = len(client.get(path).raise_for_status().content)
    return time.perf_counter() - began, size


def first_after_restart(server, path):
    server.stop()
    return fetch(server.start().client, path)


def health_while_drawing(server, path):
    waits = []
    with ThreadPoolExecutor(4) as readers, server.new_client() as monitor:
        reports = [readers.submit(fetch, server.client, path) for _ in range(12)]
        while not all(report.done() for report in reports):
            waits.append(fetch(monitor, "/health/ready")[0])
            time.sleep(0.02)
    return waits


def show(what, seconds):
    median, longest = statistics.median(seconds), max(seconds)
    print(f"{what} ({len(seconds)} times): median {median:.3f} s, longest {longest:.3f} s")


def main():
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        no_font_list = {"MPLCONFIGDIR": str(Path(folder, "matplotlib"))}  # as on a new machine
        with Server(Path(folder, "data"), variables=no_font_list) as server:
            tablets = store(server.client, dataset("tablets_inst1"))
            model = train(server.client, dataset_id=tablets, target_names=["assay"])
            path = f"/v1/models/{model['id']}/report"
            runs = {
                "First on a new machine": [fetch(server.client, path)],
                "First after a restart": [first_after_restart(server, path) for _ in range(3)],
                "Later": [fetch(server.client, path) for _ in range(10)],
            }
            waits = health_while_drawing(server, path)
    for what, found in runs.items():
        show(what, [seconds for seconds, _ in found])
    show("/health/ready while four readers ask for reports", waits)
    seconds, sizes = zip(*(run for found in runs.values() for run in found), strict=True)
    print(f"Size: {max(sizes) / 1e6:.2f} MB")
    if max(seconds) >= MOST_SECONDS or max(sizes) >= MOST_BYTES:
        sys.exit(f"A report must take under {MOST_SECONDS} s and {MOST_BYTES / 1e6:g} MB.")


if __name__ == "__main__":
    main()
