"""Moving a calibration to another instrument."""

from dataclasses import replace

import numpy as np

from krylov_pls.calibration.calibration import Calibration
from krylov_pls.calibration.predictor import Prediction, Predictor
from krylov_pls.data.arrays import Matrix, Vector, column_rms, ratio
from krylov_pls.data.errors import InputError, Notice
from krylov_pls.data.progress import OnProgress, Progress
from krylov_pls.data.samples import Samples, Spectra
from krylov_pls.preprocessing.mapping import Mapping
from krylov_pls.training.transfers.piecewise import choose_mapping
from krylov_pls.training.transfers.slope_bias import fit_line
from krylov_pls.training.transfers.standards import Standards, standards_of
from krylov_pls.trust.limits import limits_of, widest
from krylov_pls.trust.verdict import Trust

_ENOUGH_TO_CHECK = 20
_OF_ONE_TRANSFER = ("transferred", "limits_not_checked", "standards_left_out")


def check_transfer(
    calibration: Calibration, kind: str, samples: Samples, source: Samples | None = None
) -> None:
    """Raise what `transfer` would, without running it."""
    standards_of(calibration, kind, samples, source)


def transfer(
    calibration: Calibration,
    kind: str,
    samples: Samples,
    source: Samples | None = None,
    on_progress: OnProgress | None = None,
) -> Calibration:
    """A calibration for the instrument that measured `samples`.

    "piecewise" maps its spectra onto those of `source`, the same samples on the model's own
    instrument. "slope_bias" corrects the values by the samples' reference values.
    """
    progress = Progress(on_progress).part(0, 1, "transferring")
    standards = standards_of(calibration, kind, samples, source)
    members, mappings = calibration.predictor.members, standards.regridding
    own = _own_errors(calibration)
    if kind == "piecewise":
        mapping, held_out, added = _piecewise(calibration, standards, progress)
        mappings, errors = (*mappings, mapping), np.hypot(own, added)
        how = f"with a window of {mapping.indices.shape[1]}"
    else:
        held_out = calibration.predict(Spectra(standards.x))
        pairs = zip(held_out.values.T, standards.wanted.T, strict=True)
        lines = [fit_line(predicted, y, standards.folds) for predicted, y in pairs]
        slopes, biases, misses = map(np.array, zip(*lines, strict=True))
        members = tuple(replace(m, model=m.model.corrected(slopes, biases)) for m in members)
        errors = column_rms(misses.T)
        how = f"with the slope {_figures(slopes)} and the bias {_figures(biases)}"
    members = tuple(replace(m, pipeline=m.pipeline.after(mappings)) for m in members)
    trust = _trust(calibration, held_out, np.maximum(ratio(errors, own, 1.0), 1))
    count = len(standards.folds)
    expected = "" if calibration.classes else f" Expect an error of about {_figures(errors)} there."
    message = (
        f"Transferred by {kind} on {count} standards, {how}.{expected} The metrics and the "
        "validation are still those of the first instrument."
    )
    warnings = (
        *(notice for notice in calibration.warnings if notice.code not in _OF_ONE_TRANSFER),
        *standards.warnings,
        Notice("transferred", message),
        *_doubts(calibration.predictor.trust, trust, count),
    )
    progress.part(1, 1, "done")
    return replace(
        calibration,
        summary=replace(calibration.summary, n_variables=standards.layout.n_variables),
        warnings=warnings,
        layout=standards.layout,
        transfers=(*calibration.transfers, kind),
        predictor=Predictor(members, trust),
    )


def _piecewise(
    parent: Calibration, standards: Standards, progress: Progress
) -> tuple[Mapping, Prediction, Vector]:
    """The mapping, the held-out standards' predictions, and the error that mapping adds."""
    wanted = parent.predict(Spectra(standards.wanted)).values
    spread = parent.training.references.std(axis=0)

    def added(spectra: Matrix) -> Vector:
        return column_rms(parent.predict(Spectra(spectra)).values - wanted)

    def error(spectra: Matrix) -> float:
        return float(np.nan_to_num(np.mean(added(spectra) / spread), nan=np.inf))

    mapping, spectra = choose_mapping(
        standards.x, standards.wanted, standards.folds, error, progress
    )
    if not np.isfinite(added(spectra)).all():
        message = "No mapping gives spectra that the model can handle. Check the standards' ids."
        raise InputError("invalid_transfer", message, "dataset_id")
    return mapping, parent.predict(Spectra(spectra)), added(spectra)


def _own_errors(parent: Calibration) -> Vector:
    return np.array([m.rmsec if m.rmsecv is None else m.rmsecv for m in parent.summary.metrics])


def _trust(parent: Calibration, held_out: Prediction, growth: Vector) -> Trust:
    """Limits that hold the held-out standards too, and intervals that grow with the error."""
    trust = parent.predictor.trust
    limits = trust.limits
    if limits is not None and held_out.t2 is not None and held_out.q is not None:
        limits = widest(limits, limits_of(held_out.t2, held_out.q, 0))
    errors = None if trust.errors is None else trust.errors * growth
    fails = any("raw_residual" in reasons for reasons in held_out.reasons)
    kept = None if fails else trust.screen
    return replace(trust, limits=limits, errors=errors, margin=trust.margin * growth, screen=kept)


def _doubts(before: Trust, after: Trust, count: int) -> list[Notice]:
    if before.limits and after.limits and after.limits.q_outlier > 2 * before.limits.q_outlier:
        cause = (
            "The new instrument's spectra still differ from the model's: the Q limit for an "
            f"outlier had to rise from {before.limits.q_outlier:.3g} to "
            f"{after.limits.q_outlier:.3g}, so small faults will go unseen."
        )
    elif count < _ENOUGH_TO_CHECK:
        cause = f"{count} standards are too few; use {_ENOUGH_TO_CHECK} or more."
    else:
        return []
    message = f"The limits and intervals may not hold on the new instrument. {cause}"
    return [Notice("limits_not_checked", f"{message} Evaluate the model on other samples there.")]


def _figures(values: Vector) -> str:
    return ", ".join(f"{value:.4g}" for value in values[:8])
