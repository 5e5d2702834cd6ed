"""The positions of an axis, on which 1.100 may mean 1100, even if a sheet has stored 1.1."""

from collections.abc import Sequence

import numpy as np

from krylov_pls.data.arrays import Mask, Vector
from krylov_pls.data.errors import listing
from krylov_pls.files import units
from krylov_pls.files.source import Source
from krylov_pls.files.tables.numbers import either_mark, find_notation, rough
from krylov_pls.files.tables.table import Table

_WHOLE_UNITS = {"nm": 3.5, "cm-1": 50, "raman_shift": 5}  # and the most thousands of each


def read_positions(table: Table, numbers: Sequence[str], words: str, line: int) -> Vector:
    """Headings are text, which a program may write with another decimal mark than the values."""
    axis = np.array([rough(number) for number in numbers])
    if (restored := restore_thousands(table.source, axis, words)) is not axis:
        return restored
    source = table.source
    below = [["", *row.cells] for row in table.head if row.line > line][:5]
    notation = find_notation(source, [[each] for each in numbers] + below, table.delimiter)
    marks = set(map(either_mark, numbers))
    unit = units.axis_unit(words) or source.context.hints.axis_unit
    if marks in ({"."}, {","}) and not unit and axis.max() < _WHOLE_UNITS["cm-1"]:
        if marks.isdisjoint(notation.decimal):  # the values mark their decimals in the other way
            return _in_thousands(source, axis, np.ones(len(axis), bool))
        source.warn(
            "decimal_mark_assumed",
            f"the position {numbers[0]!r} was read as {axis[0]:g}. If it means "
            f"{1000 * axis[0]:.0f}, set axis_unit to nm or cm-1.",
        )
    if marks == {None}:
        return axis
    return np.array([notation.value(number, line, listing([number])) for number in numbers])


def restore_thousands(source: Source, axis: Vector, words: str) -> Vector:
    """Where 1.000 follows 980, or where no spectrum in the stated unit lies at 1.100."""
    small = (axis >= 1) & (axis < 100)
    whole = np.round(1000 * axis[small])
    if not small.any() or np.abs(whole - 1000 * axis[small]).max() > 1e-6:
        return axis
    if small.all():
        most = _WHOLE_UNITS.get(units.axis_unit(words) or source.context.hints.axis_unit or "", 0)
        # Whole numbers only count channels.
        if (
            axis.max() > most
            or not (axis % 1).any()
            or source.context.hints.decimal_mark == "point"
        ):
            return axis
    else:
        hundreds, steps = axis[~small], np.diff(np.sort([*axis[~small], *whole]))
        follows_on = 0 < whole.min() - hundreds.max() <= 3 * np.median(steps)
        # 1, 2, ... 99, 100 runs on as it is written.
        jumps = hundreds.min() > 2 * axis[small].max()
        if not (follows_on and jumps) or hundreds.min() < 100 or hundreds.max() >= 1000:
            return axis
    return _in_thousands(source, axis, small)


def _in_thousands(source: Source, axis: Vector, marked: Mask) -> Vector:
    first = axis[marked][0]
    source.warn(
        "decimal_mark_assumed",
        f"the position {first:.3f} was read as {1000 * first:.0f}, as were those like it.",
    )
    return np.where(marked, np.round(1000 * axis), axis)
