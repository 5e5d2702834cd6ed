"""The 29 regression tasks and the four sets of classes on which accuracy and trust are measured."""

import csv
import gzip
import json
from dataclasses import replace
from functools import cache

import numpy as np

from harness.shared import dataset, shared_path
from krylov_pls import Samples
from krylov_pls.validation.folds import number_groups

_CLASSIC = [
    ("gasoline", "octane"),
    ("tecator", "fat"),
    ("tecator", "protein"),
    ("soil_abisko_700", "som"),
    ("tablets_inst1", "assay"),
    ("soil_prospectr", "Nt"),
    ("soil_prospectr", "CEC"),
]
CLASS_SETS = ("class_grapes", "class_meat", "class_strawberry", "srbct")


def regressions():
    """Each task as the name of its set and its target."""
    listed = json.loads(shared_path("benchmark/TASKS.json").read_text())
    return [(task["set"], task["target"]) for task in listed] + _CLASSIC


@cache
def whole_set(name):
    path = shared_path(f"benchmark/{name}.csv.gz")
    if not path.exists():
        samples = dataset(name)
        runs_of_three = [str(row // 3) for row in range(samples.n_samples)]
        return replace(samples, groups=runs_of_three) if name == "soil_abisko_700" else samples
    with gzip.open(path, "rt", newline="") as file:
        header, *rows = csv.reader(file)
    first = [h == "v1" or h[0].isdigit() for h in header].index(True)
    columns = {h: [row[i] for row in rows] for i, h in enumerate(header[:first])}
    targets = [h for h in columns if h not in ("sample", "group", "batch", "class")]
    y = np.array([[float(cell or "nan") for cell in columns[h]] for h in targets]).T
    return Samples(
        np.array([row[first:] for row in rows], dtype=float),
        None if header[first] == "v1" else np.array(header[first:], dtype=float),
        sample_ids=columns["sample"],
        y=y if targets else None,
        target_names=targets,
        labels=columns.get("class"),
        groups=columns.get("group"),
    )


def task(name, target=None):
    """The rows that have the target, with no other target."""
    samples = whole_set(name)
    if target is None:
        return samples
    y = samples.y[:, samples.target_names.index(target)]
    one = replace(samples, y=y, target_names=[target], target_units=())
    return one.take(np.flatnonzero(~np.isnan(y)))


def fixed_split(samples):
    """Training and test samples: the source's own test rows, or else every fourth group."""
    test = np.char.startswith(samples.ids, "test")
    return _parts(samples, test if test.any() else _groups(samples) % 4 == 3)


def random_split(samples, seed):
    """A random quarter of the groups tests."""
    groups = _groups(samples)
    return _parts(
        samples, np.random.default_rng(seed).permutation(groups.max() + 1)[groups] % 4 == 3
    )


def _groups(samples):
    return number_groups(samples.groups or [""] * samples.n_samples)


def _parts(samples, test):
    return samples.take(np.flatnonzero(~test)), samples.take(np.flatnonzero(test))
