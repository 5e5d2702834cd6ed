"""Spectra, and spectra with reference values. Both check themselves when they are made."""

from collections import Counter
from collections.abc import Sequence, Sized
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from krylov_pls.data import frames
from krylov_pls.data.arrays import Indices, Matrix, Rows, Vector, is_sparse, row_blocks
from krylov_pls.data.display import Column, Index, Table, Tabular, counted, defined
from krylov_pls.data.errors import InputError, listing

LONGEST_KNOWN_AXIS = 20_000  # positions; what is found out about a longer one is not kept


@dataclass(frozen=True, eq=False, repr=False)
class Spectra(Tabular):
    """Finite values, samples x variables, as an array, a data frame or a SciPy sparse matrix.

    A frame's index gives the ids, and its headings the axis or the names, unless those are given.
    """

    x: Rows
    axis: Vector | None = None  # strictly rising or falling
    axis_unit: str | None = None
    variable_names: Sequence[str] | None = None
    signal_unit: str | None = None
    sample_ids: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if frames.is_frame(self.x):
            self._take_from_frame(self.x)
        self._set("x", sparse_rows(self.x) if is_sparse(self.x) else _dense_rows(self.x))
        if self.axis is not None:
            self._set("axis", _axis(self.axis, self.n_variables))
        if self.variable_names is not None:
            self._set_names("variable_names", self.n_variables, "variables")
            _require_unique(self.variable_names, "variable_names", "Rename one of each.")
        if self.sample_ids is not None:
            self._set_names("sample_ids", self.n_samples, "spectra")

    @property
    def n_samples(self) -> int:
        return int(self.x.shape[0])

    @property
    def n_variables(self) -> int:
        return int(self.x.shape[1])

    @property
    def ids(self) -> Sequence[str]:
        """The sample ids, which count from "1" where none were given."""
        return self.sample_ids or tuple(map(str, range(1, self.n_samples + 1)))

    def _take_from_frame(self, frame: Any) -> None:
        if self.axis is None and self.variable_names is None:
            for field, value in frames.variables_of(frame.columns).items():
                self._set(field, getattr(self, field) or value)
        if self.sample_ids is None:
            self._set("sample_ids", frames.ids_of(frame.index))

    def _table(self) -> Table:
        return self._table_of(np.arange(self.n_variables))

    def _shown_table(self) -> Table:
        """A sparse matrix may be too large to make dense, so only the ends are taken."""
        return self._table_of(np.unique(np.r_[0:10, -10:0] % self.n_variables))

    def _table_of(self, variables: Indices) -> Table:
        x = self.x[:, variables].toarray() if is_sparse(self.x) else self.x[:, variables]
        names = self.variable_names or range(self.n_variables)
        headings = [names[at] if self.axis is None else float(self.axis[at]) for at in variables]
        title = f"{type(self).__name__}: {counted(self.n_samples, 'spectrum', 'spectra')}"
        title += f" of {counted(self.n_variables, 'variable')}"
        if self.axis is not None:
            title += f", {self.axis[0]:g} to {self.axis[-1]:g} {self.axis_unit or ''}".rstrip()
        columns = self._findings() | dict(zip(headings, x.T, strict=True))
        return Table(title, Index("sample_id", self.ids), columns)

    def _findings(self) -> dict[Any, Column]:
        """The table's columns that come before the spectra."""
        return {}

    def _set(self, field: str, value: object) -> None:
        object.__setattr__(self, field, value)

    def _set_names(self, field: str, count: int, things: str) -> None:
        names = tuple(map(str, getattr(self, field)))
        _require_length(names, count, field, things)
        self._set(field, names)


