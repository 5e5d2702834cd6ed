"""A table with a spectrum in each row."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from krylov_pls.data.arrays import Vector
from krylov_pls.data.errors import listing
from krylov_pls.files import units
from krylov_pls.files.batch import Batch
from krylov_pls.files.source import Source
from krylov_pls.files.tables import body, headings, shapes
from krylov_pls.files.tables.decoding import clean, doubt_encoding
from krylov_pls.files.tables.fields import Field, find_findings, id_candidates, named
from krylov_pls.files.tables.numbers import (
    find_notation,
    is_fault,
    is_missing,
    is_number,
    rough,
)
from krylov_pls.files.tables.orientation import InRows
from krylov_pls.files.tables.preamble import read_preamble
from krylov_pls.files.tables.table import Row, Table
from krylov_pls.files.tables.values import Values


def read_rows(table: Table, layout: InRows) -> Batch:
    source, header = table.source, layout.header
    sample = table.head[layout.start :]
    if not sample or (header is None and len(sample) == 1 and units.names_axis(sample[0].cell(0))):
        raise source.error("no_spectra", "there are no spectra under its header.")
    if header is None:
        names = [""] * Counter(len(row.cells) for row in sample).most_common(1)[0][0]
    else:
        names = body.column_names(table, header, layout.start)
    axis, variable_names, words = None, None, ""
    if header is not None and layout.has_axis:
        positions = headings.find_positions(names, headings.hinted_names(source.context))
        columns, axis = positions.columns, _axis(table, positions, header.line)
        _refuse_lost_position(source, names, sample, columns, axis, header.line)
        words = " ".join([positions.words, *filter(units.names_axis, names[: columns[0]])])
    elif header is not None:
        columns, variable_names = _named_variables(source, names, sample)
    else:
        columns = _unnamed_variables(names, sample)
        source.warn(
            "no_header", "no header was found, so this line is a spectrum too.", sample[0].line
        )
    if not columns:
        raise source.error("no_spectra", "none of its columns is left to be the spectrum.")
    source.check_variables(len(columns))

    notation = find_notation(source, [row.cells for row in sample], table.delimiter)
    values = Values(
        notation, columns, lambda at: listing([names[at]]) if names[at] else f"{at + 1}"
    )
    texts: dict[int, list[str]] = {at: [] for at in sorted(set(range(len(names))) - set(columns))}
    for row in body.sample_rows(table, layout.start, names):
        is_remark = len(row.cells) <= max(columns[0], 2) and body.is_note(row)
        if is_remark or (not values.lines and body.is_units(row)):
            body.skip(source, row)
            continue
        if row.width < len(names):
            raise body.ragged(source, row, len(names))
        if axis is not None and _is_another_header(row, names[0], columns, axis):
            raise source.error(
                "axis_mismatch", "a second header starts here. Send each table as a file.", row.line
            )
        values.add(row)
        source.reserve(body.TEXT_CELL * len(texts))
        for at, cells in texts.items():
            cells.append(clean(row.cell(at)))
    x = values.matrix()

    fields = [Field(names[at], cells, values.lines) for at, cells in texts.items()]
    id_field = next(iter(id_candidates(source, fields)), None)
    preamble = read_preamble(table.head[: max(layout.start - 1, 0)])
    findings = find_findings(source, fields, id_field, notation)
    if axis is not None and len(axis) < min(3, len(findings.targets)):
        source.warn(
            "layout_assumed",
            f"only the columns {listing(names[at] for at in columns)} are headed by a position, "
            "so they alone are the spectrum. If that is wrong, rename them or set layout.",
        )
    return Batch(
        source,
        x,
        axis,
        None if axis is None else preamble.axis_unit(words, axis),
        units.signal_unit(words) or preamble.signal_unit,
        variable_names,
        id_field.cells if id_field else None,
        findings=findings,
    )


def _axis(table: Table, positions: headings.Positions, line: int) -> Vector:
    """Headings are text, which a program may write with another decimal mark than the values."""
    below = [["", *row.cells] for row in table.head if row.line > line][:5]
    as_column = [[number] for number in positions.numbers]
    notation = find_notation(table.source, as_column + below, table.delimiter)
    numbers = zip(positions.numbers, positions.columns, strict=True)
    return np.array([notation.value(number, line, f"{at + 1}") for number, at in numbers])


def _is_another_header(row: Row, corner: str, columns: list[int], axis: Vector) -> bool:
    """A sample may be called "Sample" too, but its values do not run like the axis."""
    if not (corner and columns[0] and clean(row.cells[0]) == corner):
        return False
    values = headings.find_positions(list(map(clean, row.cells)), set()).values[-len(columns) :]
    return shapes.is_ordered(values) and bool(np.abs(values).max() > np.abs(axis).min() / 20)


def _refuse_lost_position(
    source: Source, names: list[str], sample: list[Row], columns: list[int], axis: Vector, line: int
) -> None:
    """A damaged heading would turn one column of the spectrum into a target."""
    if len(axis) < 3:
        return
    step = np.median(np.abs(np.diff(axis)))
    gaps = np.flatnonzero((np.diff(columns) == 2) & (np.abs(np.diff(axis)) > 1.5 * step))
    suspects = [columns[at] + 1 for at in gaps if abs(axis[at + 1] - axis[at]) < 2.5 * step]
    for at, position in (
        (columns[0] - 1, 2 * axis[0] - axis[1]),
        (columns[-1] + 1, 2 * axis[-1] - axis[-2]),
    ):
        name = names[at] if 0 < at < len(names) else "name"
        in_name = abs(position) >= 100 and f"{position:g}" in name
        if is_missing(name) or is_fault(name) or in_name:
            suspects.append(at)
    hinted = headings.hinted_names(source.context)
    for at in suspects:
        has_numbers = any(is_number(row.cell(at)) for row in sample[:5])
        if has_numbers and any(names[:at]) and not headings.is_hinted(names[at], hinted):
            raise source.error(
                "invalid_axis",
                f"column {at + 1} seems to be part of the spectrum, but its heading is "
                f"{listing([names[at]])}. Give it its position, or a name in target_names.",
                line,
            )


def _head_fields(names: Sequence[str], sample: list[Row]) -> list[Field]:
    rows = [row for row in sample[:200] if not body.is_units(row)]
    lines = [row.line for row in rows]
    return [Field(name, [row.cell(at) for row in rows], lines) for at, name in enumerate(names)]


def _named_variables(
    source: Source, names: Sequence[str], sample: list[Row]
) -> tuple[list[int], list[str]]:
    """The model's variables, or else each column of numbers that has no other role."""
    hints = source.context.hints
    if wanted := source.context.variable_names:
        return _model_variables(source, names, wanted), list(wanted)
    fields = _head_fields(names, sample)
    roles = (*hints.target_names, hints.label_column, hints.group_column)
    ids = id_candidates(source, fields)[:1]
    taken = {*ids, *(named(source, fields, name) for name in roles)}
    columns = [
        at
        for at, field in enumerate(fields)
        if field not in taken and field.is_numeric and (field.name or at)
        if not headings.names_id(field.name)
    ]
    chosen = [names[at] for at in columns]
    repeated = [name for name, count in Counter(chosen).items() if count > 1 or not name]
    if repeated:
        raise source.error(
            "duplicate_name",
            f"each variable needs a heading of its own, but {listing(repeated)} is not one.",
        )
    stacked = ids and len(set(ids[0].cells)) <= len(ids[0].cells) / 5
    if stacked and any(map(units.names_axis, chosen)):
        raise source.error(
            "ambiguous_layout",
            "it has a row for each sample and position. Give each spectrum a row or a column.",
        )
    doubt_encoding(source, chosen)
    return columns, chosen


