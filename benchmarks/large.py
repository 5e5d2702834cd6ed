"""A fit on made-up spectra in a Dask array, on `distributed` workers with little memory.

    python benchmarks/large.py --rows 500000 [--lose-a-worker] [--compare]

Each block is made again whenever it is read, so no size needs a disk. It needs the extra `dask`,
and Linux for the peaks of memory.
"""

import argparse
import logging
import os
import re
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import dask.array as da
import numpy as np
import psutil
from distributed import Client, LocalCluster

from harness import large
from krylov_pls import Samples, calibrate
from krylov_pls.progress_bar import progress_bar

BLOCK = 10_000  # rows


def block(variables, tally, block_info=None):
    """Each read of a block adds a byte to the file `tally`."""
    with tally.open("ab") as file:
        file.write(b".")
    about = block_info[None]
    return large.spectra(about["chunk-location"][0], about["chunk-shape"][0], variables)


def made_up(rows, variables, tally):
    chunks = da.core.normalize_chunks((BLOCK, -1), (rows, variables))
    x = da.map_blocks(partial(block, variables, tally), chunks=chunks, meta=np.empty((0, 0)))
    y = np.concatenate([large.references(seed, n)[:, 0] for seed, n in enumerate(chunks[0])])
    return Samples(x, y=y)


def peak_megabytes(pid):
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return 1024e-6 * int(found[1]) if found else 0


class Watcher(threading.Thread):
    """Keeps each worker's highest memory, and kills one when it is time to."""

    def __init__(self, cluster, is_time_to_kill):
        super().__init__(daemon=True)
        self.cluster, self.is_time_to_kill = cluster, is_time_to_kill
        self.peaks, self.killed, self.done = {}, 0, threading.Event()

    def run(self):
        while not self.done.wait(0.2):
            for pid in filter(None, (nanny.pid for nanny in self.cluster.workers.values())):
                with suppress(OSError, psutil.NoSuchProcess):
                    self.peaks[pid] = max(self.peaks.get(pid, 0), peak_megabytes(pid))
                    if not self.killed and self.is_time_to_kill():
                        psutil.Process(pid).kill()
                        self.killed += 1


def fit(given, samples, cluster, tally):
    def reads():
        return tally.stat().st_size / samples.x.numblocks[0]

    watcher = Watcher(cluster, lambda: given.lose_a_worker and reads() > 0.5)
    watcher.start()
    start = time.perf_counter()
    with progress_bar() as show:
        model = calibrate("pls", samples, show)
    seconds = time.perf_counter() - start
    watcher.done.set()
    watcher.join()
    summary, restarts = model.summary, len(watcher.peaks) - given.workers
    print(f"fit: {seconds:.1f} s, in {reads():.2f} reads of the data")
    print(f"peak of a worker: {max(watcher.peaks.values()):.0f} MB of {given.memory}")
    print(f"peak of the caller, with the scheduler: {peak_megabytes(os.getpid()):.0f} MB")
    print(f"workers killed: {watcher.killed}; started again for any reason: {restarts}")
    print(f"{summary.n_components} components, RMSECV {summary.metrics[0].rmsecv:.10f}")
    print(f"warnings: {[warning.code for warning in model.warnings]}", flush=True)
    return model


def main(given, folder):
    tally = folder / "reads"
    tally.touch()
    samples = made_up(given.rows, given.variables, tally)
    print(f"{given.rows:,} x {given.variables} ({samples.x.nbytes / 1e9:.1f} GB)", flush=True)
    options = {"n_workers": given.workers, "threads_per_worker": 1, "memory_limit": given.memory}
    options |= {"host": "127.0.0.1", "dashboard_address": None, "local_directory": folder}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options, silence_logs=logging.ERROR) as cluster, Client(cluster):
        model = fit(given, samples, cluster, tally)
        start = time.perf_counter()
        samples.x.sum().compute()
        print(f"making the data once: {time.perf_counter() - start:.1f} s", flush=True)
    if given.save:
        model.save(given.save)
        print(f"the model's file: {given.save.stat().st_size / 1e6:.0f} MB", flush=True)
    if given.compare:
        twin = calibrate("pls", replace(samples, x=samples.x.compute(scheduler="threads")))
        gaps = large.differences(model, twin)
        for name in sorted(gaps, key=gaps.get, reverse=True)[:3]:
            print(f"difference from the fit in memory: {gaps[name]:.1e} in {name}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=500_000)
    parser.add_argument("--variables", type=int, default=400)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--memory", default="600MB", help="of each worker")
    parser.add_argument("--lose-a-worker", action="store_true", help="in the first read")
    parser.add_argument("--compare", action="store_true", help="fit in memory too")
    parser.add_argument("--save", type=Path, metavar="FILE", help="save the model")
    with tempfile.TemporaryDirectory() as made:
        main(parser.parse_args(), Path(made))
