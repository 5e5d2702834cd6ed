"""One prediction from the shell, beside importing NumPy and SciPy alone.

The two commands take turns, so that a busy machine slows both alike.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from harness.server import environment
from harness.shared import dataset
from harness.shell import spc
from harness.timing import machine
from krylov_pls import Recipe, calibrate


def timed(command, folder):
    """The seconds on the clock, and those of the processor."""
    before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment(), stdout=subprocess.DEVNULL, check=True)
    took, after = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
    return took, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--runs", type=int, default=21)
    arguments, meat = parser.parse_args(), replace(dataset("tecator"), signal_unit="absorbance")
    commands = {
        "import numpy, scipy.linalg": [sys.executable, "-c", "import numpy, scipy.linalg"],
        "krylov-pls predict": [
            Path(sys.executable).with_name("krylov-pls"),
            *("predict", "model.json", "one.spc"),
        ],
    }
    with tempfile.TemporaryDirectory() as folder:
        recipe = Recipe(method=arguments.method, target_names=["fat"])
        calibrate(recipe, meat).save(Path(folder, "model.json"))
        Path(folder, "one.spc").write_bytes(spc(meat.x[0], meat.axis[0], meat.axis[-1]))
        turns = [
            [timed(command, folder) for command in commands.values()]
            for _ in range(1 + arguments.runs)
        ]
    medians = np.median(turns[1:], axis=0)  # the first turn compiles the bytecode
    print(machine())
    for name, (clock, processor) in zip(commands, medians, strict=True):
        print(f"{name:<28}{clock:.3f} s; processor {processor:.3f} s")
    print("ratio {:.2f}; processor {:.2f}".format(*medians[1] / medians[0]))


if __name__ == "__main__":
    main()
