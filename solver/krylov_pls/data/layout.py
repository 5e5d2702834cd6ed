"""How a model's spectra are laid out, and bringing other spectra into that layout."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from krylov_pls.data.arrays import Indices, Mask, Matrix, Rows, Vector, is_sparse
from krylov_pls.data.axis import combine, convert, covered, stencils
from krylov_pls.data.errors import InputError, Notice, listing
from krylov_pls.data.grid import Grid
from krylov_pls.data.samples import LONGEST_KNOWN_AXIS, Spectra


@dataclass(frozen=True, eq=False)
class Match:
    """The model's variable j is Σ_i weights[j, i] · x[indices[j, i]]."""

    indices: Indices
    weights: Matrix


_Found: TypeAlias = tuple[Match | None, list[Notice]]
_MOST_KEPT = 3


@dataclass(frozen=True, eq=False)
class Layout:
    mean_spectrum: Vector  # of the training samples, as measured
    axis: Vector | None
    axis_unit: str | None
    variable_names: tuple[str, ...] | None
    signal_unit: str | None

    @property
    def n_variables(self) -> int:
        return len(self.mean_spectrum)

    @property
    def grid(self) -> Grid:
        return Grid(
            self.n_variables, self.axis, self.axis_unit, self.variable_names, self.signal_unit
        )

    def align(self, spectra: Spectra, used: Mask) -> tuple[Rows, list[Notice]]:
        """The spectra on the model's variables. They need only cover the `used` ones."""
        match, warnings = self.match(spectra, used)
        if match is None:
            return spectra.x, warnings
        with np.errstate(all="ignore"):
            x = combine(spectra.x, match.indices, match.weights)
        if not is_sparse(x):  # a step may still read, and must not trip over, what it then drops
            x[:, ~used] = self.mean_spectrum[~used]
        return x, warnings

    def match(self, spectra: Spectra, used: Mask) -> _Found:
        """How to get the model's variables from these spectra. None if they are the same."""
        match, warnings = self._match(spectra, used)
        for field in ("axis_unit", "signal_unit"):
            unit = getattr(spectra, field)
            if unit and not getattr(self, field):
                message = (
                    f"The {field} {listing([unit])} could not be checked, since the model's "
                    "training data stated none. Train on data with its units."
                )
                warnings.append(Notice("unit_not_checked", message))
        return match, warnings

    def _match(self, spectra: Spectra, used: Mask) -> _Found:
        if self.signal_unit and spectra.signal_unit and spectra.signal_unit != self.signal_unit:
            raise InputError(
                "signal_unit_mismatch",
                f"The spectra are in {listing([spectra.signal_unit])}, but the model takes "
                f"{listing([self.signal_unit])}. Convert them, or use a model for that unit.",
                "signal_unit",
            )
        if spectra.axis is not None and self.axis is not None:
            return self._from_axis(spectra.axis, spectra.axis_unit, used)
        if spectra.variable_names is not None and self.variable_names is not None:
            return _by_name(self.variable_names, tuple(spectra.variable_names), used)
        if self.axis_unit and spectra.axis_unit and spectra.axis_unit != self.axis_unit:
            raise InputError(
                "axis_unit_mismatch",
                f"The spectra are on an axis in {listing([spectra.axis_unit])}, and the model's is "
                f"in {listing([self.axis_unit])}. Send the axis itself too.",
                "axis",
            )
        if spectra.n_variables != self.n_variables:
            remedy = "" if self.axis is None else " Send their axis if they are on another grid."
            raise InputError(
                "wrong_variable_count",
                f"Spectrum 1 has {spectra.n_variables} values; "
                f"the model needs {self.n_variables}.{remedy}",
                "x[0]",
            )
        if spectra.axis is None and spectra.variable_names is None:
            return None, []
        what = "variable names" if spectra.axis is None else "axis"
        message = f"The model has no {what}, so the values were taken in the order given."
        return None, [Notice("matched_by_position", message)]

    def _from_axis(self, axis: Vector, unit: str | None, used: Mask) -> _Found:
        """An instrument sends the same axis with every spectrum, so the latest few are kept."""
        assert self.axis is not None
        key = axis.tobytes(), unit, used.tobytes()
        found = next((found for known, found in self._latest if known == key), None)
        if found is None:
            found = _by_axis(self.axis, self.axis_unit, axis, unit, used)
            if max(len(axis), len(used)) <= LONGEST_KNOWN_AXIS:
                self._latest[:] = [(key, found), *self._latest[: _MOST_KEPT - 1]]
        return found[0], list(found[1])

    @cached_property
    def _latest(self) -> list[tuple[object, _Found]]:
        return []


def grid_of(spectra: Spectra) -> Grid:
    """That of their layout, with no look at their values."""
    names = None if spectra.variable_names is None else tuple(spectra.variable_names)
    return Grid(spectra.n_variables, spectra.axis, spectra.axis_unit, names, spectra.signal_unit)


def layout_of(spectra: Spectra) -> Layout:
    names = spectra.variable_names
    return Layout(
        np.asarray(spectra.x.mean(axis=0)),
        spectra.axis,
        spectra.axis_unit,
        None if names is None else tuple(names),
        spectra.signal_unit,
    )


def _picking(indices: Indices) -> Match:
    return Match(indices[:, None], np.ones((len(indices), 1)))


def _by_axis(
    own: Vector, own_unit: str | None, axis: Vector, unit: str | None, used: Mask
) -> _Found:
    axis = convert(axis, unit, own_unit)
    if len(axis) == len(own):
        slack = 1e-12 * max(abs(own[0]), abs(own[-1]))
        if np.abs(axis - own).max() <= slack:
            return None, []
        if np.abs(axis[::-1] - own).max() <= slack:
            return _picking(np.arange(len(own))[::-1]), []
    missing = own[used & ~covered(axis, own)]
    label = f" {own_unit[:20]}" if own_unit else ""
    if missing.size:
        raise InputError(
            "axis_not_covered",
            f"The spectra run from {axis.min():g} to {axis.max():g}{label}, and do not cover "
            f"{missing.size} of the model's variables, between {missing.min():g} and "
            f"{missing.max():g}. Measure that range too, or check axis_unit.",
            "axis",
        )
    indices, weights = stencils(axis, np.clip(own, axis.min(), axis.max()))
    message = (
        f"The spectra were interpolated from their {len(axis)} points, {axis[0]:g} to "
        f"{axis[-1]:g}{label}, onto the model's {len(own)}."
    )
    return Match(indices, weights * used[:, None]), [Notice("axis_interpolated", message)]


def _by_name(own: tuple[str, ...], names: tuple[str, ...], used: Mask) -> _Found:
    if names == own:
        return None, []
    places = {name: place for place, name in enumerate(names)}
    missing = [name for name, need in zip(own, used, strict=True) if need and name not in places]
    if missing:
        raise InputError(
            "missing_variables",
            f"The model needs the variables {listing(missing)}. Add them, or check their spelling.",
            "variable_names",
        )
    extra = sorted(places.keys() - set(own))
    ignored = Notice("variables_ignored", f"The model does not use {listing(extra)}.")
    return _picking(np.array([places.get(name, 0) for name in own])), [ignored] if extra else []