def _model_variables(source: Source, names: Sequence[str], wanted: Sequence[str]) -> list[int]:
    exact: dict[str, list[int]] = {}
    folded: dict[str, list[int]] = {}
    for at, name in enumerate(names):
        exact.setdefault(name, []).append(at)
        folded.setdefault(headings.fold(name), []).append(at)
    found = {name: exact.get(name) or folded.get(headings.fold(name), []) for name in wanted}
    if absent := [name for name, places in found.items() if not places]:
        raise source.error(
            "unknown_column", f"the model needs the columns {listing(absent)}. Add them."
        )
    if twice := [name for name, places in found.items() if len(places) > 1]:
        raise source.error("duplicate_name", f"it has {listing(twice)} twice. Keep one of each.")
    return [places[0] for places in found.values()]


def _unnamed_variables(names: Sequence[str], sample: list[Row]) -> list[int]:
    fields = _head_fields(names, sample)
    columns = [at for at, field in enumerate(fields) if field.is_numeric]
    leading = np.array([rough(cell) for cell in fields[0].cells])
    numbered = len(leading) > 2 and len(columns) > 1 and shapes.is_counter(leading)
    # Text further along is a damaged value, not a column to leave out.
    return list(range(columns[0] + numbered, columns[-1] + 1)) if columns else []