@dataclass(frozen=True, eq=False, repr=False)
class Samples(Spectra):
    """Spectra with what the reference lab found. Sample ids are unique."""

    y: Matrix | None = None  # samples x targets, or one flat target; NaN is a missing value
    target_names: Sequence[str] = ()  # "y" for one target by default, else "y1", "y2", ...
    target_units: Sequence[str] = ()  # "" where unknown
    labels: Sequence[str] | None = None  # class names; "" is a missing one
    groups: Sequence[str] | None = None  # replicates share a group; "" is a group of its own
    weights: Vector | None = None  # 0 or more; a weight of 2 fits as the sample given twice

    def __post_init__(self) -> None:
        super().__post_init__()
        if frames.is_pandas(self.y) and len(self.target_names) == 0:
            self._set("target_names", frames.names_of(self.y))
        for field in ("target_names", "target_units"):
            if isinstance(name := getattr(self, field), str) and name:
                self._set(field, [name])
        if self.sample_ids is not None:
            _require_unique(self.sample_ids, "sample_ids", "Mark replicates with groups instead.")
        for field in ("labels", "groups"):
            if getattr(self, field) is not None:
                self._set(field, map(_name_or_blank, getattr(self, field)))
                self._set_names(field, self.n_samples, "spectra")
        if self.weights is not None:
            self._set("weights", checked_weights(self.weights, self.n_samples))
        count = 0
        if self.y is not None:
            y = _references(self.y, self.n_samples)
            self._set("y", y)
            count = y.shape[1]
        if len(self.target_names) == 0:
            self._set("target_names", ["y"] if count == 1 else [f"y{i + 1}" for i in range(count)])
        if len(self.target_units) == 0:
            self._set("target_units", [""] * count)
        self._set_names("target_names", count, "targets")
        self._set_names("target_units", count, "targets")
        _require_unique(self.target_names, "target_names", "Rename one of each.")

    def take(self, rows: Indices) -> "Samples":
        """These rows, with the ids that they have here."""

        def pick(names: Sequence[str] | None) -> list[str] | None:
            return None if names is None else [names[row] for row in rows]

        return replace(
            self,
            x=self.x[rows],
            y=None if self.y is None else self.y[rows],
            sample_ids=pick(self.ids),
            labels=pick(self.labels),
            groups=pick(self.groups),
            weights=None if self.weights is None else self.weights[rows],
        )

    def _take_from_frame(self, frame: Any) -> None:
        for field in ("y", "labels", "groups", "weights"):
            frames.require_same_order(frame, getattr(self, field), field)
        given_ids = self.sample_ids
        super()._take_from_frame(frame)
        if not frame.index.is_unique:  # as after joining frames: such an index names nothing
            self._set("sample_ids", given_ids)

    def _findings(self) -> dict[Any, Column]:
        targets = {} if self.y is None else dict(zip(self.target_names, self.y.T, strict=True))
        return defined(label=self.labels, group=self.groups) | targets


def _name_or_blank(name: object) -> object:
    """None, NaN and NA are how a data frame says that a cell is empty."""
    is_blank = name is None or (isinstance(name, float) and np.isnan(name))
    return "" if is_blank or type(name).__name__ == "NAType" else name


def checked_weights(values: Any, n_samples: int) -> Vector:
    weights = _numbers(values, "weights").ravel()
    _require_length(weights, n_samples, "weights", "spectra")
    usable = (weights == 0) | ((weights >= 1e-12) & (weights <= 1e12))
    if not usable.all():
        row = int(np.argmin(usable))
        raise InputError(
            "out_of_range",
            f"The weight of sample {row + 1} is {weights[row]:g}. Give 0 to leave a sample out, "
            "or a number from 1e-12 to 1e12.",
            f"weights[{row}]",
        )
    return weights


def _numbers(values: Any, field: str) -> Matrix:
    if frames.is_pandas(values):
        values = frames.numbers_of(values, field)
    try:
        array = np.asarray(values)
    except ValueError:
        lengths = [np.size(row) for row in values]
        row = next((i for i, length in enumerate(lengths) if length != lengths[0]), 0)
        raise InputError(
            "ragged_rows",
            f"Row {row + 1} of {field} has {lengths[row]} values, but row 1 has {lengths[0]}. "
            "Give every row the same number.",
            f"{field}[{row}]",
        ) from None
    if array.dtype.kind not in "fiu":
        raise InputError("not_a_number", f"{field} must hold real numbers only.", field)
    return np.asarray(array, dtype=np.float64, order="C")


