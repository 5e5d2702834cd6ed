"""Choosing what to draw of large data, so that no peak and no stray point is lost."""

import numpy as np

from krylov_pls.data.arrays import Indices, Vector

_LINE_BUCKETS = 350  # about one for each pixel
_ALL_POINTS_UP_TO = 1000
_CELLS = 32


def spread(total: int, most: int) -> Indices:
    """At most so many places in 0 … total − 1, evenly apart and with both ends."""
    return np.linspace(0, total - 1, min(total, most)).round().astype(np.intp)


def along_line(y: Vector) -> Indices:
    """The ends, and the lowest and highest point of each short stretch."""
    if len(y) <= 2 * _LINE_BUCKETS:
        return np.arange(len(y))
    size = -(-len(y) // _LINE_BUCKETS)
    stretches = np.pad(y, (0, -len(y) % size), "edge").reshape(-1, size)
    starts = size * np.arange(len(stretches))
    return np.unique(
        np.r_[0, starts + stretches.argmin(1), starts + stretches.argmax(1), len(y) - 1]
    )


def in_cloud(x: Vector, y: Vector) -> Indices:
    """An even share, which shows the density, and a point from every occupied cell of a grid."""
    if len(x) <= _ALL_POINTS_UP_TO:
        return np.arange(len(x))
    column, row = (np.floor(_CELLS * (v - v.min()) / (np.ptp(v) or 1)) for v in (x, y))
    occupants = np.unique(column * (_CELLS + 1) + row, return_index=True)[1]
    return np.union1d(occupants, spread(len(x), _ALL_POINTS_UP_TO // 2))
