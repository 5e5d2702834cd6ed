"""Parquet. It is read by the rules for tables, as the CSV saved from it would be."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from krylov_pls.data.errors import listing
from krylov_pls.files.batch import Batch
from krylov_pls.files.formats import isolation
from krylov_pls.files.formats.cells import table_of
from krylov_pls.files.source import Source
from krylov_pls.files.tables.layout import find_layout
from krylov_pls.files.tables.spectra import read_table
from krylov_pls.files.tables.table import Table


def matches(source: Source) -> bool:
    # A table's first heading may be PAR1 too, but a control byte does not follow it.
    head = source.read(64)
    return head.startswith(b"PAR1") and any(byte < 9 or 13 < byte < 26 for byte in head[4:])


def read(source: Source) -> Iterator[Batch]:
    with opened(source) as table:
        yield from read_table(table, find_layout(table))


@contextmanager
def opened(source: Source) -> Iterator[Table]:
    isolation.require(source, "pyarrow", "a Parquet file")
    with isolation.decoded(source, "arrow", "Parquet") as file:
        if nested := [block["names"][0] for block in file.tree if "nested" in block]:
            source.warn(
                "columns_ignored",
                f"the columns {listing(nested)} were not read, since their cells are not lists "
                "of equally many numbers.",
            )
        names, blocks = [], []
        for block in file.tree:
            if "values" in block:
                values = file.array(block["values"])
                names += block["names"]
                blocks.append(
                    np.array(block["texts"], object)[values] if "texts" in block else values
                )
        if not blocks:
            raise source.error("no_spectra", "its table is empty.")
        yield table_of(source, names, blocks)