def _require_table(x: Rows) -> None:
    if x.ndim != 2 or 0 in x.shape:
        raise InputError(
            "invalid_shape",
            "x must be a list of one or more spectra, each a list of one or more values.",
            "x",
        )


def _not_finite(row: int, column: int, location: str) -> InputError:
    return InputError(
        "not_finite",
        f"Value {column + 1} of spectrum {row + 1} is not a finite number. "
        "Correct it or leave the spectrum out.",
        location,
    )


def _dense_rows(values: Any) -> Matrix:
    x = _numbers(values, "x")
    _require_table(x)
    for block in row_blocks(*x.shape):
        if not np.isfinite(x[block]).all():
            row, column = np.argwhere(~np.isfinite(x[block]))[0] + (block.start, 0)
            raise _not_finite(row, column, f"x[{row}][{column}]")
    return x


def sparse_rows(values: Rows) -> Rows:
    _require_table(values)
    x = sparse.csr_array(values, dtype=np.float64)
    try:
        x.check_format()
    except ValueError as error:
        raise InputError("invalid_sparse", f"x_sparse is malformed: {error}.", "x_sparse") from None
    if not x.has_canonical_format:
        x = x.copy()
        x.sum_duplicates()
    if not np.isfinite(x.data).all():
        at = int(np.argmin(np.isfinite(x.data)))
        row = int(np.searchsorted(x.indptr, at, side="right")) - 1
        raise _not_finite(row, x.indices[at], f"x_sparse.values[{at}]")
    return x


def _axis(values: Any, n_variables: int) -> Vector:
    axis = _numbers(values, "axis").ravel()
    _require_length(axis, n_variables, "axis", "variables")
    if len(axis) <= LONGEST_KNOWN_AXIS:
        _require_known_order(axis.tobytes())
    else:
        _require_order(axis)
    return axis


@lru_cache(maxsize=16)
def _require_known_order(axis: bytes) -> None:
    """An instrument sends the same axis with every spectrum."""
    _require_order(np.frombuffer(axis))


def _require_order(axis: Vector) -> None:
    if not (np.abs(axis) < 1e100).all():
        raise InputError("invalid_axis", "The axis must hold finite positions.", "axis")
    signs = np.sign(np.diff(axis))
    turns = np.flatnonzero((signs == 0) | (signs != signs[:1]))
    if turns.size:
        at = turns[0] + 1
        raise InputError(
            "invalid_axis",
            f"The axis must rise or fall throughout, but position {at + 1} is {axis[at]:g} "
            f"after {axis[at - 1]:g}. Sort the variables and remove repeats.",
            f"axis[{at}]",
        )


def _references(values: Any, n_samples: int) -> Matrix:
    y = _numbers(values, "y")
    if y.ndim not in (1, 2):
        raise InputError("invalid_shape", "y must hold a value or a row for each sample.", "y")
    _require_length(y, n_samples, "y", "spectra")
    y = y[:, None] if y.ndim == 1 else y
    if np.isinf(y).any():
        row = np.argwhere(np.isinf(y))[0, 0]
        raise InputError(
            "not_finite",
            f"The reference value of sample {row + 1} is infinite. Correct it or mark it missing.",
            f"y[{row}]",
        )
    return y


def _require_length(values: Sized, count: int, field: str, things: str) -> None:
    if len(values) != count:
        raise InputError(
            "length_mismatch",
            f"{field} has {len(values)} entries, but there are {count} {things}. "
            "Give one for each.",
            field,
        )


def _require_unique(names: Sequence[str], field: str, remedy: str) -> None:
    if len(set(names)) < len(names):
        repeated = [name for name, count in Counter(names).items() if count > 1]
        raise InputError("duplicate_name", f"{field} repeats {listing(repeated)}. {remedy}", field)
