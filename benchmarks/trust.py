"""How far warnings, verdicts and intervals can be trusted, on real tasks with seeded faults.

Run it with `.venv/bin/python benchmarks/trust.py [PART ...]`; see `--help`. It needs the test data.
"""

import argparse
import time
from collections import Counter, defaultdict
from dataclasses import replace
from unittest import mock

import numpy as np

import faults
from harness import tasks
from harness.shared import dataset
from krylov_pls import Recipe, Spectra, Validation, calibrate, transfer, warm_up
from krylov_pls.training import calibrate as training
from krylov_pls.training import cleaning

FAULTY_SPECTRA = 200  # of each kind, for each split


def every_set(options, classes=True):
    """Each set's name, its samples, and the recipe that is measured on it."""
    named = [*tasks.regressions(), *((name, None) for name in tasks.CLASS_SETS * classes)]
    for name, target in named[:: options.every]:
        samples = tasks.task(name, target)
        if options.training_rows:
            samples = tasks.fixed_split(samples)[0]
        method = options.method if target or options.method in ("auto", "ensemble") else "pls_da"
        yield f"{name} {target or ''}".strip(), samples, Recipe(method=method)


def share(flags):
    return f"{np.mean(flags):.1%} of {len(flags):,}"


def named(model, *codes):
    return {name for w in model.warnings if w.code in codes for name in w.sample_ids}


def another_material(name):
    return dataset("gasoline") if name.startswith(("tecator", "wheat")) else dataset("tecator")


def naming(options):
    """Whether a fault in one training row is named, and what untouched sets lose."""
    found, left_out = defaultdict(list), []
    for number, (name, samples, recipe) in enumerate(every_set(options)):
        train = tasks.fixed_split(samples)[0]
        clean = calibrate(replace(recipe, outliers="exclude"), train)
        left_out += [each in clean.summary.excluded_samples for each in train.ids]
        for warning in clean.warnings:
            if warning.code in ("suspect_spectra", "suspect_references"):
                print(f"{name}, untouched: {warning.message}")
        for seed in range(options.splits):
            random = np.random.default_rng([number, seed])
            for kind in faults.IN_TRAINING[train.y is None :]:
                dirty, culprit = faults.in_training(train, kind, random, another_material(name))
                code = "suspect_spectra" if dirty.y is train.y else "suspect_references"
                if code == "suspect_references":
                    kind += ", x 10" if np.abs(dirty.y).sum() > np.abs(train.y).sum() else ", / 10"
                found[kind].append(culprit in named(calibrate(recipe, dirty), code))
                if not found[kind][-1]:
                    print(f"{name}: missed {kind}")
    for kind, flags in sorted(found.items()):
        print(f"Named: {kind}: {share(flags)}")
    print(f"Named, pooled: {share(np.concatenate(list(found.values())))}")
    print(f"Left out of untouched sets: {share(left_out)}")


def harm(options):
    """`auto`'s test error with a fault among the training rows, over that without."""
    ratios = []
    for number, (name, samples, _) in enumerate(every_set(options, classes=False)):
        train, test = tasks.fixed_split(samples)
        kind = faults.IN_TRAINING[number % len(faults.IN_TRAINING)]
        random = np.random.default_rng(number)
        dirty = faults.in_training(train, kind, random, another_material(name))[0]
        models = (calibrate(Recipe(method="auto"), each) for each in (train, dirty))
        clean_error, dirty_error = (model.evaluate(test).metrics[0].rmsep for model in models)
        ratios.append(dirty_error / clean_error)
        print(f"{name}, {kind}: {ratios[-1]:.2f}", flush=True)
    print(f"auto with a fault: median {np.median(ratios):.3f}, worst {max(ratios):.2f}")


