"""Parquet, through pyarrow, as a list of blocks of neighbouring columns.

A block has `names`, and `values` with a row for each record. For text there are `texts` too, and
the values are places in that list.
"""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute, parquet

if TYPE_CHECKING:
    from krylov_pls.files.formats.decoders.host import Output

_TEXT = 8  # the numbers that a string counts for
_Column = tuple[str, Any]


def decode(path: Path, output: "Output") -> list[dict[str, Any]]:
    with parquet.ParquetFile(path, pre_buffer=False, page_checksum_verification=True) as file:
        about = file.metadata
        for group in map(about.row_group, range(about.num_row_groups)):
            output.expand(group.total_byte_size)
            output.reserve([sum(group.column(at).num_values for at in range(group.num_columns))])
        table = file.read(use_threads=False)
    table.validate(full=True)
    if table.num_rows != about.num_rows:
        raise EOFError
    if not table.num_rows:
        return []
    blocks = []
    for kind, run in groupby(_flat(_index_first(table)), lambda column: _number_type(column[1])):
        if kind is None:
            blocks += [_text_block(name, column, output) for name, column in run]
            continue
        names, columns = zip(*run, strict=True)
        values = np.empty((table.num_rows, len(names)), kind)
        for at, column in enumerate(columns):
            values[:, at] = column.to_numpy(zero_copy_only=False)
        blocks.append({"names": names, "values": output.array(values)})
    return blocks


def _index_first(table: pa.Table) -> list[_Column]:
    """pandas stores its index last, or as a mere range. Its CSV has it first."""
    columns = list(zip(table.column_names, table.columns, strict=True))
    index = []
    for level in (table.schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(level, dict):
            steps = range(level["start"], level["stop"], level["step"])
            counts_rows = level["name"] is None and steps == range(table.num_rows)
            if len(steps) == table.num_rows and not counts_rows:
                index.append((str(level["name"] or ""), pa.chunked_array([steps])))
        elif level in (names := [name for name, _ in columns]):
            _, values = columns.pop(names.index(level))
            index.append(("" if level.startswith("__index_level_") else level, values))
    return index + columns


def _flat(columns: list[_Column]) -> Iterator[_Column]:
    """A list of numbers in each row becomes columns, headed by the axis if another list has it."""
    lists = {name: rows for name, column in columns if (rows := _as_rows(column)) is not None}
    axes = {name: rows[0] for name, rows in lists.items() if _is_axis(rows)}
    spectra = [name for name in lists if name not in axes]
    axis_name = next(iter(axes)) if len(axes) == len(spectra) == 1 else None
    if axis_name is not None and lists[axis_name].shape != lists[spectra[0]].shape:
        axis_name = None
    for name, column in columns:
        if name == axis_name:
            continue
        if name in lists:
            for at, values in enumerate(lists[name].T):
                heading = f"{name}_{at + 1}" if axis_name is None else str(axes[axis_name][at])
                yield heading, pa.array(values)
        elif pa.types.is_struct(column.type):
            parts = zip(column.type, column.flatten(), strict=True)
            yield from _flat([(f"{name}.{field.name}", part) for field, part in parts])
        elif pa.types.is_dictionary(column.type):
            yield name, column.cast(column.type.value_type)
        else:
            yield name, column


def _as_rows(column: Any) -> NDArray[Any] | None:
    """The column as a matrix, if each row has a list of as many numbers."""
    if not isinstance(column.type, pa.ListType | pa.LargeListType | pa.FixedSizeListType):
        return None
    values, lengths = compute.list_flatten(column), compute.list_value_length(column).unique()
    if column.null_count or len(lengths) != 1 or not len(values) or not _number_type(values):
        return None
    return np.asarray(values.to_numpy()).reshape(len(column), -1)


def _is_axis(rows: NDArray[Any]) -> bool:
    steps = np.diff(rows[0].astype(np.float64))
    return bool((rows == rows[0]).all() and ((steps > 0).all() or (steps < 0).all()))


def _number_type(column: Any) -> str | None:
    """Whole numbers with gaps go as text, since a float would round a long id."""
    if pa.types.is_floating(column.type):
        return "f8" if column.type.bit_width == 64 else "f4"
    if pa.types.is_integer(column.type) and not column.null_count:
        return "u8" if column.type == pa.uint64() else "i8"
    return None


def _text_block(name: str, column: Any, output: "Output") -> dict[str, Any]:
    if pa.types.is_nested(column.type):
        return {"names": [name], "nested": True}
    if pa.types.is_null(column.type) or pa.types.is_temporal(column.type):
        column = column.cast(pa.string())
    distinct = column.unique()
    output.reserve([_TEXT, len(distinct)])
    output.expand(distinct.nbytes)
    places = compute.index_in(column, distinct).to_numpy()
    texts = [_text(value) for value in distinct.to_pylist()]
    return {"names": [name], "values": output.array(places[:, None]), "texts": texts}


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)
