"""A transfer: correcting the spectra or the values, and widening the limits to suit."""

from dataclasses import astuple, dataclass, replace

import numpy as np

from krylov_pls.calibration.calibration import Calibration, require_calibration
from krylov_pls.calibration.committee import Member
from krylov_pls.calibration.fingerprints import fingerprints_of
from krylov_pls.calibration.predictor import Predictor
from krylov_pls.calibration.results import TransferredStandards, TransferSummary
from krylov_pls.data.arrays import Matrix, Rows, Vector, column_rms, is_sparse, ratio
from krylov_pls.data.errors import InputError, Notice
from krylov_pls.data.inputs import SamplesLike, as_samples
from krylov_pls.data.progress import OnProgress, Progress
from krylov_pls.data.samples import Samples, Spectra
from krylov_pls.training.transfers.pairing import check_pairs
from krylov_pls.training.transfers.piecewise import choose_mapping
from krylov_pls.training.transfers.slope_bias import fit_line, line_doubts
from krylov_pls.training.transfers.standards import Standards, standards_of
from krylov_pls.trust.limits import Limits, bounds_of, limits_of
from krylov_pls.trust.verdict import Trust

_ENOUGH_TO_CHECK = 20
_OF_ONE_TRANSFER = (
    "transferred",
    "limits_not_checked",
    "standards_left_out",
    "slope_uncertain",
    "standards_mismatched",
)


def check_transfer(
    calibration: Calibration, kind: str, samples: Samples, source: Samples | None = None
) -> None:
    """Raise what `transfer` would, without running it."""
    for model in calibration.models:
        standards_of(model, kind, samples, source)


def transfer(
    calibration: Calibration,
    kind: str,
    samples: SamplesLike,
    source: SamplesLike | None = None,
    on_progress: OnProgress | None = None,
) -> Calibration:
    """A calibration for the instrument that measured `samples`.

    "piecewise" maps its spectra onto those of `source`, the same samples on the model's own
    instrument. "slope_bias" corrects the values by the samples' reference values, and "bias"
    corrects only their offset.
    """
    require_calibration(calibration)
    samples = as_samples(samples, calibration.summary.target_names)
    source = None if source is None else as_samples(source, calibration.summary.target_names)
    progress = Progress(on_progress).part(0, 1, "transferring")
    count, models = len(calibration.models), []
    for done, model in enumerate(calibration.models):
        part = progress.part(done / count, (done + 1) / count)
        models.append(_transfer(model, kind, standards_of(model, kind, samples, source), part))
    progress.part(1, 1, "done")
    if count == 1:
        return models[0]
    return Calibration.of_targets(models, calibration.training.sample_ids)


def _transfer(
    calibration: Calibration, kind: str, standards: Standards, progress: Progress
) -> Calibration:
    own = _own_errors(calibration)
    if kind == "piecewise":
        found = _piecewise(calibration, standards, own, progress)
    else:
        found = _by_line(calibration, standards, own, with_slope=kind == "slope_bias")
    members = tuple(
        replace(m, pipeline=m.pipeline.after(standards.regridding)) for m in found.members
    )
    trust = _trust(
        calibration.predictor, found.spectra, np.maximum(ratio(found.errors, own, 1.0), 1)
    )
    if trust.usual_disagreement is not None:  # a slope stretches the members' differences too
        usual = trust.usual_disagreement * max(abs(found.slope), 1e-100)
        trust = replace(trust, usual_disagreement=usual)
    predictor, count = Predictor(members, trust), len(standards.folds)
    expected = f" Expect an error of about {_figures(found.errors)} there."
    message = (
        f"Transferred by {kind} on {count} standards, {found.how}."
        f"{'' if calibration.classes else expected} The metrics and the validation are still those "
        "of the first instrument."
    )
    warnings = (
        *(notice for notice in calibration.warnings if notice.code not in _OF_ONE_TRANSFER),
        *standards.warnings,
        Notice("transferred", message),
        *found.warnings,
        *_doubts(calibration.predictor.trust, trust, count),
    )
    summary = replace(
        calibration.summary,
        n_variables=standards.layout.n_variables,
        transfer=TransferSummary(kind, count, tuple(found.errors.tolist())),
    )
    return replace(
        calibration,
        summary=summary,
        warnings=warnings,
        layout=standards.layout,
        transfers=(*calibration.transfers, kind),
        predictor=predictor,
        standards=found.standards,
        fingerprints=fingerprints_of(standards.samples.x, predictor.used),
    )


