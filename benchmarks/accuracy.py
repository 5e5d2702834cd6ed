"""How accurate `ensemble` and `auto` are on the 29 tasks, beside tuned PLS and AOM-Ridge.

Run it with `make bench-accuracy`, or `.venv/bin/python benchmarks/accuracy.py [PART ...]` without
the peer; see `--help`. It needs the test data.
"""

import argparse
import subprocess
import tempfile
import time
import timeit
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np

from harness import tasks
from harness.timing import machine
from krylov_pls import Recipe, Samples, Spectra, calibrate, warm_up

MANY_TEST_ROWS = 40


def rms(errors):
    return float(np.sqrt(np.mean(np.square(errors))))


def geometric(ratios):
    return float(np.exp(np.mean(np.log(ratios))))


def timed(method, train):
    start = time.perf_counter()
    return calibrate(Recipe(method=method), train), time.perf_counter() - start


def every_task(options):
    for name, target in tasks.regressions()[:: options.every]:
        samples = tasks.task(name, target)
        yield (
            f"{name} {target}",
            tasks.fixed_split(samples)[0] if options.training_rows else samples,
        )


def by_peer(python, train, test):
    """AOM-Ridge is under the AGPL, so it runs as a program of its own in its own environment."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "task.npz")
        np.savez(path, x=train.x, y=train.y[:, 0], new=test.x)
        script = Path(__file__).with_name("accuracy_peer.py")
        printed = subprocess.run([python, script, path], check=True, capture_output=True).stdout
    seconds, *values = map(float, printed.split())
    return np.array(values)[:, None], seconds


def errors(options):
    """On the fixed splits: each method's test error over that of tuned PLS."""
    names = [*options.methods, *["AOM-Ridge"] * bool(options.peer)]
    ratios, seconds, is_large = defaultdict(list), defaultdict(list), []
    print(f"| Task | Test rows | Tuned PLS | {' | '.join(names)} |\n{'|---' * (3 + len(names))}|")
    for task, samples in every_task(options):
        train, test = tasks.fixed_split(samples)
        plain = rms(calibrate(Recipe(), train).predict(test).values - test.y)
        for name in names:
            if name in options.methods:
                model, took = timed(name, train)
                values = model.predict(test).values
            else:
                values, took = by_peer(options.peer, train, test)
            ratios[name].append(rms(values - test.y) / plain)
            seconds[name].append(took)
        is_large.append(test.n_samples >= MANY_TEST_ROWS)
        cells = (f"{ratios[name][-1]:.2f} in {seconds[name][-1]:.1f} s" for name in names)
        print(f"| {task} | {test.n_samples} | {plain:.3g} | {' | '.join(cells)} |", flush=True)
    for name in names:
        own = np.array(ratios[name])
        print(
            f"{name}: geometric mean {geometric(own):.3f}, median {np.median(own):.3f}, better on "
            f"{np.sum(own < 1 - 1e-9)} of {len(own)}, worst {own.max():.2f}, worst with "
            f"{MANY_TEST_ROWS} or more test rows {own[is_large].max(initial=0):.2f}; median "
            f"{np.median(seconds[name]):.1f} s, longest {max(seconds[name]):.1f} s"
        )


