"""Where a table's numbers start, and whether its spectra lie in rows, in columns, or long."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from krylov_pls.files import units
from krylov_pls.files.tables import blocks, headings, shapes
from krylov_pls.files.tables.long_layout import Long, find_long
from krylov_pls.files.tables.numbers import (
    is_fault,
    is_missing,
    is_number,
    is_text,
    rough,
)
from krylov_pls.files.tables.orientation import (
    VAGUE_AXIS,
    AxisColumn,
    InColumns,
    InRows,
    decide,
    rough_block,
)
from krylov_pls.files.tables.table import Row, Table

_LEAST_CHANNELS = 10
_UNIT_OR_BLANK = re.compile(
    r"[(\[]?(|-|(wt\.? ?)?%( ?(w/w|v/v|dm|db|wb))?|pp[mb]|°\w+|[mµμnk]?(g|mol|j)/\w{1,5})[)\]]?",
    re.IGNORECASE,
)


def find_layout(table: Table) -> InRows | InColumns | Long:
    head, context = table.head, table.source.context
    counts = [sum(map(is_number, row.cells)) for row in head]
    if not any(counts):
        raise table.source.error(
            "no_spectra", "no table of numbers was found in it. Export the spectra as CSV."
        )
    first = _first_numeric_row(counts)
    hinted = headings.hinted_names(context)
    if wanted := {headings.fold(name) for name in context.variable_names}:
        for at, row in enumerate(head[: first + 1]):
            if 2 * len(wanted.intersection(map(headings.fold, row.cells))) > len(wanted):
                return InRows(at + 1, row, has_axis=False)
    if context.hints.layout in (None, "long") and (long := find_long(table)):
        return long
    rows = _as_rows(head, counts, first, hinted)
    if context.hints.layout == "rows":
        return rows
    if sideways := _channels_down(table, first, rows, hinted):
        return sideways
    down = _axis_column(head, counts, first)
    if context.hints.layout == "columns":
        if down is None:
            return InColumns(rows.start, None)
        return InColumns(down.start, down.column)
    if down is None:
        lone = max(len(row.cells) for row in head[first:]) == 1 and not rows.has_axis
        if lone and first and units.names_axis(head[first - 1].cell(0)):
            raise table.source.error("no_spectra", "it has an axis, but no spectra beside it.")
        return InColumns(first, None) if lone and not hinted else rows
    if _heads_channels(table, rows, down, hinted):
        return rows
    layout, doubtful = decide(head, rows, down, hinted, context.hints.target_names)
    if layout is None:
        raise table.source.error(
            "ambiguous_layout",
            "its first column could hold sample numbers or the axis, so the spectra could be its "
            "rows or its columns. Set layout to rows or columns.",
            head[down.start].line,
        )
    if layout == "rows":
        return InRows(rows.start, rows.header, rows.has_axis, doubtful)
    return InColumns(down.start, down.column, doubtful)


def _first_numeric_row(counts: list[int]) -> int:
    """Where rows as full of numbers as the table's begin. A preamble has lone ones too."""
    ordered = np.sort(counts)
    typical = ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)]
    full = [count >= max(min(2, typical), typical / 2) for count in counts]
    first = next((at for at in range(len(full)) if all(full[at : at + 3])), full.index(True))
    # A short table of peaks, wider than the two columns of the spectrum, may come before it.
    if typical == 2 and 0 in counts[first:]:
        end = counts.index(0, first)
        if min(counts[first + 1 : end], default=0) > 2 and counts[end:].count(2) > 4 * (
            end - first
        ):
            return end + _first_numeric_row(counts[end:])
    return first


def _as_rows(head: list[Row], counts: list[int], first: int, hinted: set[str]) -> InRows:
    """The table as it would be if each row held a spectrum."""
    above = headings.pick_header(head[:first], hinted)
    width = max(len(row.filled()) for row in head[first : first + 3])
    names_all = above is not None and len(head[above].filled()) >= max(width - 1, min(width, 2))
    for at in range(min(first + 1, len(head) - 1), max(first - 5, -1), -1):
        under_names = at > first or (names_all and above is not None and above < at)
        if _is_axis_row(head, at, first, under_names, hinted):
            return InRows(at + 1, _with_names_above(head, at), has_axis=True)
    # A header that is too short belongs to ragged rows, which are refused later. A title is not.
    if above is not None and (names_all or len(head[above].filled()) > max(1, width / 2)):
        return InRows(above + 1, head[above], has_axis=False)
    while first and counts[first - 1] > 1:
        first -= 1
    return InRows(first, None, has_axis=False)


