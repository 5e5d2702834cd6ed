"""MATLAB files of versions 4 to 7, through SciPy, as a tree of the nodes of `matlab_tree.py`."""

import struct
import sys
import warnings
import zlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.io import matlab

if TYPE_CHECKING:
    from krylov_pls.files.formats.decoders.host import Output

_HEADER = 128
_COMPRESSED = 15
_NODE, _LINE = 128, 16  # the numbers that would fit in the memory of each
_MOST_FRAMES = 200  # so that the server can walk the tree, however deep the file nests


def decode(path: Path, output: "Output") -> dict[str, Any]:
    sys.setrecursionlimit(_MOST_FRAMES)
    if matlab.matfile_version(path)[0] == 1:
        _claim_unpacked_size(path, output)
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("error", "Unreadable variable")  # which SciPy would pass over
        variables = matlab.loadmat(file)
    return {name: _node(each, output) for name, each in variables.items() if name[:2] != "__"}


def _claim_unpacked_size(path: Path, output: "Output") -> None:
    """No variable states it, so each is unpacked once and thrown away."""
    with path.open("rb") as file:
        order = "<" if file.read(_HEADER).endswith(b"IM") else ">"
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(order + "II", tag)
            end = file.tell() + size
            if end > path.stat().st_size:
                raise EOFError
            stream = zlib.decompressobj()
            while kind == _COMPRESSED and file.tell() < end and not stream.eof:
                output.expand(len(stream.decompress(file.read(min(end - file.tell(), 1 << 12)))))
            file.seek(end)


def _node(value: Any, output: "Output") -> dict[str, Any]:
    output.reserve([_NODE])
    if isinstance(value, matlab.MatlabOpaque | matlab.MatlabFunction) or value is None:
        return {"kind": "other"}
    output.reserve(value.shape)
    if sparse.issparse(value):
        value = value.toarray()
    if value.dtype.names:
        items = [
            {name: _node(item[name], output) for name in value.dtype.names}
            for item in value.ravel(order="F")
        ]
        return {"kind": "struct", "class": getattr(value, "classname", None), "items": items}
    if value.dtype == object:
        cells = [_node(item, output) for item in value.ravel(order="F")]
        return {"kind": "cell", "shape": value.shape, "items": cells}
    if value.dtype.kind == "U":
        output.reserve([_LINE, value.size])
        return {"kind": "text", "lines": value.ravel().tolist()}
    if value.dtype.kind in "biuf":
        return {"kind": "numbers", **output.array(np.asarray(value))}
    return {"kind": "other"}