def honesty(options):
    """On random splits: the reported error over the real one, and the 95% intervals."""
    found = defaultdict(lambda: defaultdict(list))
    for task, samples in every_task(options):
        for seed in range(options.splits):
            train, test = tasks.random_split(samples, seed)
            plain = calibrate(Recipe(), train).predict(test)
            for method in options.methods:
                model = calibrate(Recipe(method=method), train)
                answer, own = model.predict(test), found[method]
                real = rms(answer.values - test.y)
                own["error"].append(real / rms(plain.values - test.y))
                own["reported"].append(model.summary.metrics[0].rmsecv / real)
                own["task"].append(task)
                own["covered"].extend((answer.lower <= test.y) & (test.y <= answer.upper))
                own["status"].extend(answer.status)
                widths = (np.mean(each.upper - each.lower) for each in (answer, plain))
                own["width"].append(np.divide(*widths))
    for method, own in found.items():
        status = np.array(own["status"])
        print(
            f"{method}, {len(own['error'])} splits: error over tuned PLS's "
            f"{geometric(own['error']):.3f}; reported over real {geometric(own['reported']):.3f}; "
            f"coverage {np.mean(own['covered']):.1%} of {len(own['covered']):,}; mean width over "
            f"tuned PLS's {np.mean(own['width']):.3f}; not ok {np.mean(status != 'ok'):.1%}, "
            f"outlier {np.mean(status == 'outlier'):.2%}"
        )
        reported, names = np.array(own["reported"]), np.array(own["task"])
        each = sorted((geometric(reported[names == name]), name) for name in set(own["task"]))
        print("  reported over real: " + ", ".join(f"{name} {ratio:.2f}" for ratio, name in each))


def classes(options):
    """The test samples that are misclassified, on the fixed splits."""
    wrong = defaultdict(list)
    for name in tasks.CLASS_SETS:
        samples = tasks.task(name)
        train, test = tasks.fixed_split(samples)
        if options.training_rows:
            train, test = tasks.random_split(train, 0)
        cells = []
        for method in ("pls_da", *options.methods):
            model, took = timed(method, train)
            mistakes = np.array(model.predict(test).labels) != np.array(test.labels)
            wrong[method].extend(mistakes)
            cells.append(f"{method} {mistakes.sum()} in {took:.1f} s")
        print(f"{name}, of {test.n_samples}: {', '.join(cells)}", flush=True)
    print("Pooled: " + ", ".join(f"{name} {np.mean(own):.1%}" for name, own in wrong.items()))


def one_spectrum(options):
    """The time of one prediction from 1,050 values."""
    train, test = tasks.fixed_split(tasks.task("cassava_carotene", "carotene"))
    spectrum, best = Spectra(test.x[:1]), defaultdict(list)
    models = {method: timed(method, train)[0] for method in ("pls", *options.methods)}
    for _ in range(20):
        for method, model in models.items():
            best[method].append(timeit.timeit(partial(model.predict, spectrum), number=50) / 50)
    for method, times in best.items():
        print(f"{method}: {min(times) * 1e6:.0f} µs, {min(times) / min(best['pls']):.1f} times pls")


def large(options):
    """20,000 made-up spectra of 1,000 values, with scatter and a target that is not linear."""
    random, axis = np.random.default_rng(0), np.linspace(1000, 2500, 1000)
    bands = np.exp(-(((axis - random.uniform(1000, 2500, (30, 1))) / 60) ** 2))
    amounts = random.uniform(size=(22_000, 30))
    x = amounts @ bands * random.uniform(0.8, 1.2, (22_000, 1))
    x += 0.002 * random.normal(size=x.shape)
    y = amounts[:, 0] + amounts[:, 1] * amounts[:, 2] + 0.02 * random.normal(size=22_000)
    train, test = Samples(x[2000:], axis, y=y[2000:]), Samples(x[:2000], axis, y=y[:2000])
    for method in ("pls", *options.methods):
        model, took = timed(method, train)
        error = model.evaluate(test).metrics[0].rmsep
        print(f"{method}: {took:.0f} s, test error {error:.4f}", flush=True)


PARTS = {part.__name__: part for part in (errors, honesty, classes, one_spectrum, large)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument("--methods", nargs="+", default=["ensemble", "auto"])
    parser.add_argument("--peer", help="the Python of an environment that has AOM-Ridge")
    parser.add_argument("--splits", type=int, default=3, help="random splits of each task")
    parser.add_argument("--every", type=int, default=1, help="take only every so many tasks")
    parser.add_argument("--training-rows", action="store_true", help="never see the test rows")
    given = parser.parse_args()
    print(machine())
    warm_up()
    for part in given.parts or PARTS:
        PARTS[part](given)
