"""What the solver's benchmarks share: data of any size, a clock, and the machine's description."""

import os
import platform
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info


def random_walks(n, p, seed=0):
    """Rows that are smooth like spectra. Their singular values fall slowly, so that no fit is
    done before its 20th component."""
    random = np.random.default_rng(seed)
    x = random.normal(scale=p**-0.5, size=(n, p))
    np.cumsum(x, axis=1, out=x)
    x += 1
    y = x @ np.diff(random.normal(size=p), prepend=0)
    return x, y + 0.05 * y.std() * random.normal(size=n)


def seconds(work, budget=1.5):
    """The median time after one run to warm up, over at least three runs."""
    work()
    times = []
    while len(times) < 3 or sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def machine():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    cpu = next((line.split(": ")[1] for line in lines if "model name" in line), platform.machine())
    libraries = [library for library in threadpool_info() if library["user_api"] == "blas"]
    blas = max(libraries, key=lambda library: "numpy" in library["filepath"])  # not SciPy's own
    return (
        f"{cpu}, {os.cpu_count()} cores; Python {platform.python_version()}, "
        f"NumPy {np.__version__}; {blas['internal_api']} {blas['version']} "
        f"with {blas['num_threads']} threads"
    )
