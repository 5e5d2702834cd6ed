"""Series for the two usual kinds of chart: along the variables, and a point for each sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from krylov_pls.data.arrays import Indices, Mask, Vector
from krylov_pls.data.grid import Grid
from krylov_pls.report import wording
from krylov_pls.report.plots import thinning
from krylov_pls.report.plots.chart import (
    BLUE,
    GREY,
    LOW_TO_HIGH,
    MARKERS,
    PALETTE,
    Scale,
    Series,
    Stroke,
)

_MOST_NAMES = 20


class Along:
    """The variables as a chart's x axis, in the order that they were measured."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        names = grid.variable_names or ()
        self.is_named = grid.axis is None and 0 < len(names) <= _MOST_NAMES
        if grid.axis is None:
            self.positions: Vector = np.arange(1.0, grid.n_variables + 1)
            named = Scale("Variable", names=names)
            self.scale = named if self.is_named else Scale("Variable number", whole=True)
        else:
            self.positions = grid.axis
            falling = bool(grid.axis[0] > grid.axis[-1])
            self.scale = Scale(wording.axis_label(grid.axis_unit), falling=falling)

    @property
    def is_discrete(self) -> bool:
        """Whether a line from one variable to the next would mean nothing."""
        return len(self.positions) <= (_MOST_NAMES if self._grid.axis is None else 1)

    def name(self, variable: int) -> str:
        grid = self._grid
        if grid.variable_names:
            return grid.variable_names[variable]
        if grid.axis is None:
            return f"Variable {variable + 1}"
        unit = wording.axis_unit(grid.axis_unit)
        return f"{wording.number(grid.axis[variable], 6)} {unit}".strip()

    def line(self, y: Vector, colour: str = BLUE, label: str = "", kind: Stroke = "line") -> Series:
        if len(y) == 1:
            return Series("points", self.positions, y, colour, label)
        x, y = self._with_gaps(thinning.along_line(y), self.positions, y)
        return Series(kind, x, y, colour, label)

    def profile(self, y: Vector, label: str = "") -> Series:
        """The one quantity of a chart: bars for separate variables, otherwise a line."""
        if self.is_discrete:
            return Series("bars", self.positions, y, BLUE, label)
        return self.line(y, BLUE, label)

    def band(self, lower: Vector, upper: Vector, colour: str, label: str) -> Series:
        kept = np.union1d(thinning.along_line(lower), thinning.along_line(upper))
        x, lower, upper = self._with_gaps(kept, self.positions, lower, upper)
        return Series("band", x, upper, colour, label, lower=lower)

    def _with_gaps(self, kept: Indices, *lines: Vector) -> list[Vector]:
        """No line crosses the gap between two selected bands."""
        runs = np.searchsorted(self._grid.breaks, kept, side="right")
        gaps = np.flatnonzero(np.diff(runs)) + 1
        return [np.insert(line[kept], gaps, np.nan) for line in lines]


@dataclass(frozen=True, eq=False)
class Group:
    """Samples that are drawn alike."""

    label: str
    members: Mask
    colour: str = BLUE
    marker: str = "o"


def by_class(classes: Sequence[str], class_of_sample: Indices) -> list[Group]:
    styles = enumerate(zip(classes, PALETTE, cycle(MARKERS), strict=False))
    groups = [Group(name, class_of_sample == i, *style) for i, (name, *style) in styles]
    groups.append(Group("Other classes", class_of_sample >= len(PALETTE), GREY))
    return [group for group in groups if group.members.any()]


def by_value(values: Vector) -> list[Group]:
    """Quarters of the samples, from the lowest values to the highest. NaN is a missing one."""
    known = ~np.isnan(values)
    edges = np.quantile(values[known], [0.25, 0.5, 0.75]) if known.any() else np.zeros(0)
    quarter = np.searchsorted(edges, values)
    groups = []
    for i, colour in enumerate(LOW_TO_HIGH):
        members = known & (quarter == i)
        if members.any():
            ends = (wording.number(end(values[members])) for end in (np.min, np.max))
            groups.append(Group(" to ".join(dict.fromkeys(ends)), members, colour))
    return groups if known.all() else [*groups, Group("No value", ~known, GREY)]


def cloud(
    x: Vector,
    y: Vector,
    ids: Sequence[str],
    groups: Sequence[Group],
    log: tuple[bool, bool] = (False, False),
    always: Sequence[int] = (),
) -> tuple[list[Series], str]:
    """A point for each sample, and a sentence for the caption if some were left out."""
    shown = np.zeros(len(x), dtype=bool)
    shown[thinning.in_cloud(np.log(x) if log[0] else x, np.log(y) if log[1] else y)] = True
    shown[list(always)] = True
    series = []
    for group in groups:
        if not (shown & group.members).any():
            shown[np.flatnonzero(group.members)[:1]] = True
        rows = np.flatnonzero(shown & group.members)
        if len(rows):
            names = [ids[row] for row in rows.tolist()]
            style = group.colour, group.label, group.marker
            series.append(Series("points", x[rows], y[rows], *style, names))
    thinned = f" Crowded parts are thinned: {shown.sum():,} of {len(x):,} samples are drawn."
    return series, "" if shown.all() else thinned
