"""A table with a spectrum in each row."""

from collections import Counter

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.data.errors import listing
from krylov_pls.files import units
from krylov_pls.files.batch import Batch
from krylov_pls.files.source import Source
from krylov_pls.files.tables import blocks, body, headings, roles, shapes
from krylov_pls.files.tables.decoding import clean, doubt_encoding
from krylov_pls.files.tables.fields import Field
from krylov_pls.files.tables.findings import find_findings, sample_ids
from krylov_pls.files.tables.gaps import Places, mend_gaps
from krylov_pls.files.tables.numbers import find_notation, is_fault, is_missing, is_number
from krylov_pls.files.tables.orientation import InRows, rough_block
from krylov_pls.files.tables.positions import read_positions
from krylov_pls.files.tables.preamble import read_preamble
from krylov_pls.files.tables.table import Row, Table
from krylov_pls.files.tables.values import Values
from krylov_pls.files.tables.variables import Variables, find_variables, variable_names


def read_rows(table: Table, layout: InRows) -> Batch:
    source, header = table.source, layout.header
    sample = table.head[layout.start :]
    if not sample or (header is None and len(sample) == 1 and units.names_axis(sample[0].cell(0))):
        raise source.error("no_spectra", "there are no spectra under its header.")
    if header is None:
        names = [""] * Counter(len(row.cells) for row in sample).most_common(1)[0][0]
        source.warn(
            "no_header", "no header was found, so this line is a spectrum too.", sample[0].line
        )
    else:
        names = body.column_names(table, header, layout.start)
    variables = find_variables(source, names, sample, has_axis=layout.has_axis)
    columns, block = variables.columns, variables.block
    source.check_variables(len(columns))

    axis, words = None, block.words if block else ""
    if header is not None and block and block.has_axis:
        words = " ".join([words, *filter(units.names_axis, names[: columns[0]])])
        axis = read_positions(table, block.numbers, words, header.line)
        if not source.context.hints.spectral_columns:
            _refuse_lost_position(source, names, sample, variables, axis, header.line)

    def describe(at: int) -> str:
        return listing([names[at]]) if names[at] else f"{at + 1}"

    notation = find_notation(source, [row.cells for row in sample], table.delimiter)
    values = Values(notation, columns, describe)
    fields = _read_body(table, layout.start, names, variables, axis, values)
    x = values.matrix()
    curve = None
    if block and np.isnan(x.min()) and blocks.is_curve(block, sample):
        curve = block.values if axis is None else axis
    places = Places(
        source,
        lambda point: describe(columns[point]),
        lambda row, point: (f"column {describe(columns[point])}", values.lines[row]),
    )
    if (kept := mend_gaps(x, curve, places)) is not None:
        variables.unused.update({columns[at]: "values are missing" for at in np.flatnonzero(~kept)})
        x, axis = x[:, kept], None if axis is None else axis[kept]
        columns = [columns[at] for at in np.flatnonzero(kept)]

    if header is None and shapes.jumps_at_an_end(x):
        source.warn(
            "spectrum_assumed",
            "the first or last values of each row do not continue the rest. If they are "
            "reference values, name them in target_names, as in 'column 1'.",
        )

    own_names = variable_names(source, names, columns) if header and axis is None else None
    doubt_encoding(source, own_names or ())
    _report(source, names, columns, variables.unused)
    id_field = roles.find_id(source, fields)
    if id_field and axis is None and source.context.hints.layout is None:
        _refuse_axis_as_ids(source, id_field, x)
    findings = find_findings(source, fields, id_field, notation)
    if axis is not None and len(axis) < min(3, len(findings.targets)):
        source.warn(
            "layout_assumed",
            f"only the columns {listing(names[at] for at in columns)} are headed by a position, "
            "so they alone are the spectrum. If that is wrong, set spectral_columns.",
        )
    preamble = read_preamble(table.head[: max(layout.start - 1, 0)])
    return Batch(
        source,
        x,
        axis,
        None if axis is None else preamble.axis_unit(words, axis),
        units.signal_unit(words) or preamble.signal_unit,
        own_names,
        sample_ids(source, fields, id_field),
        findings=findings,
    )


