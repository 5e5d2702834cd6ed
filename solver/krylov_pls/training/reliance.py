"""Which parts of the spectrum a model relies on, found by asking it."""

import numpy as np

from krylov_pls.calibration.committee import Committee
from krylov_pls.calibration.results import Reliance
from krylov_pls.data.arrays import Matrix, Vector, ratio
from krylov_pls.data.grid import Grid
from krylov_pls.methods.radial import spaced

_PARTS = 40
_SPECTRA = 24


def reliance_of(committee: Committee, x: Matrix, grid: Grid) -> Reliance:
    """How far the values move when a part of each spectrum is swapped for that of another.

    The parts overlap and fade in and out, since a step would be a fault in itself. Named
    variables have no neighbours, so each is a part.
    """
    own, count = spaced(x, _SPECTRA), x.shape[1]
    changes = np.roll(own, len(own) // 2, axis=0) - own
    parts = min(count, 10 * _PARTS)
    if grid.variable_names is None and count >= _PARTS:
        parts, changes = min(_PARTS, count // 4), _without_scatter(changes, own.mean(axis=0))
    places, values = np.linspace(0, parts - 1, count), committee.values(own)
    moves = np.empty(parts)
    for part in range(parts):
        window = np.cos(np.pi / 2 * np.minimum(np.abs(places - part), 1)) ** 2
        with np.errstate(all="ignore"):
            differences = committee.values(own + window * changes) - values
            moves[part] = np.sqrt(np.mean(differences**2))
    shares = np.interp(places, np.arange(parts), np.nan_to_num(moves, posinf=0))
    return Reliance(grid, ratio(shares, shares.sum()))


def _without_scatter(changes: Matrix, mean: Vector) -> Matrix:
    """An offset, a slope or a factor in only one part would look like a band there."""
    trends = np.linalg.qr(np.column_stack([np.vander(np.linspace(-1, 1, len(mean)), 2), mean]))[0]
    return np.asarray(changes - changes @ trends @ trends.T)
