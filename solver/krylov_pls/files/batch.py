"""What every format produces: the spectra of one file that share an axis."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector, row_blocks
from krylov_pls.files.source import Source

_Entry = TypeVar("_Entry")


@dataclass
class Findings:
    """What a table says about its samples, an entry for each."""

    targets: dict[str, Vector] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    labels: list[str] | None = None
    groups: list[str] | None = None
    is_test: list[bool] | None = None

    def take(self, rows: Sequence[int]) -> "Findings":
        def pick(entries: list[_Entry] | None) -> list[_Entry] | None:
            return None if entries is None else [entries[row] for row in rows]

        targets = {name: values[list(rows)] for name, values in self.targets.items()}
        return Findings(
            targets, self.units, pick(self.labels), pick(self.groups), pick(self.is_test)
        )


@dataclass
class Batch:
    """Finite spectra in rows, on an axis that rises or falls throughout."""

    source: Source
    x: Matrix
    axis: Vector | None = None
    axis_unit: str | None = None
    signal_unit: str | None = None
    variable_names: Sequence[str] | None = None
    ids: Sequence[str] | None = None  # without them, spectra are named after their file
    title: str = ""  # a name stored in the file, which a references table may use too
    findings: Findings = field(default_factory=Findings)

    def __post_init__(self) -> None:
        if self.x.size == 0:
            raise self.source.error("no_spectra", "there are no spectra in it.")
        self.source.check_variables(self.x.shape[1])
        if self.axis is not None:
            self._order(self.axis)
        for block in row_blocks(*self.x.shape):
            if not np.isfinite(self.x[block]).all():
                row, column = np.argwhere(~np.isfinite(self.x[block]))[0] + (block.start, 0)
                at = f"point {column + 1}" if self.axis is None else f"{self.axis[column]:g}"
                raise self.source.error(
                    "missing_value",
                    f"spectrum {row + 1} has no finite value at {at}. "
                    "Export it without blanked regions, or leave it out.",
                )

    def _order(self, axis: Vector) -> None:
        """Sort ranges that overlap or are swapped. A lone stray position is damage."""
        if not (np.abs(axis) < 1e100).all():
            raise self.source.damaged("its axis holds a position that is not a finite number")
        if is_monotonic(axis):
            return
        positions, counts = np.unique(axis, return_counts=True)
        if counts.max() > 1:
            raise self.source.error(
                "invalid_axis",
                f"the position {positions[counts.argmax()]:g} occurs {counts.max()} times on its "
                "axis. Give each position once, and each spectrum a row or a column of its own.",
            )
        direction = 1 if np.median(np.diff(axis)) > 0 else -1
        turns = np.flatnonzero(direction * np.diff(axis) < 0)
        for at in () if _is_sorted_as_text(axis) else turns:
            around = direction * axis[max(at - 1, 0) : at + 3]
            if any((np.diff(np.delete(around, k)) > 0).all() for k in range(len(around))):
                raise self.source.error(
                    "invalid_axis",
                    f"its axis must rise or fall throughout, but {axis[at + 1]:g} follows "
                    f"{axis[at]:g}. Correct the position, or sort the spectrum.",
                )
        order = np.argsort(direction * axis)
        self.x, self.axis = self.x[:, order], axis[order]
        self.source.warn(
            "axis_sorted",
            f"{axis[turns[0] + 1]:g} follows {axis[turns[0]]:g}, so the points were sorted.",
        )


def _is_sorted_as_text(axis: Vector) -> bool:
    """As in 1000, 1100, 900, where the stray position continues the others."""
    texts = [f"{position:.12g}" for position in axis]
    steps = np.diff(np.sort(axis))
    in_order = sorted(texts) in (texts, texts[::-1])
    return in_order and bool(max(steps[0], steps[-1]) <= 3 * np.median(steps))


def is_monotonic(values: Vector) -> bool:
    steps = np.diff(values)
    return bool((steps > 0).all() or (steps < 0).all())