def _read_body(
    table: Table,
    start: int,
    names: list[str],
    variables: Variables,
    axis: Vector | None,
    values: Values,
) -> list[Field]:
    """Add each sample's spectrum to `values`, and return the columns beside it."""
    source, columns = table.source, variables.columns
    beside = sorted(set(range(len(names))) - set(columns) - set(variables.unused))
    texts: dict[int, list[str]] = {at: [] for at in beside}
    first = min(columns)
    for row in body.sample_rows(table, start, names):
        is_remark = len(row.cells) <= max(first, 2) and body.is_note(row)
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
    if not values.lines:
        raise source.error("no_spectra", "there are no spectra under its header.")
    return [Field(names[at], cells, values.lines, at) for at, cells in texts.items()]


def _report(source: Source, names: list[str], columns: list[int], unused: dict[int, str]) -> None:
    def by_place(places: list[int]) -> dict[int, str]:
        return {at: headings.column_name(names[at], at) for at in places}

    source.report("spectrum", by_place(columns))
    for reason in dict.fromkeys(unused.values()):
        source.report("unused", by_place([at for at in unused if unused[at] == reason]), reason)


def _refuse_axis_as_ids(source: Source, ids: Field, x: Matrix) -> None:
    """A table on its side has the names of its targets and its positions in one column."""
    positions = ids.rough[np.isfinite(ids.rough)]
    is_mixed = len(ids.given) / 2 < len(positions) < len(ids.given)
    if not (is_mixed and shapes.is_stepped_axis(positions)):
        return
    if shapes.smooth_direction(x[np.isfinite(ids.rough), :100][:100]) != "rows":
        raise source.error(
            "ambiguous_layout",
            f"column {listing([ids.name])} seems to hold the axis. If so, make it the first "
            "column. If it holds the samples' ids, set layout to rows.",
        )


def _is_another_header(row: Row, corner: str, columns: list[int], axis: Vector) -> bool:
    """A sample may be called "Sample" too, but its values do not run like the axis."""
    if not (corner and columns[0] and clean(row.cells[0]) == corner):
        return False
    values = headings.find_positions(list(map(clean, row.cells)), set()).values[-len(columns) :]
    return shapes.is_ordered(values) and bool(np.abs(values).max() > np.abs(axis).min() / 20)


def _refuse_lost_position(
    source: Source, names: list[str], sample: list[Row], found: Variables, axis: Vector, line: int
) -> None:
    """A damaged heading would turn one column of the spectrum into a target."""
    columns = found.columns
    if len(axis) < 3:
        return
    step = np.median(np.abs(np.diff(axis)))
    gaps = np.flatnonzero((np.diff(columns) == 2) & (np.abs(np.diff(axis)) > 1.5 * step))
    suspects = [columns[at] + 1 for at in gaps if abs(axis[at + 1] - axis[at]) < 2.5 * step]
    for at, inwards, position in (
        (columns[0] - 1, columns[:3], 2 * axis[0] - axis[1]),
        (columns[-1] + 1, columns[:-4:-1], 2 * axis[-1] - axis[-2]),
    ):
        name = names[at] if 0 < at < len(names) else "name"
        in_name = abs(position) >= 100 and f"{position:g}" in name
        is_lost = (is_missing(name) or is_fault(name)) and _continues(sample, [at, *inwards])
        if is_lost or in_name:
            suspects.append(at)
    hinted = headings.hinted_names(source.context)
    for at in suspects:
        has_numbers = any(is_number(row.cell(at)) for row in sample[:5])
        has_role = at in found.unused or any(
            headings.is_hinted(name, hinted) for name in (names[at], headings.column_name("", at))
        )
        if has_numbers and any(names[:at]) and not has_role:
            raise source.error(
                "invalid_axis",
                f"column {at + 1} seems to be part of the spectrum, but its heading is "
                f"{listing([names[at]])}. Give it its position, or put 'column {at + 1}' in "
                "target_names or ignore_columns.",
                line,
            )


def _continues(sample: list[Row], columns: list[int]) -> bool:
    """Whether the first column lies about as close to the second as the others do to each other."""
    steps = np.abs(np.diff(rough_block(sample[:30], columns), axis=1))
    steps = steps[np.isfinite(steps).all(axis=1)]
    return not steps.size or bool(
        np.median(steps[:, 0]) <= 10 * np.median(steps[:, 1:].max(axis=1))
    )
