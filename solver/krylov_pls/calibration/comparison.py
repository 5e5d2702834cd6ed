"""Several models on the same test samples: which is best, and which are surely worse."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from krylov_pls.calibration.calibration import Calibration
from krylov_pls.calibration.evaluation import references
from krylov_pls.data.arrays import Vector
from krylov_pls.data.errors import InputError, listing
from krylov_pls.data.names import tidy
from krylov_pls.data.samples import Samples
from krylov_pls.trust.paired_test import paired_p_value
from krylov_pls.validation.folds import number_groups

_LEVEL = 0.05  # the chance that any of some equally good models is said to differ


@dataclass(frozen=True)
class Standing:
    """One model on one target, over the samples that every model can answer."""

    target: str | None  # None for classifiers
    n: int
    error: float  # the root mean square, or the share that is misclassified
    is_best: bool
    p_value: float  # of being as good as the best, allowing for the number of models
    differs: bool


def compare(calibrations: Sequence[Calibration], samples: Samples) -> list[list[Standing]]:
    """For each model, its standing on each target that all of them predict."""
    losses = [_losses(calibration, samples) for calibration in calibrations]
    groups = number_groups(samples.groups or [""] * samples.n_samples)
    # The best is picked after the fact, so any pair could have been the one that is tested.
    n_pairs = len(losses) * (len(losses) - 1) // 2
    standings: list[list[Standing]] = [[] for _ in losses]
    for target in (name for name in losses[0] if all(name in own for own in losses)):
        _require_one_unit(calibrations, target)
        table = np.array([own[target] for own in losses])
        shared = np.isfinite(table).all(axis=0)
        if not shared.any():
            continue
        table = table[:, shared]
        best = int(np.argmin(table.mean(axis=1)))
        for at, own in enumerate(table):
            p_value = min(1.0, n_pairs * paired_p_value(own - table[best], groups[shared]))
            error = float(own.mean() if target is None else np.sqrt(own.mean()))
            found = Standing(target, len(own), error, at == best, p_value, p_value < _LEVEL)
            standings[at].append(found)
    if not standings[0]:
        raise InputError(
            "nothing_to_compare",
            "No sample has a reference value that all of these models predict. Compare models of "
            "one target, on a data set that has it.",
            "models",
        )
    return standings


def _losses(calibration: Calibration, samples: Samples) -> dict[str | None, Vector]:
    """Each sample's squared error, or 1 for a wrong class, by the data's name for the target."""
    prediction = calibration.predict(samples)
    if prediction.labels is not None:
        pairs = zip(samples.labels or [""] * samples.n_samples, prediction.labels, strict=True)
        wrong = [tidy(a) != tidy(b) if tidy(a) and b else np.nan for a, b in pairs]
        return {None: np.array(wrong, float)}
    with np.errstate(over="ignore"):
        squares = (prediction.values - references(calibration.summary, samples)) ** 2
    names = calibration.summary.target_names
    if len(names) == len(samples.target_names) == 1:  # one of the two may be the nameless "y"
        names = tuple(samples.target_names)
    return dict(zip(names, squares.T, strict=True))


def _require_one_unit(calibrations: Sequence[Calibration], target: str | None) -> None:
    summaries = [calibration.summary for calibration in calibrations]
    units = {
        dict(zip(s.target_names, s.target_units, strict=True)).get(target or "") for s in summaries
    }
    if len(known := sorted(filter(None, units))) > 1:
        message = f"The models give {listing([target])} in different units: {listing(known)}."
        raise InputError("target_unit_mismatch", f"{message} Compare those of one.", "models")
