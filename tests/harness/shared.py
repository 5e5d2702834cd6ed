"""The real spectra and R's results, from the folder `shared` beside the checkout."""

import csv
import json
import os
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from krylov_pls import Samples

ROOT = Path(__file__).resolve().parents[2]
TECATOR = ROOT / "service/krylov_pls_service/demo/tecator.csv"
_DATA = Path(os.environ.get("KRYLOV_PLS_TEST_DATA", ROOT.parent / "shared/data"))
_TARGET_COUNTS = {"oliveoil": 6, "birth": 1, "srbct": 1}  # the sets that have no axis


def shared_path(relative):
    """A path under shared/data. Without that folder a test skips, or fails under CI."""
    if not _DATA.is_dir():
        reason = "there is no shared/data beside the checkout, and no KRYLOV_PLS_TEST_DATA"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    return _DATA / relative


def reference(name):
    return json.loads(shared_path(f"reference/{name}.json").read_text())


@cache
def dataset(name):
    """A set as Samples, read without our own readers. "tecator" is always there."""
    path = TECATOR if name == "tecator" else shared_path(f"sets/{name}.csv")
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    named = name in _TARGET_COUNTS
    first = 1 + _TARGET_COUNTS[name] if named else [h.isdigit() for h in header].index(True)
    fields = {"sample_ids": [row[0] for row in rows]}
    if named:
        fields["variable_names"] = header[first:]
    else:
        fields["axis"] = np.array(header[first:], dtype=float)
        fields["axis_unit"] = "cm-1" if name == "fermentation" else "nm"
    if name == "srbct":
        fields["labels"] = [row[1] for row in rows]
    else:
        fields["y"] = np.array([[float(cell or "nan") for cell in row[1:first]] for row in rows])
        fields["target_names"] = header[1:first]
    return Samples(np.array([row[first:] for row in rows], dtype=float), **fields)


def split(name):
    """The set's training and test samples."""
    samples = dataset(name)
    test = np.array([sample_id.startswith("test") for sample_id in samples.ids])
    if not test.any():
        run = 3 if name == "soil_abisko_700" else 1
        test = np.arange(samples.n_samples) // run % 4 == 3
    return samples.take(np.flatnonzero(~test)), samples.take(np.flatnonzero(test))
