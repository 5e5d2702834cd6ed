"""What a pandas frame's index and headings say. pandas itself is never imported here."""

import re
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from krylov_pls.data.errors import InputError, listing

_POSITION = re.compile(r"\s*([-+]?\d+\.?\d*(?:e[-+]?\d+)?)\s*(nm|um|cm-1)?\s*", re.ASCII)


def is_pandas(value: object) -> bool:
    return hasattr(value, "iloc")


def is_frame(value: Any) -> bool:
    return is_pandas(value) and value.ndim == 2


def only_counts(index: Any) -> bool:
    """Whether an index, or the headings, are the 0, 1, 2, … that pandas gives for lack of any."""
    return index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))


def position_of(heading: object) -> tuple[float, str | None] | None:
    """The position and unit of a heading such as 1100, "1100" or "1100 nm"."""
    if isinstance(heading, Real) and not isinstance(heading, bool):
        return float(heading), None
    found = _POSITION.fullmatch(heading) if isinstance(heading, str) else None
    return (float(found[1]), found[2]) if found else None


def variables_of(headings: Any) -> dict[str, Any]:
    """The fields of Spectra that the headings give: an axis, names or neither."""
    if only_counts(headings):
        return {}
    found = [each for each in map(position_of, headings) if each is not None]
    units = {unit for _, unit in found}
    if len(found) == len(headings) and len(units) == 1:
        axis = np.array([position for position, _ in found])
        steps = np.diff(axis)
        if (steps > 0).all() or (steps < 0).all():
            return {"axis": axis, "axis_unit": units.pop()}
    names = list(map(str, headings))
    return {"variable_names": names} if len(set(names)) == len(names) else {}


def ids_of(index: Any) -> Sequence[str] | None:
    return None if only_counts(index) else list(map(str, index))


def names_of(y: Any) -> list[str]:
    """The names of the targets in a frame or a series, or none if they have none."""
    if y.ndim == 1:
        return [y.name] if isinstance(y.name, str) else []
    return [] if only_counts(y.columns) else list(map(str, y.columns))


def numbers_of(table: Any, field: str) -> Any:
    """A frame's or a series's values, with NaN for each kind of missing one."""
    kinds = table.dtypes.items() if table.ndim == 2 else [(table.name, table.dtype)]
    others = [name for name, kind in kinds if kind.kind not in "fiu"]
    if others:
        inferred = table.infer_objects()  # as a row of a mixed frame needs
        if not np.array_equal(inferred.dtypes, table.dtypes):
            return numbers_of(inferred, field)
        raise InputError(
            "not_a_number",
            f"{field} must hold real numbers only, but {listing(others)} does not. Leave it out, "
            "or make it the index if it names the samples.",
            field,
        )
    return table.to_numpy(dtype=np.float64, na_value=np.nan)


def require_same_order(x: Any, other: Any, field: str) -> None:
    """Rows are paired by position, which is wrong if both name the same samples in other orders."""
    if not (is_pandas(other) and len(x) == len(other)) or x.index.equals(other.index):
        return
    if only_counts(x.index) or only_counts(other.index) or set(x.index) != set(other.index):
        return
    raise InputError(
        "order_mismatch",
        f"x and {field} have the same index in different orders. Pass {field}.loc[x.index].",
        field,
    )
