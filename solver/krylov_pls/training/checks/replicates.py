"""Rescans that were not grouped. Each lets validation peek at the sample that it holds out."""

from collections.abc import Callable

import numpy as np

from krylov_pls.data.arrays import Indices, Matrix, row_squares
from krylov_pls.data.errors import Notice, listing
from krylov_pls.methods.kernels import squared_distances
from krylov_pls.training.task import Task
from krylov_pls.validation.folds import number_groups

_MOST_SCANS = 12  # of one sample
_FEWEST_SAMPLES = 5
_LEAST_SHARE = 0.2  # of the rows must look like rescans
_CLOSER = 0.5  # than the spectra of the next reference value, in squared distance
_GAP = 9.0  # between a sample's farthest rescan and the nearest other sample, likewise
_PROBES, _MOST_ROWS = 60, 20_000
_WORSE = 1.15


def check_replicates(
    task: Task, scores: Matrix, error: float, error_with: Callable[[Indices], float | None]
) -> list[Notice]:
    """`scores` place the spectra, and `error_with` validates again with other groups."""
    groups = _by_reference(task, scores)
    if groups is None:
        groups = _by_closeness(scores)
    if groups is None:
        return []
    groups = _joined(groups, task.groups)
    regrouped = np.bincount(groups)[groups] > np.bincount(task.groups)[task.groups]
    if regrouped.mean() < _LEAST_SHARE or groups.max() + 1 < _FEWEST_SAMPLES:
        return []
    grouped = error_with(groups)
    if grouped is None or grouped <= _WORSE * error:
        return []
    ids = tuple(task.sample_ids[row] for row in np.argsort(groups, kind="stable") if regrouped[row])
    message = (
        f"{len(ids)} spectra look like rescans of {len(set(groups[regrouped]))} samples, but are "
        f"not grouped: {listing(ids)}. Grouped, the cross-validated error is {grouped:.3g} and not "
        f"{error:.3g}. Give the scans of one sample the same group, and train again."
    )
    return [Notice("likely_replicates", message, ids)]


def _by_reference(task: Task, scores: Matrix) -> Indices | None:
    """Rows that share their reference values, if they are far more alike than the next ones."""
    if task.classes is not None:
        return None
    _, groups, counts = np.unique(task.y, axis=0, return_inverse=True, return_counts=True)
    order = np.argsort(groups, kind="stable")
    # Rescans that are grouped already say nothing about the rest.
    apart = np.diff(task.groups[order]) != 0
    same, steps = np.diff(groups[order]) == 0, row_squares(np.diff(scores[order], axis=0))
    if not (same & apart).any() or same.all() or np.median(counts) > _MOST_SCANS:
        return None
    return groups if np.median(steps[same & apart]) < _CLOSER * np.median(steps[~same]) else None


def _by_closeness(scores: Matrix) -> Indices | None:
    """Little clusters that lie far from everything else. A few rows are tried first."""
    n = len(scores)
    if not 2 * _FEWEST_SAMPLES <= n <= _MOST_ROWS:
        return None
    probes = np.unique(np.linspace(0, n - 1, _PROBES).astype(np.intp))
    if np.mean(_clusters(scores, probes)[1] > 1) < _LEAST_SHARE / 2:
        return None
    blocks = np.array_split(np.arange(n), -(-n // 200))
    return np.concatenate([_clusters(scores, rows)[0] for rows in blocks])


def _clusters(scores: Matrix, rows: Indices) -> tuple[Indices, Indices]:
    """The first row of each row's cluster, and the cluster's size."""
    squares = squared_distances(scores[rows], scores)
    count = min(_MOST_SCANS, len(scores) // _FEWEST_SAMPLES) + 1
    nearest = np.sort(np.partition(squares, count - 1, axis=1)[:, :count], axis=1)
    rounding = 1e-12 * row_squares(scores - scores.mean(axis=0)).mean()
    gaps = nearest[:, 2:] > _GAP * np.maximum(nearest[:, 1:-1], rounding)
    sizes = np.where(gaps.any(axis=1), count - 1 - gaps[:, ::-1].argmax(axis=1), 1)
    reach = nearest[np.arange(len(rows)), sizes - 1]
    return np.where(sizes > 1, (squares <= reach[:, None]).argmax(axis=1), rows), sizes


def _joined(one: Indices, other: Indices) -> Indices:
    """The groups in which rows are together if they are so in either."""
    joined = np.arange(len(one))
    while True:
        before = joined
        for groups in (one, other):
            lowest = np.full(groups.max() + 1, len(one))
            np.minimum.at(lowest, groups, joined)
            joined = lowest[groups]
        if np.array_equal(joined, before):
            return number_groups(joined.tolist())
