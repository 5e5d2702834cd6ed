"""MATLAB 7.3 files, which are HDF5, through h5py, as a tree of the nodes of `matlab_tree.py`.

HDF5 holds every array with its dimensions reversed. A file may point to other files on this
machine, and such pointers are never followed.
"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np

if TYPE_CHECKING:
    from krylov_pls.files.formats.decoders.host import Output

_NODE, _LINE = 128, 16  # the numbers that would fit in the memory of each
_MOST_FRAMES = 200  # so that the server can walk the tree, however deep the file nests
_NUMERIC = ("double", "single", "logical", "int", "uint")


def decode(path: Path, output: "Output") -> dict[str, Any]:
    sys.setrecursionlimit(_MOST_FRAMES)
    with h5py.File(path, "r") as file:
        return {name: _node(each, output) for name, each in _members(file).items()}


def _members(group: h5py.Group) -> dict[str, Any]:
    names = [name for name in group if not name.startswith("#")]
    if not all(isinstance(group.get(name, getlink=True), h5py.HardLink) for name in names):
        raise ValueError("a link")
    return {name: group[name] for name in names}


def _class(item: Any) -> str:
    name = item.attrs.get("MATLAB_class", "")
    return name.decode() if isinstance(name, bytes) else str(name)


def _is_references(item: Any) -> bool:
    return isinstance(item, h5py.Dataset) and h5py.check_ref_dtype(item.dtype) is not None


def _values(item: h5py.Dataset, output: "Output") -> Any:
    if item.external or item.is_virtual:
        raise ValueError("data in another file")
    output.reserve(item.shape)
    output.expand(item.nbytes)
    return np.atleast_2d(item[()]).T


def _referred(item: h5py.Dataset, output: "Output") -> list[dict[str, Any]]:
    return [_node(item.file[each], output) for each in _values(item, output).ravel(order="F")]


def _node(item: Any, output: "Output") -> dict[str, Any]:
    output.reserve([_NODE])
    kind = _class(item)
    if isinstance(item, h5py.Group):
        return {"kind": "other"} if "MATLAB_sparse" in item.attrs else _struct(item, output)
    if item.attrs.get("MATLAB_empty"):
        return {"kind": "text", "lines": []}
    if kind == "cell":
        return {"kind": "cell", "shape": item.shape[::-1], "items": _referred(item, output)}
    if kind == "char" and item.ndim == 2:
        output.reserve([_LINE, item.shape[1]])
        rows = _values(item, output).astype("<u2")
        lines = [row.tobytes().decode("utf-16-le", "replace") for row in rows]
        return {"kind": "text", "lines": lines}
    # Programs other than MATLAB may leave the class out, and store text as HDF5 does.
    if h5py.check_string_dtype(item.dtype):
        output.reserve([_LINE, item.size])
        lines = [line.decode(errors="replace") for line in _values(item, output).ravel()]
        return {"kind": "text", "lines": lines}
    if (
        (kind or "double").startswith(_NUMERIC)
        and item.dtype.kind in "biuf"
        and item.dtype.itemsize <= 8
    ):
        return {"kind": "numbers", **output.array(_values(item, output))}
    return {"kind": "other"}


def _struct(group: h5py.Group, output: "Output") -> dict[str, Any]:
    """In an array of structs, each field is a list of references that has no class."""
    members = _members(group)
    if members and all(
        _is_references(member) and not _class(member) for member in members.values()
    ):
        fields = [_referred(member, output) for member in members.values()]
        items = [dict(zip(members, item, strict=True)) for item in zip(*fields, strict=True)]
    else:
        items = [{name: _node(member, output) for name, member in members.items()}]
    return {"kind": "struct", "class": _class(group), "items": items}
