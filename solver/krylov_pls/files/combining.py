"""Data sets as one, with their axes and units aligned by the rules for an upload's files."""

import io
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from krylov_pls.data.arrays import is_sparse
from krylov_pls.data.errors import InputError, listing
from krylov_pls.data.samples import Samples, Spectra
from krylov_pls.data.stacking import stack, stack_rows
from krylov_pls.files.batch import Batch
from krylov_pls.files.contract import Hints, Reading, ReadLimits
from krylov_pls.files.merging import merge
from krylov_pls.files.source import Context, Source


def combine(
    parts: Sequence[Samples],
    names: Sequence[str],
    exclude_samples: Sequence[str],
    limits: ReadLimits,
) -> Reading:
    """`names` are for messages. An excluded id goes from every part, unless it has its suffix."""
    stated = {part.signal_unit for part in parts} - {None}
    # As a hint, a unit on which the parts agree is not doubted again for the size of the values.
    context = Context(Hints(signal_unit=stated.pop() if len(stated) == 1 else None), limits)
    samples, warnings = stack(_aligned(parts, names, context), parts)
    given, excluded = [name for part in parts for name in part.ids], set(exclude_samples)
    if unknown := sorted(excluded.difference(given, samples.ids)):
        message = f"exclude_samples names {listing(unknown)}, which no data set has."
        raise InputError("unknown_sample", f"{message} Check the ids.", "exclude_samples")
    kept = [excluded.isdisjoint(own) for own in zip(given, samples.ids, strict=True)]
    if not any(kept):
        message = "exclude_samples names every sample. Exclude fewer."
        raise InputError("too_few_samples", message, "exclude_samples")
    if excluded:
        samples = samples.take(np.flatnonzero(kept))
    return Reading(samples, (*context.notices(), *warnings))


def _aligned(parts: Sequence[Samples], names: Sequence[str], context: Context) -> Spectra:
    first = parts[0]
    if len(set(map(_variables, parts))) == 1:
        spectra = Spectra(first.x, first.axis, first.axis_unit, first.variable_names)
        return replace(spectra, x=stack_rows([p.x for p in parts]), signal_unit=first.signal_unit)
    if any(is_sparse(part.x) for part in parts):
        raise InputError(
            "would_densify",
            "Sparse data sets can be combined only if their variables and units are the same.",
            "dataset_ids",
        )
    batches = [
        Batch(
            Source(name, io.BytesIO(), context, "dataset_ids"),
            part.x,
            axis=part.axis,
            axis_unit=part.axis_unit,
            signal_unit=part.signal_unit,
            variable_names=part.variable_names,
        )
        for name, part in zip(names, parts, strict=True)
    ]
    return merge(batches, context)


def _variables(part: Samples) -> tuple[object, ...]:
    axis = None if part.axis is None else part.axis.tobytes()
    return part.n_variables, axis, part.axis_unit, part.variable_names, part.signal_unit
