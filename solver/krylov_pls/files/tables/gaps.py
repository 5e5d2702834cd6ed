"""Spectra that lack values: cut where they lack them at an edge, filled across a short gap."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Indices, Mask, Matrix, Vector
from krylov_pls.files.source import Source

_LONGEST_GAP = 5  # points
_MOST_FILLED = 0.1  # of a spectrum's points
_LEAST_POINTS = 8  # with fewer, a point's neighbours say little about it
_LEAST_KEPT = 0.8  # of the positions; one short spectrum must not cut the range of the rest
_WIDEST_STEP = 2.0  # times the usual one, so that no gap is filled across a hole in the axis


@dataclass(frozen=True)
class Places:
    """How messages speak of a table's cells."""

    source: Source
    point: Callable[[int], str]  # the name of a position
    cell: Callable[[int, int], tuple[str, int]]  # of a spectrum and a point: its name and its line

    def refusal(self, spectrum: int, point: int, why: str) -> Exception:
        name, line = self.cell(spectrum, point)
        return self.source.error(
            "missing_value",
            f"{name} has no value, and {why}. Fill the cell, or remove its row or column.",
            line,
        )


def mend_gaps(x: Matrix, axis: Vector | None, places: Places) -> Mask | None:
    """Fill x in place, and return the points to keep, or None for all.

    Without an axis the variables need be no curve, and a gap is refused.
    """
    if not x.size or not np.isnan(x.min()):
        return None
    if axis is None:
        row, point = np.argwhere(np.isnan(x))[0]
        raise places.refusal(row, point, "it is not part of a curve")
    order = np.argsort(axis, kind="stable")
    gaps = np.isnan(x)[:, order]
    if (empty := np.flatnonzero(gaps.all(axis=1))).size:
        raise places.refusal(empty[0], 0, "nor has the rest of its spectrum")
    kept = _shared_range(gaps, order, places)
    if len(x) > 1:  # a region that was blanked in all, as the water bands of field spectra are
        kept &= ~gaps.all(axis=0)
    if not kept.all():
        places.source.warn(
            "points_dropped",
            f"there is no value at {_spans(~kept, order, places)} in "
            + ("its spectrum, so it was" if len(x) == 1 else "some or all spectra, so all were")
            + f" cut to the other {kept.sum():,} points.",
        )
    gaps[:, ~kept] = False
    if (rows := np.flatnonzero(gaps.any(axis=1))).size:
        usual = float(np.median(np.diff(axis[order])))
        for row in rows.tolist():
            _fill(x, row, axis, order, gaps[row], usual, places)
        name, line = places.cell(rows[0], order[gaps[rows[0]].argmax()])
        places.source.warn(
            "gaps_filled",
            f"{name} has no value. Missing values were filled in on a straight line between their "
            f"neighbours: {gaps.sum():,} in all, in {len(rows):,} of {len(x):,} spectra.",
            line,
        )
    return None if kept.all() else kept[np.argsort(order)]


def _shared_range(gaps: Mask, order: Indices, places: Places) -> Mask:
    count = gaps.shape[1]
    starts, ends = gaps.argmin(axis=1), count - gaps[:, ::-1].argmin(axis=1)
    if ends.min() - starts.max() < _LEAST_KEPT * (ends.max() - starts.min()):
        at_start = np.ptp(starts) >= np.ptp(ends)
        row = starts.argmax() if at_start else ends.argmin()
        point = order[starts[row] - 1 if at_start else ends[row]]
        raise places.refusal(int(row), point, "its spectrum is much shorter than the others")
    kept = np.zeros(count, bool)
    kept[starts.max() : ends.min()] = True
    return kept


def _fill(
    x: Matrix, row: int, axis: Vector, order: Indices, gaps: Mask, step: float, places: Places
) -> None:
    known, wanted = np.flatnonzero(~np.isnan(x[row, order])), np.flatnonzero(gaps)
    after = np.searchsorted(known, wanted)
    left, right = known[after - 1], known[after]
    most = max(1, int(_MOST_FILLED * len(axis))) if len(axis) >= _LEAST_POINTS else 0
    too_long = right - left - 1 > min(_LONGEST_GAP, most)
    too_long |= axis[order[right]] - axis[order[left]] > _WIDEST_STEP * step * (right - left)
    if too_long.any():
        raise places.refusal(row, order[wanted[too_long.argmax()]], "the gap is too wide to fill")
    if len(wanted) > most:
        raise places.refusal(row, order[wanted[0]], "its spectrum has too many gaps to fill")
    known, wanted = order[known], order[wanted]
    x[row, wanted] = np.interp(axis[wanted], axis[known], x[row, known])


def _spans(dropped: Mask, order: Indices, places: Places) -> str:
    edges = np.flatnonzero(np.diff(dropped, prepend=False, append=False)).reshape(-1, 2)
    spans = [
        " to ".join(dict.fromkeys(places.point(order[at]) for at in (start, end - 1)))
        for start, end in edges[:5]
    ]
    return ", ".join(spans) + (" and elsewhere" if len(edges) > 5 else "")
