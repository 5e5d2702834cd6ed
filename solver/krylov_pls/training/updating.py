"""Fitting a model again on old samples and new ones, and how it does on the new."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from krylov_pls.calibration.calibration import Calibration
from krylov_pls.data.arrays import Matrix
from krylov_pls.data.errors import Notice, listing
from krylov_pls.data.progress import OnProgress
from krylov_pls.data.recipe import Recipe
from krylov_pls.data.samples import Samples
from krylov_pls.training.calibrate import calibrate
from krylov_pls.trust.metrics import rms

_LEAST_OF_A_KIND = 3  # fewer odd spectra are more likely bad scans


@dataclass(frozen=True)
class Gain:
    """The errors on the same new samples, none of which either model was fitted to."""

    target: str
    n: int
    rmsecv: float | None  # the new model's, out of fold
    parent_rmsep: float | None


@dataclass(frozen=True)
class Update:
    n_new_samples: int  # that the new model was trained on; they are its last
    metrics: tuple[Gain, ...] = ()
    error_rate_cv: float | None = None  # a classifier has these two instead
    parent_error_rate: float | None = None


def refit(
    recipe: Recipe, samples: Samples, new_ids: Sequence[str], on_progress: OnProgress | None = None
) -> Calibration:
    """`calibrate`, but new spectra stay if most of them would be left out as gross faults.

    Then they are the very change that the update is to learn, such as another instrument.
    """
    first = calibrate(recipe, samples, on_progress)
    excluded = first.summary.excluded_samples
    odd = {
        name for w in first.warnings if w.code == "suspect_spectra" for name in w.sample_ids or ()
    }
    odd.intersection_update(new_ids)
    if odd.isdisjoint(excluded) or len(odd) < _LEAST_OF_A_KIND or 2 * len(odd) <= len(new_ids):
        return first
    others = [name for name in excluded if name not in odd]
    kept = calibrate(replace(recipe, outliers="keep", exclude_samples=others), samples, on_progress)
    names = tuple(name for name in new_ids if name in odd)
    message = (
        f"Most of the new spectra are far from the old ones ({len(names)}): {listing(names)}. They "
        "were taken as a change to learn, and were not left out. If they are bad scans, update "
        "again with them in exclude_samples."
    )
    return replace(kept, warnings=(Notice("new_samples_kept", message, names), *kept.warnings))


def appraise(
    updated: Calibration, new_ids: Sequence[str], parent_values: Matrix, parent_names: Sequence[str]
) -> Update:
    """`parent_names` are the parent's targets or classes, which head `parent_values`."""
    row_of = {name: row for row, name in enumerate(updated.training.sample_ids)}
    used = [at for at, name in enumerate(new_ids) if name in row_of]
    rows = [row_of[new_ids[at]] for at in used]
    if not rows:
        return Update(0)
    y, before = updated.training.references[rows], parent_values[used]
    found = updated.cross_validation
    after = None if found is None else found.predicted[rows]
    if updated.classes is not None:
        true = y.argmax(axis=1)
        mistaken = np.array(parent_names)[before.argmax(axis=1)] != np.array(updated.classes)[true]
        rate = None if after is None else float(np.mean(after.argmax(axis=1) != true))
        return Update(len(rows), (), rate, float(mistaken.mean()))
    gains, names = [], updated.summary.target_names
    before = before[:, [list(parent_names).index(name) for name in names]]
    for i, name in enumerate(names):
        known = ~np.isnan(y[:, i])
        errors = [
            rms((values - y)[known, i]) if values is not None and known.any() else None
            for values in (after, before)
        ]
        gains.append(Gain(name, int(known.sum()), *errors))
    return Update(len(rows), tuple(gains))
