"""What the service costs before it has work: the time to start, and an idle one's share."""

import shutil
import subprocess
import sys
import time
from datetime import datetime

import numpy as np
import psutil

from harness.api import train
from harness.server import Server, environment, until

# It leaves at once, since a service that is ready has not paid for an exit either.
_IMPORTS = """
import fastapi, uvicorn, numpy, scipy.linalg, sqlalchemy, os, time
print(time.process_time(), flush=True)
os._exit(0)
"""


def start(folder, runs=9):
    """`serve` until it is ready, in turns with importing what it stands on."""

    def importing():
        began = time.perf_counter()
        used = float(subprocess.check_output([sys.executable, "-c", _IMPORTS], env=environment()))
        return time.perf_counter() - began, used

    def serving():
        began = time.perf_counter()
        with Server(folder / "data") as server:
            return time.perf_counter() - began, _cpu_seconds([psutil.Process(server.process.pid)])

    turns = []
    for _ in range(1 + runs):  # the first turn compiles the bytecode
        turns.append([importing(), serving(), serving()])
        shutil.rmtree(folder / "data")
    base, *starts = np.median(turns[1:], axis=0)
    figures = {"the imports alone (s)": round(float(base[0]), 2)}
    for name, own in zip(("an empty data folder", "a used one"), starts, strict=True):
        clock, processor = own / base
        figures[f"ready, on {name}"] = (
            f"{own[0]:.2f} s, {clock:.2f} times as long; the API's CPU time, {processor:.2f} times"
        )
    return figures


def idle(place, seconds=30, n_fits=8, pause=6):
    """The CPU time and memory of all its processes, and how soon a fit starts after a pause."""
    with Server(**place) as server:
        first = train(server.client)
        after_a_fit = _memory(server)
        until(lambda: len(server.descendants()) == 1, 120, 1)
        before = _cpu_seconds(_processes(server))
        time.sleep(seconds)
        share, memory = (_cpu_seconds(_processes(server)) - before) / seconds, _memory(server)
        cold, delays = [_seconds(model, "finished") for model in (first, train(server.client))], []
        for number in range(n_fits):
            time.sleep(pause + np.random.default_rng(number).random())
            delays.append(_seconds(train(server.client), "started"))
    return {
        "share of one core (%)": round(100 * share, 2),
        "PSS, idle and just after a small fit (MiB)": [memory, after_a_fit],
        "with no fit process, until a tiny fit has ended, longer of 2 (s)": max(cold),
        f"with one, until a fit starts, longest of {n_fits} (s)": max(delays),
    }


def _processes(server):
    return [psutil.Process(server.process.pid), *server.descendants()]


def _cpu_seconds(processes):
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def _memory(server):
    return sum(process.memory_full_info().pss for process in _processes(server)) >> 20


def _seconds(model, event):
    made, then = (datetime.fromisoformat(model[f"{name}_at"]) for name in ("created", event))
    return round((then - made).total_seconds(), 2)
