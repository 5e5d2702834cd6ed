"""The spectra of many files as one matrix, on one axis and in one unit."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.data.axis import convert, covered, resample
from krylov_pls.data.errors import InputError, listing
from krylov_pls.data.samples import Spectra
from krylov_pls.files import units
from krylov_pls.files.batch import Batch
from krylov_pls.files.source import Context
from krylov_pls.files.tables.headings import fold
from krylov_pls.files.tables.shapes import is_regular, stands_apart

_LEAST_SHARED = 0.8  # of the axis; one short file must not cut most of the range from the rest
_SAME_POSITION = 0.01  # of a step, which allows for single precision and printed digits


def merge(batches: Sequence[Batch], context: Context) -> Spectra:
    signal_unit = _signal_unit(batches, context)
    first = batches[0]
    for batch in batches:
        if _kind(batch) != _kind(first):
            raise batch.source.error(
                "axis_mismatch",
                f"it has {_kind(batch)}, but {first.source.place()} has {_kind(first)}. Send "
                "spectra of one kind, and a table of reference values as references.",
            )
    if first.axis is None:
        x = _stack([_in_order(batch, first) for batch in batches])
        if first.variable_names is None and len(batches) > 1:
            _refuse_lone_axis(batches)
        return Spectra(x, variable_names=first.variable_names, signal_unit=signal_unit)
    x, axis, axis_unit = _aligned(batches, context)
    return Spectra(x, axis, axis_unit, signal_unit=signal_unit)


def _kind(batch: Batch) -> str:
    if batch.axis is not None:
        return "an axis"
    return "named variables" if batch.variable_names else "no axis"


def _stack(parts: list[Matrix]) -> Matrix:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _refuse_lone_axis(batches: Sequence[Batch]) -> None:
    """An .npz often keeps the axis as an array of its own, which is no spectrum."""
    for batch in batches:
        other = batches[batch is batches[0]]
        if len(batch.x) == 1 and is_regular(batch.x[0]) and stands_apart(batch.x[0], other.x[:200]):
            raise batch.source.error(
                "axis_mismatch",
                "it seems to be the axis of the other files. Leave it out, or put it above the "
                "spectra as their first row.",
            )


def _signal_unit(batches: Sequence[Batch], context: Context) -> str | None:
    hint = context.hints.signal_unit
    examples: dict[str | None, Batch] = {}
    for batch in batches:
        examples.setdefault(units.scaled_unit(batch.signal_unit, batch.x, hint) or hint, batch)
    known = [unit for unit in examples if unit is not None]
    if len(known) > 1:
        one, other = known[:2]
        advice = "Export every spectrum in one unit"
        if one.removeprefix("percent_") == other.removeprefix("percent_"):
            advice += ", or set signal_unit if they are on one scale already"
        raise examples[other].source.error(
            "signal_unit_mismatch",
            f"it holds {other}, but {examples[one].source.place()} holds {one}. {advice}.",
        )
    if known and None in examples:
        examples[None].source.warn(
            "unit_assumed", f"it states no signal unit, and was taken as {known[0]} like the rest."
        )
    if known and hint not in (None, known[0]):
        context.warn("hint_ignored", f"The files state {known[0]}, so signal_unit was not used.")
    return known[0] if known else None


def _in_order(batch: Batch, first: Batch) -> Matrix:
    """The batch's variables in the order of the first batch's."""
    names, wanted = batch.variable_names, first.variable_names
    if names and wanted and list(names) != list(wanted):
        places = {fold(name): at for at, name in enumerate(names)}
        folded = [fold(name) for name in wanted]
        if sorted(folded) != sorted(map(fold, names)) or len(places) < len(names):
            raise batch.source.error(
                "axis_mismatch",
                f"it differs from {first.source.place()} in the columns "
                f"{listing(sorted({*names} ^ {*wanted}))}. Give every file the same variables.",
            )
        return batch.x[:, [places[name] for name in folded]]
    if batch.x.shape[1] != first.x.shape[1]:
        raise batch.source.error(
            "axis_mismatch",
            f"its spectra have {batch.x.shape[1]:,} values, but those of {first.source.place()} "
            f"have {first.x.shape[1]:,}. Export them with their axes, or all over one range.",
        )
    return batch.x


def _axis_unit(batch: Batch, hint: str | None) -> str | None:
    # Raman software often calls a shift a wavenumber.
    if (batch.axis_unit, hint) == ("cm-1", "raman_shift"):
        return hint
    return batch.axis_unit or hint


def _aligned(batches: Sequence[Batch], context: Context) -> tuple[Matrix, Vector, str | None]:
    """Spectra on the axis that most of them have, cut to the range that all of them cover."""
    hint = context.hints.axis_unit
    keys = [(_axis_unit(batch, hint), np.asarray(batch.axis).tobytes()) for batch in batches]
    votes: Counter[tuple[str | None, bytes]] = Counter()
    for key, batch in zip(keys, batches, strict=True):
        votes[key] += len(batch.x)
    leader = max(votes, key=lambda key: (key[0] is not None, votes[key]))
    model, unit, grid = batches[keys.index(leader)], leader[0], np.frombuffer(leader[1]).copy()
    if hint and all(key[0] != hint for key in votes):
        context.warn("hint_ignored", f"The files state {unit}, so axis_unit was not used.")

    axes: dict[tuple[str | None, bytes], Vector] = {}
    shared = np.ones(len(grid), bool)
    for key, batch in zip(keys, batches, strict=True):
        if key not in axes:
            axes[key] = _converted(batch, key[0], model, unit)
            if not _same(axes[key], grid) and not _same(axes[key][::-1], grid):
                shared &= covered(axes[key], grid)
            if shared.mean() < _LEAST_SHARED:
                raise batch.source.error(
                    "axis_mismatch",
                    f"it covers {_span(axes[key], unit)}, but {model.source.place()} covers "
                    f"{_span(grid, unit)}. Export every spectrum over the same range.",
                )

    parts, moved = [], []
    for key, batch in zip(keys, batches, strict=True):
        x, axis = batch.x, axes[key]
        if _same(axis, grid) or _same(axis[::-1], grid):
            x = x if _same(axis, grid) else x[:, ::-1]
            parts.append(x if shared.all() else x[:, shared])
        else:
            batch.source.reserve(max(0, len(x) * (int(shared.sum()) - len(axis))))
            parts.append(resample(x, axis, grid[shared]))
            moved.append(batch.source.name)
    if moved:
        cut = "" if shared.all() else f", and every spectrum was cut to {_span(grid[shared], unit)}"
        context.warn(
            "axes_aligned",
            f"The spectra of {listing(dict.fromkeys(moved))} were interpolated onto the axis of "
            f"{model.source.place()}{cut}.",
        )
    return _stack(parts), grid[shared], unit


def _converted(batch: Batch, own_unit: str | None, model: Batch, unit: str | None) -> Vector:
    try:
        return convert(np.asarray(batch.axis), own_unit, unit)
    except InputError:
        raise batch.source.error(
            "axis_unit_mismatch",
            f"its axis is in {own_unit}, and cannot be converted to the {unit} of "
            f"{model.source.place()}. Send spectra of one kind.",
        ) from None


def _same(axis: Vector, grid: Vector) -> bool:
    if len(axis) != len(grid):
        return False
    step = np.abs(np.diff(grid)).min() if len(grid) > 1 else 0
    return bool(np.abs(axis - grid).max() <= _SAME_POSITION * step)


def _span(axis: Vector, unit: str | None) -> str:
    return f"{axis.min():g} to {axis.max():g} {unit or ''}".rstrip()
