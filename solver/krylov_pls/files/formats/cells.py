"""Typed values as a table's cells, so that the rules and hints for tables hold for them too."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from krylov_pls.data.arrays import row_blocks
from krylov_pls.files.batch import Findings
from krylov_pls.files.source import Source
from krylov_pls.files.tables.body import TEXT_CELL
from krylov_pls.files.tables.decoding import clean
from krylov_pls.files.tables.fields import Field
from krylov_pls.files.tables.findings import find_findings, sample_ids
from krylov_pls.files.tables.numbers import Notation
from krylov_pls.files.tables.roles import find_id
from krylov_pls.files.tables.table import Row, Table

Block = NDArray[Any]  # neighbouring columns: rows x columns of numbers, or of str objects


def number_cells(values: NDArray[Any]) -> list[str]:
    """The shortest text that gives each number back in its own precision. NaN is empty."""
    values = np.ascontiguousarray(values).ravel()
    if not values.size:
        return []
    text = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].decode()
    # Whole numbers may be ids or classes, where "7.0" would be another name than "7".
    if (values == np.trunc(values)).any():
        text = f"{text},".replace(".0,", ",")[:-1]
    if np.isfinite(values).all():
        return text.split(",")
    cells = text.replace("null", "").split(",")
    for at in np.flatnonzero(np.isinf(values)):
        cells[at] = str(values[at])
    return cells


def table_of(source: Source, names: Sequence[str], blocks: Sequence[Block]) -> Table:
    """The table that these blocks make side by side. Its cells are made as they are read."""

    def rows() -> Iterator[Row]:
        yield Row.of(1, list(names))
        for part in row_blocks(len(blocks[0]), 32 * len(names)):  # a cell outweighs a number
            pieces = [(_cells(block[part]), block.shape[1]) for block in blocks]
            for at in range(len(blocks[0][part])):
                row: list[str] = []
                for cells, width in pieces:
                    row += cells[at * width : (at + 1) * width]
                yield Row.of(part.start + at + 2, row)

    return Table.of(source, rows(), None)


def _cells(block: Block) -> list[str]:
    return list(block.ravel()) if block.dtype == object else number_cells(block)


def describe_samples(
    source: Source, columns: Sequence[tuple[str, Sequence[str]]]
) -> tuple[Sequence[str] | None, Findings]:
    """The ids, targets, labels and groups among named columns with a cell for each spectrum."""
    source.reserve(TEXT_CELL * sum(len(cells) for _, cells in columns))
    fields = [
        Field(clean(name), list(map(clean, cells)), range(1, len(cells) + 1))
        for name, cells in columns
    ]
    ids = find_id(source, fields)
    findings = find_findings(source, fields, ids, Notation(source, ".", ""))
    return sample_ids(source, fields, ids), findings
