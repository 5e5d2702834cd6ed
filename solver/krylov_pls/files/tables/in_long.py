"""A long table, with a row for each sample and position, as spectra."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from tempfile import SpooledTemporaryFile

import numpy as np

from krylov_pls.data.arrays import Indices, Matrix, Vector
from krylov_pls.data.errors import listing
from krylov_pls.files import units
from krylov_pls.files.batch import Batch
from krylov_pls.files.source import Source
from krylov_pls.files.tables import headings, roles, selection, shapes
from krylov_pls.files.tables.fields import Field
from krylov_pls.files.tables.findings import find_findings, sample_ids
from krylov_pls.files.tables.gaps import Places, mend_gaps
from krylov_pls.files.tables.long_layout import Long
from krylov_pls.files.tables.long_points import Points, read_points
from krylov_pls.files.tables.long_samples import Sample, find_samples
from krylov_pls.files.tables.numbers import find_notation
from krylov_pls.files.tables.positions import read_positions
from krylov_pls.files.tables.preamble import read_preamble
from krylov_pls.files.tables.table import Table

_LEAST_FILLED = 0.8  # of samples x positions; with less, the samples have axes of their own


@dataclass(frozen=True)
class _Axis:
    values: Vector  # each position once
    of_cell: Indices  # from an index of Points.positions to one of `values`
    words: str
    names: list[str] | None  # if the positions only number the channels


@dataclass(frozen=True)
class _Spectra:
    """Spectra that were measured at the same `points` of the axis."""

    samples: list[Sample]
    points: Indices
    x: Matrix


def read_long(table: Table, layout: Long) -> Iterator[Batch]:
    source, names = table.source, layout.names
    head = [row.cells for row in table.head[layout.start :]]
    # The positions have a notation of their own, and would pass for thousands among the values.
    cells = [row[: layout.position] + row[layout.position + 1 :] for row in head]
    notation = find_notation(source, cells, table.delimiter)
    with SpooledTemporaryFile(1 << 20) as file:
        points = read_points(table, layout, notation, file)
        samples, of_cells = find_samples(source, layout, points)
        axis = _axis(table, layout, points)
        whole = _on_one_axis(source, points, samples, of_cells, axis)
        parts = [whole] if whole else list(_one_by_one(source, points, samples, of_cells, axis))

    samples = [sample for part in parts for sample in part.samples]
    lines = [sample.line for sample in samples]
    fields = [
        Field(names[column], [sample.cells[at] for sample in samples], lines, column)
        for at, column in enumerate(layout.described)
    ]
    key = fields[layout.described.index(layout.key)]
    id_field = roles.find_id(source, fields)
    if id_field is None and key.is_whole and key not in roles.hinted(source, fields):
        id_field = key
    ids, findings = (
        sample_ids(source, fields, id_field),
        find_findings(source, fields, id_field, notation),
    )
    _report(source, layout)
    preamble = read_preamble(table.head[: max(layout.start - 1, 0)])
    signal_unit = units.signal_unit(names[layout.value]) or preamble.signal_unit
    first = 0
    for part in parts:
        rows = range(first, first := first + len(part.samples))
        x, kept = _mended(source, part, axis)
        yield Batch(
            source,
            x,
            None if axis.names else axis.values[kept],
            None if axis.names else preamble.axis_unit(axis.words, axis.values),
            signal_unit,
            [axis.names[at] for at in kept] if axis.names else None,
            ids[rows.start : rows.stop] if ids else None,
            findings=findings.take(rows),
        )


def _axis(table: Table, layout: Long, points: Points) -> _Axis:
    """It rises, unless the table's first positions fall."""
    parts = [headings.split_number(cell) or ("", "") for cell in points.positions]
    wordings = {words: cell for (words, _), cell in zip(parts, points.positions, strict=True)}
    if len(wordings) > 1:
        raise table.source.error(
            "invalid_axis",
            f"its positions are of several kinds, such as {listing(wordings.values(), 3)}. "
            "Keep the rows of one.",
        )
    words = f"{layout.names[layout.position]} {parts[0][0]}"
    found = read_positions(table, [number for _, number in parts], words, points.lines[0])
    values, firsts, of_cell = np.unique(found, return_index=True, return_inverse=True)
    if len(found) > 1 and (np.diff(found[:10]) < 0).all():
        values, firsts, of_cell = values[::-1], firsts[::-1], len(values) - 1 - of_cell
    is_numbered = parts[0][0] and values.min() <= 2 and not (values % 1).any()
    names = [points.positions[at] for at in firsts] if is_numbered else None
    return _Axis(values, of_cell, words, names)


