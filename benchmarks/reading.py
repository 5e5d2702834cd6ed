"""Time and memory to read a CSV of 20,000 spectra x 1,000 variables, and of a quarter and a half.

Each read runs in a new process. Memory is its peak resident size less its size before the read.
The exit status is 1 if a figure is missed. Run: .venv/bin/python benchmarks/reading.py
"""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from krylov_pls.files import Hints, ReadLimits, Upload, read_samples

VARIABLES = 1_000
SIZES = (5_000, 10_000, 20_000)
MOST_SECONDS = 10
MOST_MEMORY = 3  # times the file's size
MOST_GROWTH = 1.5  # of the CPU time for each spectrum, from the smallest size to the largest
BLOCK = 500


def write(path: Path, n_samples: int, *, european: bool) -> float:
    """Write the table, and return the sum of its spectra."""
    generator, total = np.random.default_rng(0), 0.0
    dialect = str.maketrans(",.", ";,") if european else {}
    numbers = ",".join(["%.6f"] * VARIABLES)
    with path.open("w") as file:
        header = ",".join(["sample", "fat", *(str(500 + 2 * at) for at in range(VARIABLES))])
        file.write(header.translate(dialect) + "\n")
        for start in range(0, n_samples, BLOCK):
            x = generator.random((BLOCK, VARIABLES)).round(6)
            total += x.sum()
            for at, row in enumerate(x.tolist(), start):
                file.write(f"s{at},{40 * row[0]:.2f},{numbers % tuple(row)}\n".translate(dialect))
    return total


def peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def measure(path: Path) -> None:
    before, start = psutil.Process().memory_info().rss, time.perf_counter()
    cpu_start = time.process_time()
    with path.open("rb") as file:
        x = read_samples([Upload(path.name, file)], None, Hints(), ReadLimits()).samples.x
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu_start
    print(json.dumps([seconds, cpu, peak_bytes() - before, float(x.sum())]))


def main() -> int:
    met = True
    print("| Table | File | Time | CPU | Memory | Memory / file |\n|---|---|---|---|---|---|")
    times = []
    for n_samples, european in [*((size, False) for size in SIZES), (SIZES[-1], True)]:
        with TemporaryDirectory() as folder:
            path = Path(folder, "spectra.csv")
            total, size = write(path, n_samples, european=european), path.stat().st_size
            output = subprocess.check_output([sys.executable, __file__, path])
        seconds, cpu, memory, found = json.loads(output)
        np.testing.assert_allclose(found, total, rtol=1e-12)
        name = f"{n_samples:,} x {VARIABLES:,}" + (", decimal commas" if european else "")
        print(
            f"| {name} | {size / 1e6:.0f} MB | {seconds:.1f} s | {cpu:.1f} s "
            f"| {memory / 1e6:.0f} MB | {memory / size:.2f} |"
        )
        met &= seconds < MOST_SECONDS and memory <= MOST_MEMORY * size
        times.append(cpu / n_samples)
    growth = times[len(SIZES) - 1] / times[0]
    print(f"\nCPU time for each spectrum, largest table against smallest: {growth:.2f}")
    return 0 if met and growth <= MOST_GROWTH else 1


if __name__ == "__main__":
    sys.exit(measure(Path(sys.argv[1])) if sys.argv[1:] else main())
