"""Time and memory of whole calibrations as the data grows, and of the sparse and penalised fits.

Run it with `.venv/bin/python benchmarks/scaling.py`, on Linux. Each size gets a fresh process.
"""

import gc
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy import sparse

from harness.oracles import NONE
from harness.shared import dataset
from harness.timing import machine, random_walks, seconds
from krylov_pls import Penalty, Recipe, Samples, Step, calibrate, reconstruct, warm_up


def megabytes(field):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e6


def measure(shape, recipe):
    """The time, the peak memory above idle with X included, the size of X, and the whole peak."""
    warm_up()
    idle = megabytes("VmRSS")
    if shape == "sparse":
        x = sparse.random_array((50_000, 100_000), density=1e-3, rng=0, format="csr")
        x.data *= np.random.default_rng(0).lognormal(size=100_000)[x.indices]
        y, size = x @ np.random.default_rng(1).normal(size=100_000), 12 * x.nnz
    else:
        x, y = random_walks(*shape)
        size = x.nbytes
    gc.collect()
    Path("/proc/self/clear_refs").write_text("5")  # the peak starts again from here
    start = time.perf_counter()
    model = calibrate(recipe, Samples(x, y=y))
    elapsed, peak = time.perf_counter() - start, megabytes("VmHWM")
    order = model.summary.n_components
    if recipe.validation != NONE:
        order = len(model.validation().rmsecv) - 1
    return elapsed, peak - idle, size / 1e6, peak, order


def report(label, shape, **fields):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        elapsed, used, size, peak, order = pool.submit(measure, shape, Recipe(**fields)).result()
    memory = f"{used:.0f} MB, {used / size:.2f} × X | {peak:.0f} MB"
    print(f"| {label} | {order} | {elapsed:.2f} s | {memory} |", flush=True)


if __name__ == "__main__":
    print(machine())
    print("\n| Calibration, 10-fold | Orders | Time | Above idle | Process |\n" + "|---" * 5 + "|")
    for n, p in ((5000, 1000), (50_000, 1000), (5000, 10_000)):
        report(f"{n:,} × {p:,}", (n, p))
    large = (20_000, 1000)
    report("20,000 × 1,000, scaled, SNV", large, scale=True, preprocessing=[Step("snv")])
    report("20,000 × 1,000, SNV and MSC", large, preprocessing=[Step("snv"), Step("msc")])
    report("20,000 × 1,000, `l1`", large, penalties=[Penalty("l1", 1e-3)])
    report("Sparse 50,000 × 100,000, 5 million values", "sparse", n_components=20)
    report("The same, not validated", "sparse", n_components=20, validation=NONE)

    soil = dataset("soil_abisko_700")
    net = Recipe(
        n_components=50, penalties=[Penalty("l1", 1e-3), Penalty("l2", 1e-5)], validation=NONE
    )
    model = calibrate(net, soil)
    print("\n| Abisko soil, order 50 | Time |\n|---|---|")
    for label, work in (
        ("Elastic net fit and exact reconstruction", lambda: reconstruct(calibrate(net, soil))),
        ("5 components by projected gradient", lambda: reconstruct(model, "projected_gradient", 5)),
    ):
        print(f"| {label} | {1e3 * seconds(work):.0f} ms |")
