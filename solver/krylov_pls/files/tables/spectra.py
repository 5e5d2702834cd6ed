"""A table's spectra, in either layout."""

from collections.abc import Iterator

from krylov_pls.files.batch import Batch
from krylov_pls.files.tables.in_columns import read_columns
from krylov_pls.files.tables.in_rows import read_rows
from krylov_pls.files.tables.orientation import InColumns, InRows
from krylov_pls.files.tables.table import Table


def read_table(table: Table, layout: InRows | InColumns) -> Iterator[Batch]:
    if layout.doubtful:
        read, other = ("row", "columns") if isinstance(layout, InRows) else ("column", "rows")
        table.source.warn(
            "layout_assumed",
            f"each {read} was read as a spectrum. If that is wrong, set layout to {other}.",
        )
    if isinstance(layout, InRows):
        yield read_rows(table, layout)
    else:
        yield from read_columns(table, layout)