@dataclass(frozen=True, eq=False)
class _Correction:
    members: tuple[Member, ...]
    spectra: Rows  # the held-out standards, as the parent will see them
    standards: TransferredStandards
    errors: Vector  # to expect on the new instrument
    how: str
    warnings: list[Notice]
    slope: float = 1.0  # of the first target


def _piecewise(
    parent: Calibration, standards: Standards, own: Vector, progress: Progress
) -> _Correction:
    wanted, ids = parent.predict(Spectra(standards.wanted)).values, tuple(standards.samples.ids)
    spread = np.nanstd(parent.training.references, axis=0)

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
    used = parent.predictor.used
    return _Correction(
        tuple(replace(m, pipeline=m.pipeline.after([mapping])) for m in parent.predictor.members),
        spectra,
        TransferredStandards(ids, wanted, parent.predict(Spectra(spectra)).values),
        np.hypot(own, added(spectra)),
        f"with a window of {mapping.indices.shape[1]}",
        check_pairs(standards.x[:, used], standards.wanted[:, used], standards.samples),
    )


def _by_line(
    parent: Calibration, standards: Standards, own: Vector, with_slope: bool
) -> _Correction:
    ids, values = tuple(standards.samples.ids), parent.predict(Spectra(standards.x)).values
    columns = zip(values.T, standards.wanted.T, parent.training.references.T, own, strict=True)
    lines = [
        fit_line(
            predicted, y, standards.folds, calibrated[~np.isnan(calibrated)], error, with_slope
        )
        for predicted, y, calibrated, error in columns
    ]
    slopes, biases = np.array([(line.slope, line.bias) for line in lines]).T
    slope = f"the slope {_figures(slopes)} and " if with_slope else ""
    return _Correction(
        tuple(member.corrected(slopes, biases) for member in parent.predictor.members),
        standards.x,
        TransferredStandards(
            ids, standards.wanted, np.column_stack([each.held_out for each in lines])
        ),
        np.array([line.error for line in lines]),
        f"with {slope}the bias {_figures(biases)}",
        line_doubts(lines, parent.summary.target_names, ids),
        float(slopes[0]),
    )


def _own_errors(parent: Calibration) -> Vector:
    """On the instrument that the parent is for."""
    if parent.summary.transfer is not None:
        return np.array(parent.summary.transfer.expected_errors)
    return np.array([m.rmsec if m.rmsecv is None else m.rmsecv for m in parent.summary.metrics])


def _trust(parent: Predictor, standards: Rows, growth: Vector) -> Trust:
    """Limits that hold the held-out standards too, and intervals that grow with the error."""
    trust = parent.trust
    if is_sparse(standards) and not parent.takes_sparse:
        standards = standards.toarray()
    with np.errstate(all="ignore"):
        distances = parent.measure(standards)[1]
    distances = {
        reason: np.nan_to_num(values, posinf=1e150) for reason, values in distances.items()
    }
    limits = trust.limits
    if limits is not None:
        theirs = limits_of(distances["t2"], distances["q"], 0)
        limits = Limits(*map(max, astuple(limits), astuple(theirs)))
    bounds = {r: own.widened(bounds_of(r, distances[r])) for r, own in trust.bounds.items()}
    errors = None if trust.errors is None else trust.errors * growth
    trust = replace(
        trust, limits=limits, bounds=bounds, errors=errors, margin=trust.margin * growth
    )
    if trust.peak_screen is not None and (distances["raw_residual"] > 1).any():
        return replace(trust, peak_screen=None)  # its limits, one for each variable, cannot move
    return trust


def _doubts(before: Trust, after: Trust, count: int) -> list[Notice]:
    reason, name = ("q", "Q") if before.limits else ("raw_residual", "screen's")
    old, new = before.all_bounds.get(reason), after.all_bounds.get(reason)
    if old and new and new.outlier > 2 * old.outlier:
        cause = (
            f"The new instrument's spectra still differ from the model's: the {name} limit for an "
            f"outlier had to rise from {old.outlier:.3g} to {new.outlier:.3g}, so small faults "
            "will go unseen."
        )
    elif count < _ENOUGH_TO_CHECK:
        cause = f"{count} standards are too few; use {_ENOUGH_TO_CHECK} or more."
    else:
        return []
    message = f"The limits and intervals may not hold on the new instrument. {cause}"
    return [Notice("limits_not_checked", f"{message} Evaluate the model on other samples there.")]


def _figures(values: Vector) -> str:
    return ", ".join(f"{value:.4g}" for value in values[:8])
