"""Instruments with several detectors, whose ranges follow each other and may overlap."""

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.files.source import Source

_MOST_JOINS = 3
_WIDEST_OVERLAP = 100  # nm


def without_overlaps(source: Source, x: Matrix, axis: Vector) -> tuple[Matrix, Vector]:
    """Change from one detector to the next in the middle of their overlap.

    Sorting would interleave two detectors that differ in level, and leave a sawtooth. An axis
    that turns back in any other way is returned as it is, for `Batch` to judge.
    """
    starts = np.flatnonzero(np.diff(axis) <= 0) + 1
    low, high = axis[starts], axis[starts - 1]
    if not 0 < len(starts) <= _MOST_JOINS or not (high - low <= _WIDEST_OVERLAP).all():
        return x, axis
    detector = np.searchsorted(starts, np.arange(len(axis)), side="right")
    joins = np.concatenate([[-np.inf], (low + high) / 2, [np.inf]])
    kept = (joins[detector] < axis) & (axis <= joins[detector + 1])
    ranges = " and ".join(f"{a:g} to {b:g}" for a, b in zip(low, high, strict=True))
    source.warn(
        "detectors_overlap",
        f"its detectors overlap at {ranges} nm. Each was read up to the middle of the overlap, "
        "and their levels were not matched.",
    )
    return x[:, kept], axis[kept]