def verdicts(options):
    """On random splits: good samples, intervals, and faults that move the value."""
    statuses, covered, passed = Counter(), defaultdict(list), defaultdict(list)
    for name, samples, recipe in every_set(options):
        for seed in range(options.splits):
            train, test = tasks.random_split(samples, seed)
            model = calibrate(recipe, train)
            good = model.predict(test)
            statuses.update(good.status)
            if test.y is None:
                continue
            inside = ((good.lower <= test.y) & (test.y <= good.upper))[:, 0]
            covered["all"].extend(inside)
            for by, values in (("reference", test.y), ("predicted", good.values)):
                thirds = np.searchsorted(np.quantile(values, [1 / 3, 2 / 3]), values[:, 0])
                covered[f"lowest third by {by} value"].extend(inside[thirds == 0])
                covered[f"highest third by {by} value"].extend(inside[thirds == 2])
            random = np.random.default_rng(seed)
            for kind in faults.IN_TEST:
                rows = random.integers(test.n_samples, size=FAULTY_SPECTRA)
                bad = model.predict(Spectra(faults.in_test(test.x[rows], kind, random)))
                moved = np.abs(bad.values - good.values[rows]) > (good.upper - good.lower)[rows]
                passed[name].extend(np.array(bad.status)[moved[:, 0]] == "ok")
    total = statuses.total()
    print(f"Good samples, of {total:,}: {1 - statuses['ok'] / total:.1%} not ok, ", end="")
    print(f"{statuses['outlier'] / total:.2%} outlier")
    for part, flags in covered.items():
        print(f"Inside the 95% interval, {part}: {share(flags)}")
    worst = max((name for name in passed if passed[name]), key=lambda name: np.mean(passed[name]))
    pooled = np.concatenate(list(passed.values()))
    print(f"Harmful faults that are ok: {np.mean(pooled):.2%} of {len(pooled):,}; ", end="")
    print(f"worst task {worst}, {share(passed[worst])}")


def classes(options):
    """Each class of a set with three or more is left out of training in turn."""
    for name in ("srbct", "class_grapes", "class_meat"):
        known, unknown = [], []
        samples = tasks.task(name)
        train, test = tasks.fixed_split(samples)
        for absent in sorted(set(samples.labels)):
            rest = train.take(np.flatnonzero(np.array(train.labels) != absent))
            model = calibrate(Recipe(method="pls_da"), rest)
            for part, flags, wanted in ((test, known, False), (samples, unknown, True)):
                is_ok = np.array(model.predict(part).status) == "ok"
                flags.extend(is_ok[(np.array(part.labels) == absent) == wanted])
        print(f"{name}: ok of the unknown class {share(unknown)}; of known ones {share(known)}")


def cost(options):
    """The share of a plain fit's time that goes to the checks."""
    checks = [(cleaning, "check_spectra"), (cleaning, "check_references")]
    checks += [(training, name) for name in ("screening_for", "check_folds", "trust_of")]
    spent, extra = [], {}

    def timed(function):
        def run(*arguments):
            start = time.perf_counter()
            try:
                return function(*arguments)
            finally:
                spent.append(time.perf_counter() - start)

        return run

    for module, name in checks:
        mock.patch.object(module, name, timed(getattr(module, name))).start()
    for name, samples, _ in every_set(options, classes=False):
        train, ratios = tasks.fixed_split(samples)[0], []
        for _ in range(3):
            spent.clear()
            start = time.perf_counter()
            calibrate(Recipe(), train)
            ratios.append(sum(spent) / (time.perf_counter() - start - sum(spent)))
        extra[name] = np.median(ratios)
    mock.patch.stopall()
    print(", ".join(f"{name} {ratio:.0%}" for name, ratio in extra.items()))
    print(
        f"The checks add: median {np.median([*extra.values()]):.0%}, most {max(extra.values()):.0%}"
    )


def transfers(options):
    """Four components on the `calibrate` tablets, with every fifth of those as a standard."""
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


PARTS = {part.__name__: part for part in (naming, harm, verdicts, classes, cost, transfers)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument("--method", default="pls", help="for naming and verdicts")
    parser.add_argument("--splits", type=int, default=5, help="random splits or faults of a kind")
    parser.add_argument("--every", type=int, default=1, help="take only every so many tasks")
    parser.add_argument("--training-rows", action="store_true", help="never see the test rows")
    given = parser.parse_args()
    warm_up()
    for part in given.parts or PARTS:
        PARTS[part](given)
