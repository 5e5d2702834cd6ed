"""The samples that were measured on the new instrument, checked and paired for a transfer."""

from dataclasses import dataclass, replace

import numpy as np

from krylov_pls.calibration.calibration import Calibration
from krylov_pls.calibration.evaluation import references
from krylov_pls.data.arrays import Indices, Matrix, Rows, is_sparse
from krylov_pls.data.errors import InputError, Notice, UnavailableError, listing
from krylov_pls.data.layout import Layout, layout_of
from krylov_pls.data.ranges import require_word
from krylov_pls.data.recipe import Validation
from krylov_pls.data.samples import Samples
from krylov_pls.preprocessing.mapping import Mapping
from krylov_pls.training.task import require_sizes
from krylov_pls.validation.folds import assign_folds, number_groups

TRANSFERS = ("piecewise", "slope_bias", "bias")
_FEWEST = 3


@dataclass(frozen=True, eq=False)
class Standards:
    samples: Samples  # those that are used, as the new instrument measured them
    x: Rows  # from the new instrument, on the model's variables
    wanted: Matrix  # the old instrument's spectra, or else the reference values
    folds: Indices
    layout: Layout  # of the new instrument
    regridding: tuple[Mapping, ...]  # from that layout to the model's, if they differ
    warnings: tuple[Notice, ...]


def standards_of(
    parent: Calibration, kind: str, samples: Samples, source: Samples | None
) -> Standards:
    piecewise = require_word(kind, TRANSFERS, "kind") == "piecewise"
    if piecewise != (source is not None):
        need = "needs" if piecewise else "does not use"
        message = f"{kind} {need} the standards as measured on the model's own instrument."
        raise InputError("invalid_transfer", message, "source_dataset_id")
    if source is None:
        if parent.classes is not None:
            message = f"A classifier has no values for {kind} to correct. Use piecewise."
            raise UnavailableError("not_available", message)
        wanted = references(parent.summary, samples)
        rows = np.flatnonzero(~np.isnan(wanted).any(axis=1))
        _require_enough(samples, rows, "reference values for every target")
        wanted = wanted[rows]
        require_sizes(wanted, "the reference values", "dataset_id")
        if kind == "slope_bias":
            _require_spread(wanted)
    else:
        if is_sparse(samples.x) or is_sparse(source.x):
            message = "piecewise would make the sparse spectra dense. Send them as x."
            raise InputError("would_densify", message, "dataset_id")
        place = {sample_id: row for row, sample_id in enumerate(source.ids)}
        rows = np.flatnonzero([sample_id in place for sample_id in samples.ids])
        _require_enough(samples, rows, "a sample id that both data sets have")
        partners = [place[sample_id] for sample_id in samples.ids if sample_id in place]
        wanted = _aligned(parent, source.take(np.array(partners)))
    warnings = []
    if len(rows) < samples.n_samples:
        lacking = "reference value" if source is None else "partner in the source data set"
        names = tuple(np.delete(np.array(samples.ids, dtype=object), rows))
        warnings.append(
            Notice("standards_left_out", f"These have no {lacking}: {listing(names)}.", names)
        )
    samples = samples.take(rows)
    match, doubts = parent.layout.match(samples, parent.predictor.used)
    layout = layout_of(samples)
    regridding: tuple[Mapping, ...] = ()
    if match is None:  # the same variables, whose axis and names the standards need not repeat
        layout = replace(parent.layout, mean_spectrum=layout.mean_spectrum)
    else:
        regridding = (Mapping(samples.n_variables, match.indices, match.weights, None),)
        layout = replace(
            layout,
            axis_unit=layout.axis_unit or parent.layout.axis_unit,
            signal_unit=layout.signal_unit or parent.layout.signal_unit,
        )
    folds = assign_folds(Validation("interleaved"), _groups(samples), None)
    x = _aligned(parent, samples)
    return Standards(samples, x, wanted, folds, layout, regridding, (*warnings, *doubts))


def _groups(samples: Samples) -> Indices:
    return number_groups(samples.groups or [""] * samples.n_samples)


def _require_enough(samples: Samples, rows: Indices, what: str) -> None:
    count = len(np.unique(_groups(samples)[rows]))
    if count < _FEWEST:
        raise InputError(
            "too_few_samples",
            f"A transfer needs at least {_FEWEST} different standards with {what}, but there are "
            f"{count}. Measure more; 20 or more let it check the limits too.",
            "dataset_id",
        )


def _require_spread(values: Matrix) -> None:
    if not np.ptp(values, axis=0).all():
        message = (
            "The standards all have one reference value, which gives no slope. "
            "Add others, or use kind: bias."
        )
        raise InputError("constant_target", message, "dataset_id")


def _aligned(parent: Calibration, samples: Samples) -> Rows:
    require_sizes(samples.x, "the spectra", "dataset_id")
    status = parent.predict(samples).status
    failed = [name for name, s in zip(samples.ids, status, strict=True) if s == "invalid"]
    if failed:
        message = f"The model's preprocessing cannot handle {listing(failed)}. Leave those out."
        raise InputError("invalid_spectra", message, "dataset_id")
    return parent.layout.align(samples, parent.predictor.used)[0]