def _on_one_axis(
    source: Source, points: Points, samples: list[Sample], of_cells: Indices, axis: _Axis
) -> _Spectra | None:
    """The usual table, in which each sample has each position once."""
    size = len(samples) * len(axis.values)
    if not _LEAST_FILLED * size <= points.count <= size:
        return None
    source.reserve(size - points.count)
    x = np.full((len(samples), len(axis.values)), np.nan)
    given = np.zeros(x.shape, bool)
    for piece in points.pieces():
        places = of_cells[piece["sample"]], axis.of_cell[piece["position"]]
        x[places], given[places] = piece["value"], True
    if np.count_nonzero(given) < points.count:
        return None
    return _Spectra(samples, np.arange(len(axis.values)), x)


def _one_by_one(
    source: Source, points: Points, samples: list[Sample], of_cells: Indices, axis: _Axis
) -> Iterator[_Spectra]:
    """Samples with axes of their own, or with several scans that no column tells apart."""
    every = np.concatenate(list(points.pieces()))
    owners, positions, values = of_cells[every["sample"]], every["position"], every["value"]
    order = np.argsort(owners, kind="stable")
    scans: list[tuple[Sample, Indices, Vector]] = []
    for sample, rows in zip(samples, np.split(order, np.cumsum(np.bincount(owners))), strict=False):
        places = axis.of_cell[positions[rows]]
        own, counts = np.unique(places, return_counts=True)
        if counts.min() < counts.max():
            odd = np.abs(counts - np.median(counts)).argmax()
            raise source.error(
                "invalid_axis",
                f"{listing([sample.name])} has {counts[odd]} of the position "
                f"{axis.values[own[odd]]:g}, and {np.median(counts):.0f} of most others. Give each "
                "scan each position once.",
                sample.line,
            )
        by_position = values[rows[np.argsort(places, kind="stable")]].reshape(len(own), -1)
        scans += [(sample, own, scan) for scan in by_position.T]
    for _, alike in groupby(scans, lambda scan: scan[1].tobytes()):
        names, grids, spectra = zip(*alike, strict=True)
        yield _Spectra(list(names), grids[0], np.array(spectra))


def _mended(source: Source, part: _Spectra, axis: _Axis) -> tuple[Matrix, Indices]:
    positions = axis.values[part.points]

    def cell(row: int, point: int) -> tuple[str, int]:
        sample = part.samples[row]
        return f"the position {positions[point]:g} of {listing([sample.name])}", sample.line

    is_curve = axis.names is None or shapes.runs_smoothly(part.x[:30])
    places = Places(source, lambda point: f"{positions[point]:g}", cell)
    kept = mend_gaps(part.x, positions if is_curve else None, places)
    return (part.x, part.points) if kept is None else (part.x[:, kept], part.points[kept])


def _report(source: Source, layout: Long) -> None:
    items = source.context.hints.ignore_columns
    ignored = selection.select(source, layout.names, items)
    for at, heading in enumerate(layout.names):
        name = {at: headings.column_name(heading, at)}
        if at in (layout.position, layout.value):
            source.report("axis" if at == layout.position else "spectrum", name)
        elif at in ignored and at not in layout.described:
            source.report("unused", name, roles.IGNORED)
        elif at not in layout.described:
            source.report("unused", name, "it changes within a spectrum")
            if heading:
                source.warn(
                    "columns_ignored",
                    f"the column {listing([heading])} changes within a spectrum, and was not used.",
                )
