"""Time and memory to read a CSV of 20,000 spectra x 1,000 variables, and of a quarter and a half.

Then the same for long tables of 5 million rows, whose numbers take 40 MB. Each read runs in a new
process. Memory is its peak resident size less its size before the read.
The exit status is 1 if a figure is missed. Run: .venv/bin/python benchmarks/reading.py
With the argument wide or long, it runs only those tables.
"""

import json
import resource
import subprocess
import sys
import time
from itertools import product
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
LONG_SAMPLES = 5_000
MOST_LONG_SECONDS = 15
MOST_LONG_MEMORY = 3  # times that of the spectra as 64-bit numbers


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


def write_long(path: Path, *, by_position: bool, quote: str) -> float:
    """Write a row for each sample and position, and return the sum of the spectra."""
    x = np.random.default_rng(0).random((LONG_SAMPLES, VARIABLES)).round(6)
    samples = [f"{quote}s{at}{quote},{40 * row[0]:.2f}" for at, row in enumerate(x)]
    positions = range(500, 500 + 2 * VARIABLES, 2)
    with path.open("w") as file:
        file.write("sample,fat,wavelength,absorbance\n")
        for at, values in enumerate(x.T if by_position else x):
            pairs = (
                product(samples, [positions[at]])
                if by_position
                else product([samples[at]], positions)
            )
            rows = zip(pairs, values.tolist(), strict=True)
            file.writelines(
                f"{sample},{position},{value:.6f}\n" for (sample, position), value in rows
            )
    return x.sum()


def peak_bytes() -> int:
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # Linux carries ru_maxrss over from the parent, which has held the table's numbers.
    return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])


def measure(path: Path) -> None:
    before, start = psutil.Process().memory_info().rss, time.perf_counter()
    cpu_start = time.process_time()
    with path.open("rb") as file:
        x = read_samples([Upload(path.name, file)], None, Hints(), ReadLimits()).samples.x
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu_start
    print(json.dumps([seconds, cpu, peak_bytes() - before, float(x.sum())]))


def measured(path: Path, total: float) -> tuple[float, float, int]:
    """The seconds, CPU seconds and bytes of a read, which must give the spectra's sum."""
    output = subprocess.check_output([sys.executable, __file__, "read", path])
    seconds, cpu, memory, found = json.loads(output)
    np.testing.assert_allclose(found, total, rtol=1e-12)
    return seconds, cpu, memory


def long_tables() -> bool:
    met = True
    print("| Long table | File | Time | CPU | Memory | Memory / numbers |\n" + "|---" * 6 + "|")
    for name, by_position, quote in (("By sample", False, ""), ("By position, quoted", True, '"')):
        with TemporaryDirectory() as folder:
            path = Path(folder, "spectra.csv")
            total = write_long(path, by_position=by_position, quote=quote)
            (seconds, cpu, memory), size = measured(path, total), path.stat().st_size
        ratio = memory / (8 * LONG_SAMPLES * VARIABLES)
        print(
            f"| {name} | {size / 1e6:.0f} MB | {seconds:.1f} s | {cpu:.1f} s "
            f"| {memory / 1e6:.0f} MB | {ratio:.2f} |"
        )
        met &= seconds < MOST_LONG_SECONDS and ratio <= MOST_LONG_MEMORY
    return met


def wide_tables() -> bool:
    met = True
    print("| Table | File | Time | CPU | Memory | Memory / file |\n|---|---|---|---|---|---|")
    times = []
    for n_samples, european in [*((size, False) for size in SIZES), (SIZES[-1], True)]:
        with TemporaryDirectory() as folder:
            path = Path(folder, "spectra.csv")
            total, size = write(path, n_samples, european=european), path.stat().st_size
            seconds, cpu, memory = measured(path, total)
        name = f"{n_samples:,} x {VARIABLES:,}" + (", decimal commas" if european else "")
        print(
            f"| {name} | {size / 1e6:.0f} MB | {seconds:.1f} s | {cpu:.1f} s "
            f"| {memory / 1e6:.0f} MB | {memory / size:.2f} |"
        )
        met &= seconds < MOST_SECONDS and memory <= MOST_MEMORY * size
        times.append(cpu / n_samples)
    growth = times[len(SIZES) - 1] / times[0]
    print(f"\nCPU time for each spectrum, largest table against smallest: {growth:.2f}\n")
    return met and growth <= MOST_GROWTH


def main(wanted: list[str]) -> int:
    parts = {"wide": wide_tables, "long": long_tables}
    met = [parts[name]() for name in wanted or parts]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(measure(Path(sys.argv[2])) if sys.argv[1:2] == ["read"] else main(sys.argv[1:]))
