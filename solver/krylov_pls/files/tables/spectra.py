"""A table's spectra, in any layout."""

from collections.abc import Iterator

from krylov_pls.files.batch import Batch
from krylov_pls.files.tables.in_columns import read_columns
from krylov_pls.files.tables.in_long import read_long
from krylov_pls.files.tables.in_rows import read_rows
from krylov_pls.files.tables.long_layout import Long
from krylov_pls.files.tables.orientation import InColumns, InRows
from krylov_pls.files.tables.table import Table


def read_table(table: Table, layout: InRows | InColumns | Long) -> Iterator[Batch]:
    if isinstance(layout, Long):
        if layout.doubtful:
            table.source.warn(
                "layout_assumed",
                f"each row was read as one point of a spectrum, with its sample in column "
                f"{layout.key + 1} and its position in column {layout.position + 1}. If that is "
                "wrong, set id_column, or set layout to rows.",
            )
        yield from read_long(table, layout)
        return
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