def _is_axis_row(head: list[Row], at: int, first: int, under_names: bool, hinted: set[str]) -> bool:
    """A row under another header is most likely a sample, so it needs strong evidence."""
    row, below = head[at], head[at + 1 : at + 30]
    positions = headings.find_positions(row.cells, hinted)
    columns = positions.columns
    if not columns or (at < first and 2 * len(columns) < len(head[first].filled()) - 20):
        return False
    if positions.words.strip():
        return at <= first and len(row.cells) >= len(head[first].cells) / 2
    sample = columns[:: max(1, len(columns) // 200)]
    own, others = rough_block([row], sample)[0], rough_block(below, sample)
    if shapes.stands_apart(own, others) and (len(columns) >= 8 or not under_names):
        return True
    if at > first or (under_names and not headings.names_id(row.cells[0])):
        return False
    if len(columns) < 2:
        return at == first - 1 and len(row.cells) == len(head[first].cells) > 2
    if at < first and len(row.cells) < len(head[first].cells) - 1:
        return False
    if shapes.is_even(positions.values):
        return True
    if any(_is_heading(cell, hinted) for cell in row.cells if not is_number(cell)):
        return True
    like_a_spectrum = (own % 1).any() and (np.abs(others - own) < np.abs(own) / 2).any()
    return not like_a_spectrum and _differs_from_samples(row, below)


def _is_heading(cell: str, hinted: set[str]) -> bool:
    return headings.names_id(cell) or units.names_axis(cell) or headings.is_hinted(cell, hinted)


def _differs_from_samples(row: Row, below: list[Row]) -> bool:
    """Whether it has an empty corner above ids, or a word above numbers."""
    if not row.cells[0] and below and all(other.cells[0] for other in below):
        return True
    return any(
        is_text(cell) and 2 * sum(is_number(other.cell(at)) for other in below) > len(below)
        for at, cell in enumerate(row.cells)
    )


def _with_names_above(head: list[Row], at: int) -> Row:
    """A header may take two rows, with the first columns' names above their units, if any."""
    row = head[at]
    if at == 0 or len(head[at - 1].filled()) < 2:
        return row
    upper = head[at - 1]
    cells = [row.cell(column) for column in range(len(row.cells))]
    for column, name in enumerate(upper.cells):
        if is_text(name) and column < len(cells) and _UNIT_OR_BLANK.fullmatch(cells[column]):
            cells[column] = name
    return row._replace(cells=cells)


def _heads_channels(table: Table, rows: InRows, down: AxisColumn, hinted: set[str]) -> bool:
    """Whether numbered channels follow an id or targets, so that the first column is no axis."""
    if rows.header is None or rows.has_axis or down.named:
        return False
    names, sample = rows.header.cells, table.head[rows.start :][:100]
    corner = rows.header.cell(down.column)
    found = blocks.find_blocks(names, sample, hinted, has_axis=False)
    runs = [run for run in found if blocks.names_channel(run.words)]
    if not runs or VAGUE_AXIS.fullmatch(headings.fold(corner)):
        return False
    has_others = len(rows.header.filled()) > len(runs[0].columns) + bool(corner)
    smooth = shapes.smooth_direction(rough_block(sample, runs[0].columns[:100]))
    return smooth == "rows" or (smooth is None and (has_others or headings.names_id(corner)))


def _channels_down(table: Table, first: int, rows: InRows, hinted: set[str]) -> InColumns | None:
    """Worded channels, such as V1 or abs_1100, down the first column of a table on its side."""
    if is_number(table.head[(first + len(table.head)) // 2].cell(0)):
        return None
    parts = [headings.split_number(row.cell(0)) or ("", "") for row in table.head[first:]]
    wording, count = Counter(words for words, _ in parts).most_common(1)[0]
    if not wording or count < _LEAST_CHANNELS:
        return None
    points = [first + at for at, (words, _) in enumerate(parts) if words == wording]
    numbers = np.array([rough(parts[at - first][1]) for at in points])
    is_plain = headings.bare_position(table.head[points[0]].cell(0))
    if not shapes.is_regular(numbers) or (is_plain and numbers.min() >= shapes.LEAST_POSITION):
        return None
    layout = InColumns(points[0], 0, wording=wording)
    if table.source.context.hints.layout == "columns":
        return layout
    # Samples are numbered too, so the words and the values must both say that these are not.
    names = (
        rows.header.cells if rows.header and rows.header.line < table.head[points[0]].line else []
    )
    across = headings.find_positions(names, hinted).values
    if (across >= shapes.LEAST_POSITION).sum() > 2 or not blocks.names_channel(wording):
        return None
    if any(headings.is_hinted(name, hinted) for name in names[1:]):
        return None
    body = [table.head[at] for at in points[:100]]
    block = rough_block(body, list(range(1, min(len(body[0].cells), 101))))
    is_down = shapes.runs_smoothly(block.T) and shapes.smooth_direction(block) != "rows"
    return replace(layout, doubtful=True) if is_down else None


def _axis_column(head: list[Row], counts: list[int], first: int) -> AxisColumn | None:
    top = head[first : first + 5]
    column = min(next((at for at, cell in enumerate(row.cells) if cell), 0) for row in top)

    def position(at: int) -> float:
        return rough(headings.bare_position(head[at].cell(column)))

    def is_point(at: int) -> bool:
        return len(head[at].cells) > column + 1 and counts[at] > 0 and position(at) == position(at)

    starts = range(first, min(len(head), first + 200))
    start = next((at for at in starts if all(map(is_point, range(at, len(head))[:3]))), None)
    if start is None:
        return None
    named = [
        (units.axis_unit(cell) != "raman_shift", at)
        for row in head[max(0, start - 3) : start]
        if len(row.cells) >= len(head[start].cells) - 1 and not is_number(row.cell(column))
        for at, cell in enumerate(row.cells)
        if at < 8 or at == len(row.cells) - 1
        if at == column or len(head[start].cells) > 2 or row is head[start - 1]
        if units.names_axis(cell) and not any(map(str.isdigit, cell.replace("1", "")))
    ]
    column = min(named)[1] if named else column + _numbers_points(head, start, column)
    below = np.array([position(at) for at in range(start, len(head)) if counts[at] > 1 or named])
    values = below[np.isfinite(below)]
    if not named and 2 * len(values) <= len(below):
        return None
    if len(values) > 3 and values[0] == 0 and abs(values[1]) > 20 * abs(values[2] - values[1]):
        start, values = start + 1, values[1:]  # a corner filled with zero
    if len(values) < 2 or not (named or shapes.is_ordered(values)):
        return None
    lost = head[start - 1].cell(column) if start and counts[start - 1] else ""
    if lost and (is_missing(lost) or is_fault(lost)):
        return AxisColumn(start - 1, column, values, bool(named))
    # Rows that continue the axis upwards are part of it, however damaged they are.
    for back in (3, 2, 1):
        step = values[1] - values[0]
        if start >= back and abs(position(start - back) - values[0] + back * step) < abs(step) / 2:
            return AxisColumn(start - back, column, values, bool(named))
    return AxisColumn(start, column, values, bool(named))


def _numbers_points(head: list[Row], start: int, column: int) -> bool:
    """Whether the column only counts the points of the axis beside it, as a frame's index does."""
    rows = head[start : start + 50]
    if len(rows) < 20 or (width := len(rows[0].cells)) < column + 3:
        return False
    heading = headings.fold(head[start - 1].cell(column + 1)) if start else ""
    index, x = rough_block(rows, [column, column + 1]).T
    if width > column + 3:  # samples along a line have an x too
        spectra = rough_block(rows, list(range(column + 2, min(width, column + 100))))
        if not x.min() >= shapes.LEAST_POSITION or shapes.smooth_direction(spectra) != "columns":
            return False
    could_be_axis = heading in ("", "0") or bool(VAGUE_AXIS.fullmatch(heading))
    return could_be_axis and shapes.is_counter(index) and shapes.is_regular(x)
