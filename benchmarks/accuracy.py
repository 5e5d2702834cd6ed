"""How accurate `auto` is, and how far intervals and verdicts can be trusted, on seven tasks.

Run it with `.venv/bin/python benchmarks/accuracy.py [SPLITS]`. It needs the folder `shared`.
"""

import sys
import time
from collections import Counter

import numpy as np

from harness.shared import dataset, split
from krylov_pls import Recipe, Spectra, Validation, calibrate, transfer, warm_up

TASKS = [
    ("gasoline", "octane"),
    ("tecator", "fat"),
    ("tecator", "protein"),
    ("soil_abisko_700", "som"),
    ("tablets_inst1", "assay"),
    ("soil_prospectr", "Nt"),
    ("soil_prospectr", "CEC"),
]


def error(model, samples):
    return model.evaluate(samples).metrics[0].rmsep


def accuracy():
    print("| Task | PLS | `auto` | Ratio | Its own estimate | Time | Choice |\n" + "|---" * 7 + "|")
    ratios = []
    for name, target in TASKS:
        train, test = split(name)
        plain = calibrate(Recipe(target_names=[target]), train)
        start = time.perf_counter()
        auto = calibrate(Recipe(method="auto", target_names=[target]), train)
        seconds, found = time.perf_counter() - start, auto.summary
        steps = [
            f"derivative {s.derivative} over {s.window}" if s.derivative else s.kind
            for s in found.preprocessing
        ]
        choice = [*steps, f"rounds {found.options.get('rounds', 0)}", f"order {found.n_components}"]
        before, after = error(plain, test), error(auto, test)
        ratios.append(after / before)
        print(
            f"| {name} {target} | {before:.3f} | {after:.3f} | {ratios[-1]:.2f} "
            f"| {found.metrics[0].rmsecv:.3f} | {seconds:.1f} s | {', '.join(choice)} |"
        )
    print(f"\nGeometric mean {np.exp(np.mean(np.log(ratios))):.3f}, worst {max(ratios):.3f}\n")


def faults(train, x, random):
    """A band and a spike, 3 and 10 times the largest standard deviation of any variable, each at
    a random place; and the spectrum moved along the axis by 5% of its length."""
    size, (n, p) = train.x.std(axis=0).max(), x.shape
    offsets = np.arange(p) - random.integers(p, size=(n, 1))
    moved = np.clip(np.arange(p) + random.choice([-1, 1], size=(n, 1)) * round(0.05 * p), 0, p - 1)
    return {
        "band": x + 3 * size * np.exp(-0.5 * (offsets / (0.02 * p)) ** 2),
        "spike": x + 10 * size * (offsets == 0),
        "shift": np.take_along_axis(x, moved, axis=1),
    }


def shares(counts):
    keys = ("covered", "not ok", "outlier", "band", "spike", "shift")
    return " | ".join(f"{100 * counts[key] / counts['n']:.1f}%" for key in keys)


def trust(method, splits):
    """Each split holds out a random quarter of the samples that have a reference value."""
    print(f"| {method} | Covered | Not ok | Outlier | Band | Spike | Shift |\n" + "|---" * 7 + "|")
    pooled = Counter()
    for name, target in TASKS:
        samples, counts = dataset(name), Counter()
        column = samples.target_names.index(target)
        known = np.flatnonzero(~np.isnan(samples.y[:, column]))
        for seed in range(splits):
            random = np.random.default_rng(seed)
            test, train = map(samples.take, np.split(random.permutation(known), [len(known) // 4]))
            model = calibrate(Recipe(method=method, target_names=[target]), train)
            found, y = model.predict(test), test.y[:, [column]]
            counts["n"] += len(y)
            counts["covered"] += np.sum((found.lower <= y) & (y <= found.upper))
            counts["not ok"] += len(y) - found.status.count("ok")
            counts["outlier"] += found.status.count("outlier")
            for fault, x in faults(train, test.x, random).items():
                counts[fault] += model.predict(Spectra(x)).status.count("outlier")
        print(f"| {name} {target} | {shares(counts)} |")
        pooled += counts
    print(f"| Pooled, {pooled['n']} predictions | {shares(pooled)} |\n")


def moved_tablets():
    """Four components on the `calibrate` rows, with every fifth of those as a standard."""
    first, second = dataset("tablets_inst1"), dataset("tablets_inst2")
    rows, test = (
        np.flatnonzero(np.char.startswith(first.ids, part)) for part in ("calibrate", "test")
    )
    recipe = Recipe(target_names=["assay"], n_components=4, validation=Validation())
    model, standards = calibrate(recipe, first.take(rows)), second.take(rows[::5])
    print("| Tablet assay | Test error | Covered | Not ok | Outlier |\n" + "|---" * 5 + "|")
    for label, each, samples in (
        ("On its own instrument", model, first),
        ("On the other, as it is", model, second),
        ("`piecewise`", transfer(model, "piecewise", standards, first), second),
        ("`slope_bias`", transfer(model, "slope_bias", standards), second),
    ):
        found = each.evaluate(samples.take(test))
        status, figures = Counter(found.status_counts), found.metrics[0]
        print(
            f"| {label} | {figures.rmsep:.2f} | {figures.interval_coverage:.1%} "
            f"| {1 - status['ok'] / len(test):.1%} | {status['outlier'] / len(test):.1%} |"
        )


if __name__ == "__main__":
    splits = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    warm_up()
    accuracy()
    trust("pls", splits)
    trust("auto", max(splits // 4, 1))
    moved_tablets()
