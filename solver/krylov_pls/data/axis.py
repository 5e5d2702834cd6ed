"""Spectral axes: changing their unit, and moving spectra from one grid to another."""

import numpy as np
from scipy import sparse

from krylov_pls.data.arrays import Indices, Mask, Matrix, Rows, Vector, is_sparse
from krylov_pls.data.errors import InputError, listing

_NANOMETRES = {"nm": 1.0, "um": 1e3}
_CONVERTIBLE = (*_NANOMETRES, "cm-1")
_OVERHANG = 0.05  # of a step: how far rounding may leave a position outside an axis
_HOLE = 4.0  # a step this many times as long as its neighbour is a gap in the measurement


def convert(axis: Vector, from_unit: str | None, to_unit: str | None) -> Vector:
    """The same positions in another unit. An unknown unit is taken to be the other one."""
    if from_unit is None or to_unit is None or from_unit == to_unit:
        return axis
    if from_unit not in _CONVERTIBLE or to_unit not in _CONVERTIBLE:
        raise InputError(
            "axis_unit_mismatch",
            f"An axis in {listing([from_unit])} cannot be converted to {listing([to_unit])}. "
            f"Only nm, um and cm-1 convert into each other; give the axis in {listing([to_unit])}.",
            "axis_unit",
        )
    if not (axis > 1e-100).all():
        raise InputError(
            "invalid_axis", f"An axis in {from_unit} must be positive to be converted.", "axis"
        )
    nanometres = 1e7 / axis if from_unit == "cm-1" else axis * _NANOMETRES[from_unit]
    return 1e7 / nanometres if to_unit == "cm-1" else nanometres / _NANOMETRES[to_unit]


def covered(axis: Vector, positions: Vector) -> Mask:
    """Which positions lie on the axis, neither past its ends nor in a gap."""
    rising = np.sort(axis)
    if len(rising) < 2:
        return np.asarray(np.isclose(positions, rising[0], rtol=1e-9, atol=0))
    steps = np.diff(rising)
    beside = np.pad(steps, 1, mode="edge")
    usual = np.minimum(steps, np.maximum(np.minimum(beside[:-2], beside[2:]), np.median(steps)))
    at = np.clip(np.searchsorted(rising, positions) - 1, 0, len(steps) - 1)
    above, below = positions - rising[at], rising[at + 1] - positions
    between = (above >= 0) & (below >= 0) & (steps[at] <= _HOLE * usual[at])
    on_a_point = np.minimum(np.abs(above), np.abs(below)) <= _OVERHANG * usual[at]
    result: Mask = between | on_a_point
    return result


def stencils(axis: Vector, onto: Vector) -> tuple[Indices, Matrix]:
    """For each position of `onto`, the four points around it and their weights in a cubic."""
    order = np.argsort(axis)
    width = min(4, len(axis))
    first = np.clip(np.searchsorted(axis[order], onto) - 2, 0, len(axis) - width)
    indices = order[first[:, None] + np.arange(width)]
    nodes = axis[indices]
    weights = np.ones(nodes.shape)
    for i in range(width):
        for j in set(range(width)) - {i}:
            weights[:, i] *= (onto - nodes[:, j]) / (nodes[:, i] - nodes[:, j])
    return indices, weights


def combine(x: Rows, indices: Indices, weights: Matrix) -> Rows:
    """Column j of the result is the sum over i of weights[j, i] · x[:, indices[j, i]]."""
    count, width = indices.shape
    if is_sparse(x):
        starts = np.arange(count + 1) * width
        return x @ sparse.csc_array((weights.ravel(), indices.ravel(), starts), (x.shape[1], count))
    out = np.zeros((len(x), count))
    for i in range(width):
        out += x[:, indices[:, i]] * weights[:, i]
    return out


def resample(x: Rows, axis: Vector, onto: Vector) -> Rows:
    """Spectra on another grid, which `axis` must cover. Either may rise or fall."""
    return combine(x, *stencils(axis, onto))
