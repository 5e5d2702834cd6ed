"""A Zarr group whose arrays and attributes are named as the fields of Samples are."""

from pathlib import Path
from typing import Any

import numpy as np
import zarr

from krylov_pls.data.arrays import Rows
from krylov_pls.data.errors import Notice, listing
from krylov_pls.data.samples import Samples
from krylov_pls.files.contract import Hints, ReadError, Reading
from krylov_pls.large.stores import parts

_HINTS = ("target_names", "id_column", "group_column", "axis_unit", "signal_unit")


def read_zarr(path: Path, hints: Hints) -> Reading:
    parts.require_only(hints, _HINTS, "Zarr")
    store = _Store(path)
    x = store.spectra()
    fields = {
        "axis": store.optional("axis"),
        "variable_names": store.names("variable_names"),
        "sample_ids": store.names("sample_ids", hints.id_column),
        "groups": store.names("groups", hints.group_column),
        "weights": store.optional("weights"),
        "axis_unit": store.text("axis_unit") or hints.axis_unit,
        "signal_unit": store.text("signal_unit") or hints.signal_unit,
    }
    samples = Samples(x, **fields, **_targets(store, hints, x.shape[0]))
    return Reading(samples, (*store.warnings(), *parts.doubt_sizes(x, "chunks")))


def _targets(store: "_Store", hints: Hints, n_samples: int) -> dict[str, Any]:
    """The columns of `y`, or else an array for each target that is asked for."""
    names = list(hints.target_names)
    if not names or not store.arrays.keys() >= set(names):
        given = {name: store.attributes.get(name, ()) for name in ("target_names", "target_units")}
        return {
            "y": store.values("y", f" It needs y, or an array for each target{_of(names)}."),
            **given,
        }
    columns = [store.values(name) for name in names]
    for name, column in zip(names, columns, strict=True):
        if column.shape != (n_samples,):
            raise store.error(f"the array {listing([name])} must hold one value for each spectrum.")
    units = [str(store.arrays[name].attrs.get("units", "")) for name in names]
    return {"y": np.column_stack(columns), "target_names": names, "target_units": units}


def _of(names: list[str]) -> str:
    return f": {listing(names)}" if names else " that is named"


class _Store:
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            group = zarr.open(path, mode="r")
            self.attributes = dict(group.attrs)
            self.arrays = dict(group.arrays()) if isinstance(group, zarr.Group) else {}
        except Exception as error:  # damaged metadata gives errors of any kind
            raise parts.unreadable(path, error) from None
        self._used: list[str] = []

    def error(self, message: str, code: str = "invalid_store") -> ReadError:
        return ReadError(code, f"{self._path}: {message}")

    def spectra(self) -> Rows:
        array = self._array("x", " Save a group with the spectra as x, and their values as y.")
        if array.ndim != 2 or 0 in array.shape or array.dtype.kind not in "fiu":
            raise self.error("the array x must hold numbers, with a spectrum in each row.")
        (n, p), own = array.shape, array.chunks[0]
        step = own * max(1, parts.rows_in_a_block(p) // own)  # so that no chunk is read twice
        spans = [slice(start, min(start + step, n)) for start in range(0, n, step)]
        blocks = [parts.part_of(self._path, at.stop - at.start, _rows, at) for at in spans]
        return parts.array_of(blocks, p)

    def values(self, name: str, remedy: str = "") -> Any:
        array = self._array(name, remedy)
        try:
            return np.asarray(array[...])
        except Exception as error:
            raise parts.unreadable(self._path / name, error) from None

    def optional(self, name: str) -> Any:
        return self.values(name) if name in self.arrays else None

    def names(self, usual: str, hinted: str | None = None) -> list[Any] | None:
        values = self.values(hinted) if hinted else self.optional(usual)
        if values is None:
            return None
        if values.ndim != 1:
            raise self.error(f"the array {listing([hinted or usual])} must be a list of names.")
        return [v.decode(errors="replace") if isinstance(v, bytes) else v for v in values.tolist()]

    def text(self, name: str) -> str | None:
        value = self.attributes.get(name)
        if not isinstance(value, str | None):
            raise self.error(f"the attribute {name} must be text.")
        return value

    def warnings(self) -> list[Notice]:
        found = []
        if unused := sorted(self.arrays.keys() - set(self._used)):
            found.append(Notice("columns_ignored", f"The arrays {listing(unused)} were not read."))
        if holed := [name for name in self._used if _has_holes(self.arrays[name])]:
            message = (
                f"Some chunks of {listing(holed)} are not in the store, and are read as its fill "
                "value. Unless they really hold only that, write or copy the store again."
            )
            found.append(Notice("chunks_missing", message))
        return found

    def _array(self, name: str, remedy: str) -> Any:
        if name not in self.arrays:
            there = f" It has {listing(sorted(self.arrays), 20)}." if self.arrays else ""
            raise self.error(f"there is no array {listing([name])}.{there}{remedy}")
        array = self.arrays[name]
        if array.attrs.get("scale_factor", 1) != 1 or array.attrs.get("add_offset", 0) != 0:
            raise self.error(
                f"the array {listing([name])} is packed with a scale_factor or an add_offset. "
                "Save its real values."
            )
        self._used.append(name)
        return array


def _has_holes(array: Any) -> bool:
    """Zarr leaves out a chunk that holds only the fill value, so a lost one looks the same."""
    is_blank = array.fill_value != array.fill_value or array.fill_value in ("", b"")
    return not is_blank and array.nchunks_initialized < array.nchunks


def _rows(path: Path, rows: slice) -> Any:
    return zarr.open_array(path / "x", mode="r")[rows]
