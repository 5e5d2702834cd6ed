"""Parquet files with a spectrum in each row, read by the rules for any other table.

Those rules are given two small tables. The first rows show which columns are the spectrum. All the
rows of the other columns then give the ids, the targets and the groups.
"""

import io
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute, parquet

from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.data.errors import Notice, listing
from krylov_pls.files.contract import Column, Hints, ReadError, Reading, ReadLimits, Upload
from krylov_pls.files.paths import expanded
from krylov_pls.files.reading import read_samples
from krylov_pls.files.tables.decoding import clean
from krylov_pls.files.tables.roles import IGNORED
from krylov_pls.large.stores import parts

_HINTS = (
    *("target_names", "id_column", "group_column", "spectral_columns", "ignore_columns"),
    *("axis_unit", "signal_unit"),
)
_FIRST_ROWS = 200
_NOT_READ = (IGNORED, "other columns are the spectrum")  # the reasons that the rules give
_LIMITS = ReadLimits(max_bytes=1 << 40)
_PLACEHOLDERS = ("row of the store a", "row of the store b", "row of the store c")


def read_parquet(paths: Sequence[Path], hints: Hints) -> Reading:
    parts.require_only(hints, _HINTS, "Parquet")
    files = _files(paths)
    first = next(iter(files))
    hints = replace(hints, layout="rows")
    head = _head(first)
    shown = read_samples([_upload(first, head)], None, hints, _LIMITS)
    columns = _spectral_columns(first, head, shown)
    done = {*columns, *_named(head, [each for each in shown.columns if each.reason in _NOT_READ])}
    others = [each.name for each in head.schema if not (each.name in done or _is_list(each.type))]
    beside = _beside(files, others, hints)

    spectra, p = shown.samples, shown.samples.n_variables
    axes = {} if spectra.axis is None else _axes(head, columns, spectra.axis)
    blocks = [
        parts.part_of(path, count, _rows, groups, columns, axes)
        for path, about in files.items()
        for groups, count in _runs(about, parts.rows_in_a_block(p))
    ]
    samples = replace(
        beside.samples,
        x=parts.array_of(blocks, p),
        axis=spectra.axis,
        axis_unit=spectra.axis_unit,
        variable_names=spectra.variable_names,
        signal_unit=spectra.signal_unit,
    )
    # A column that is empty in the first rows need not be so in all.
    told = {"columns_ignored", *(notice.code for notice in beside.warnings)}
    of_spectra = [notice for notice in shown.warnings if notice.code not in told]
    if left := [name for name in head.column_names if name not in {*done, *others, *axes}]:
        of_spectra.append(Notice("columns_ignored", f"The lists in {listing(left)} were not read."))
    heavy = parts.doubt_sizes(samples.x, "row groups")
    return Reading(samples, (*of_spectra, *beside.warnings, *heavy))


def _files(paths: Sequence[Path]) -> dict[Path, Any]:
    """Each file that has rows, with its metadata. Writers leave others, such as _SUCCESS."""
    found, names = {}, None
    for path in map(Path, map(str, expanded(list(paths)))):
        if path.name.startswith("_") and path not in paths:
            continue
        try:
            about = parquet.read_metadata(path)
        except (pa.ArrowException, OSError) as error:
            raise parts.unreadable(
                path, error, "A store is Zarr, or Parquet files alone."
            ) from None
        if not about.num_rows:
            continue
        own = about.schema.to_arrow_schema().names
        names = names or own
        if len(set(own)) < len(own):
            raise ReadError("duplicate_name", f"{path}: two columns have one name. Rename one.")
        if differing := sorted(set(own) ^ set(names)):
            message = (
                f"{path} differs from the files before it in the columns {listing(differing)}."
            )
            raise ReadError("axis_mismatch", f"{message} Give every file the same columns.")
        found[path] = about
    if not found:
        raise ReadError("no_spectra", f"There are no spectra in {listing(paths)}.")
    return found


def _head(path: Path) -> Any:
    try:
        with parquet.ParquetFile(path, buffer_size=1 << 16, pre_buffer=False) as file:
            return pa.Table.from_batches([next(file.iter_batches(_FIRST_ROWS))])
    except (pa.ArrowException, OSError) as error:
        raise parts.unreadable(path, error) from None


def _upload(path: Path, table: Any) -> Upload:
    content = io.BytesIO()
    parquet.write_table(table, content)
    return Upload(path.name, content)


