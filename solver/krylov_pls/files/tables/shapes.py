"""How an axis, a run of sample numbers and a spectrum differ, for tables that do not say."""

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.files.batch import is_monotonic

LEAST_POSITION = 180  # about where an axis in nm or cm-1 may start
_END, _JUMP = 10, 5  # a step among the outer columns, against the largest between the others


def is_counter(values: Vector) -> bool:
    """0, 1, 2, ... or 1, 2, 3, ..."""
    return len(values) > 0 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def is_ordered(values: Vector) -> bool:
    """Rising or falling, but for a few faults that deserve an error of their own."""
    steps = np.diff(values)
    return len(steps) > 0 and bool(max((steps > 0).mean(), (steps < 0).mean()) >= 0.8)


def is_even(values: Vector) -> bool:
    steps = np.diff(values)
    return len(steps) > 1 and steps[0] != 0 and np.allclose(steps, steps[0], rtol=1e-6, atol=0)


def is_regular(values: Vector) -> bool:
    """Ordered, with each step much like the one before."""
    steps = np.diff(values)
    if len(steps) < 2 or not is_ordered(values):
        return False
    return bool((np.abs(np.diff(steps)) <= 0.51 * np.abs(steps[1:] + steps[:-1])).mean() >= 0.9)


def is_grid(values: Vector) -> bool:
    """Too regular to be in order by chance."""
    return is_even(values) or (len(values) >= 8 and is_regular(values))


def is_stepped_axis(values: Vector) -> bool:
    """Such as 850, 852, 854, ..., as nobody numbers samples."""
    if len(values) < 12 or values.min() < LEAST_POSITION:
        return False
    return is_regular(values) and bool(np.abs(np.median(np.diff(values))) != 1)


def stands_apart(values: Vector, others: Matrix) -> bool:
    """Whether `values` is an axis above the spectra `others`, rather than one more of them."""
    others = others[np.isfinite(others).all(axis=1)]
    if len(values) < 2 or len(others) == 0:
        return False
    if np.abs(values).min() > 10 * np.abs(others).max() and is_ordered(values):
        return True
    if len(values) < 12 or not is_monotonic(values) or not is_regular(values):
        return False
    if is_even(values):
        return not any(map(is_even, others))
    return not any(map(is_ordered, others))


def runs_smoothly(block: Matrix) -> bool:
    """Whether each row is a curve: it bends little from point to point, for its size."""
    rows = [values for row in block if len(values := row[np.isfinite(row)]) > 3]
    smooth = [np.median(np.abs(np.diff(row, 2))) < 0.5 * row.std() for row in rows]
    return bool(smooth) and sum(smooth) >= 0.8 * len(smooth)


def jumps_at_an_end(x: Matrix) -> bool:
    """Whether the first or last columns do not continue the rest, as in [y X]."""
    if x.shape[1] <= 3 * _END:
        return False
    steps = np.median(np.abs(np.diff(x[:200].astype(float))), axis=0)
    return bool(max(steps[:_END].max(), steps[-_END:].max()) > _JUMP * steps[_END:-_END].max())


def smooth_direction(block: Matrix) -> str | None:
    """The layout, "rows" or "columns", if spectra plainly run that way.

    Row and column means are removed first, since replicates are smooth across each other too.
    """
    block = block[np.isfinite(block).all(axis=1)]
    if min(block.shape) < 4:
        wide = block.shape[1] > block.shape[0]
        spectra = block if wide else block.T
        if spectra.shape[1] < 20 or not block.size:
            return None
        smooth = np.median(np.abs(np.diff(spectra, 2))) < 0.2 * spectra.std(axis=1).min()
        return ("rows" if wide else "columns") if smooth else None
    block = block - block.mean(axis=0) - block.mean(axis=1, keepdims=True) + block.mean()
    down, across = (np.median(np.abs(np.diff(block, 2, axis=axis))) for axis in (0, 1))
    if max(down, across) <= 3 * min(down, across) + 1e-12:
        return None
    return "rows" if across < down else "columns"
