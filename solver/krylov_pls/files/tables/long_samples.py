"""Which rows of a long table belong to one spectrum."""

from typing import NamedTuple

import numpy as np

from krylov_pls.data.arrays import Indices
from krylov_pls.data.errors import listing
from krylov_pls.files.source import Source
from krylov_pls.files.tables import headings
from krylov_pls.files.tables.long_layout import Long
from krylov_pls.files.tables.long_points import Points
from krylov_pls.files.tables.numbers import is_missing, is_number, rough


class Sample(NamedTuple):
    name: str
    cells: list[str]  # of the columns that describe it
    line: int


def find_samples(source: Source, layout: Long, points: Points) -> tuple[list[Sample], Indices]:
    """The samples, and which of them each of `points.samples` is.

    Rows are of one sample if they agree in every column that describes samples and is always
    filled. So a column of scan numbers parts replicates, and a reference value may be given once.
    """
    key = layout.described.index(layout.key)
    columns = enumerate(zip(*points.samples, strict=True))
    filled = [at for at, cells in columns if at == key or not any(map(is_missing, set(cells)))]
    samples: list[Sample] = []
    places: dict[tuple[str | float, ...], int] = {}
    of_cells = []
    for cells, line in zip(points.samples, points.lines, strict=True):
        if not cells[key]:
            raise source.error(
                "missing_value", "it names no sample. Give every row its sample's id.", line
            )
        meaning = tuple(cells[at] if at == key else _meaning(cells[at]) for at in filled)
        place = places.setdefault(meaning, len(samples))
        if place == len(samples):
            samples.append(Sample(cells[key], cells, line))
        else:
            _absorb(source, layout, samples[place], Sample(cells[key], cells, line))
        of_cells.append(place)
    if len({sample.name for sample in samples}) < len(samples):
        _refuse_parted(source, layout, points, samples, np.array(of_cells))
    return samples, np.array(of_cells)


def _meaning(cell: str) -> str | float:
    """32.6 and 32.60 are one value. Long whole numbers are names, which a float would merge."""
    return rough(cell) if len(cell) < 16 and is_number(cell) else cell


def _absorb(source: Source, layout: Long, sample: Sample, other: Sample) -> None:
    for at, (own, cell) in enumerate(zip(sample.cells, other.cells, strict=True)):
        if not (is_missing(own) or is_missing(cell) or _meaning(own) == _meaning(cell)):
            name = headings.column_name(layout.names[layout.described[at]], layout.described[at])
            raise source.error(
                "conflicting_references",
                f"{listing([sample.name])} has another {listing([name])} than on line "
                f"{sample.line}. Correct the cell, or name the column in ignore_columns.",
                other.line,
            )
        if is_missing(own) and cell:
            sample.cells[at] = cell


def _refuse_parted(
    source: Source, layout: Long, points: Points, samples: list[Sample], of_cells: Indices
) -> None:
    """Two scans of one name that together make only one spectrum differ by a mistyped cell."""
    counts = np.zeros(len(samples), int)
    for piece in points.pieces():
        np.add.at(counts, of_cells[piece["sample"]], 1)
    longest, firsts = min(len(points.positions), 1.5 * counts.max()), dict[str, int]()
    for at, sample in enumerate(samples):
        first = firsts.setdefault(sample.name, at)
        if first != at and counts[first] + counts[at] <= longest:
            _absorb(source, layout, samples[first], sample)