def _spectral_columns(path: Path, head: Any, shown: Reading) -> list[str]:
    """The columns, or the one column of lists, that hold the very values that the rules found."""
    wanted = shown.samples.x
    flat = _named(head, [each for each in shown.columns if each.role == "spectrum"])
    lists = [[field.name] for field in head.schema if _is_list(field.type)]
    for columns in filter(None, [flat, *lists]):
        try:
            x = _matrix(head.select(columns))
        except (ValueError, pa.ArrowException):
            continue
        if x.shape == wanted.shape and _keys(x) == _keys(wanted):
            return columns
        # The rules sort an axis that is out of order, such as one that was sorted as text.
        by_values = dict(zip(_keys(x), columns, strict=False))
        if len(by_values) == len(columns) > 1 and by_values.keys() == set(_keys(wanted)):
            return [by_values[key] for key in _keys(wanted)]
    raise ReadError(
        "invalid_store",
        f"{path}: the spectra of a store must be columns of numbers, or one column of lists of "
        "numbers, with no missing values. Save it so, or name them in spectral_columns.",
    )


def _named(head: Any, runs: Sequence[Column]) -> list[str]:
    """The table's own names for runs of columns that the rules report."""
    names = head.column_names
    places = {clean(name): at for at, name in enumerate(names)}
    known = (run for run in runs if run.name in places)
    return [name for run in known for name in names[places[run.name] :][: run.count]]


def _axes(head: Any, columns: list[str], axis: Vector) -> dict[str, Vector]:
    """The column of lists, if any, that gave the axis, and its first list."""
    lists = (each.name for each in head.schema if _is_list(each.type) and each.name not in columns)
    firsts = {name: np.array(head.column(name)[0].as_py() or []) for name in lists}
    numeric = {name: first for name, first in firsts.items() if first.dtype.kind in "fiu"}
    return {name: own for name, own in numeric.items() if _keys(own[None]) == _keys(axis[None])}


def _keys(x: Matrix) -> list[bytes]:
    """Of each column, in single precision: the rules take a float32 for its shortest decimal."""
    with np.errstate(over="ignore"):
        return [(column + 0.0).astype(np.float32).tobytes() for column in x.T]


def _beside(files: dict[Path, Any], columns: list[str], hints: Hints) -> Reading:
    """All that is known of the samples, with their row numbers in place of spectra."""
    tables = []
    for path in files:
        try:
            with parquet.ParquetFile(path, page_checksum_verification=True) as file:
                tables.append(file.read(columns))
        except (pa.ArrowException, OSError) as error:
            raise parts.unreadable(path, error) from None
    first, rows = next(iter(files)), np.arange(sum(about.num_rows for about in files.values()))
    try:
        table = pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException as error:
        raise parts.unreadable(first, error, "Give a column one type in every file.") from None
    given = dict(zip(table.column_names, table.columns, strict=True))
    table = pa.table(given | dict.fromkeys(_PLACEHOLDERS, rows), metadata=table.schema.metadata)
    hints = replace(hints, spectral_columns=_PLACEHOLDERS, ignore_columns=())
    found = read_samples([_upload(first, table)], None, hints, _LIMITS)
    if not np.array_equal(found.samples.x[:, 0], rows):
        raise ReadError("invalid_store", f"{first}: a row is no sample. Take it out of the store.")
    return found


def _runs(about: Any, most: int) -> Iterator[tuple[list[int], int]]:
    """A file's row groups, joined while they have at most so many rows; and how many they have."""
    groups: list[int] = []
    count = 0
    for group in range(about.num_row_groups):
        rows = about.row_group(group).num_rows
        if count and rows and count + rows > most:
            yield groups, count
            groups, count = [], 0
        groups.append(group)
        count += rows
    yield groups, count


def _rows(path: Path, groups: list[int], columns: list[str], axes: dict[str, Vector]) -> Matrix:
    with parquet.ParquetFile(path, pre_buffer=False, page_checksum_verification=True) as file:
        table = file.read_row_groups(groups, [*columns, *axes], use_threads=False)
    for name, axis in axes.items():
        if (_matrix(table.select([name])) != axis).any():
            message = f"{path}: the axis in {listing([name])} is not the same in every row."
            raise ReadError("axis_mismatch", f"{message} Bring the spectra onto one axis.")
    return _matrix(table.select(columns))


def _matrix(table: Any) -> Matrix:
    """A missing value becomes NaN."""
    if _is_list(table.schema[0].type):
        lists = table.column(0)
        if lists.null_count or len(compute.list_value_length(lists).unique()) > 1:
            raise ValueError(f"the lists of {listing(table.column_names)} differ in length")
        values = compute.list_flatten(lists).to_numpy(zero_copy_only=False)
        return np.asarray(values, dtype=np.float64).reshape(table.num_rows, -1)
    x = np.empty((table.num_columns, table.num_rows))
    for at, column in enumerate(table.columns):
        x[at] = column.to_numpy(zero_copy_only=False)
    return np.ascontiguousarray(x.T)


def _is_list(kind: Any) -> bool:
    return isinstance(kind, pa.ListType | pa.LargeListType | pa.FixedSizeListType)
