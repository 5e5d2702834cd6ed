"""Tensors to and from the wire: in JSON, or as little-endian bytes that follow the JSON."""

import math
import struct
from itertools import chain
from typing import Any

import numpy as np

from krylov_pls.data.arrays import Matrix
from krylov_pls_service.errors import InvalidError
from krylov_pls_service.resources.inference.schemas import Input

_TYPES: dict[str, np.dtype[Any]] = {"FP64": np.dtype("<f8"), "FP32": np.dtype("<f4")}


def read(given: Input, binary: memoryview) -> Matrix:
    """`binary` is all of the body that follows the JSON. A shape of one size is one spectrum."""
    kind, count = _TYPES[given.datatype], math.prod(given.shape)
    size = given.parameters and given.parameters.binary_data_size
    if (size is None) == (given.data is None):
        message = "Give x either data, or the parameter binary_data_size with its bytes."
        raise InvalidError("invalid_request", message, "inputs[0]")
    if len(binary) != (size or 0) or (size is not None and size != count * kind.itemsize):
        raise InvalidError(
            "length_mismatch",
            f"{len(binary):,} bytes follow the JSON, and binary_data_size is {size or 0:,}. The "
            f"shape {given.shape} of {given.datatype} takes {count * kind.itemsize:,}. Check "
            "those, and the header Inference-Header-Content-Length.",
            "inputs[0].parameters.binary_data_size",
        )
    with np.errstate(all="ignore"):  # Spectra then refuses whatever is not finite
        flat = _from_json(given, kind) if size is None else np.frombuffer(binary, kind)
        return np.require(flat.reshape(-1, given.shape[-1]), np.float64, "A")


def describe(name: str, values: Any) -> dict[str, Any]:
    """`values` is an array of doubles, or a tuple of texts."""
    if isinstance(values, tuple):
        return {"name": name, "datatype": "BYTES", "shape": [len(values)]}
    return {"name": name, "datatype": "FP64", "shape": list(values.shape)}


def as_json(values: Any) -> Any:
    """Row after row. JSON has no NaN, so an invalid spectrum's numbers become null."""
    return values if isinstance(values, tuple) else values.ravel()


def as_bytes(values: Any) -> bytes:
    if isinstance(values, tuple):
        return b"".join(struct.pack("<I", len(text)) + text for text in map(str.encode, values))
    return bytes(values.astype(_TYPES["FP64"], copy=False).tobytes())


def _from_json(given: Input, kind: np.dtype[Any]) -> Any:
    data, where = given.data, "inputs[0].data"
    if not isinstance(data, list):
        raise InvalidError("invalid_request", "data must be a list of numbers.", where)
    if data and all(isinstance(row, list) for row in data):
        if any(len(row) != given.shape[-1] for row in data):
            message = f"Each row of data must have {given.shape[-1]:,} values, as the shape says."
            raise InvalidError("ragged_rows", message, where)
        data = list(chain.from_iterable(data))
    if len(data) != math.prod(given.shape):
        message = f"data has {len(data):,} values, which is not the shape {given.shape}."
        raise InvalidError("length_mismatch", message, where)
    if not set(map(type, data)) <= {int, float}:
        message = "data must hold numbers only: no text, true, false or null."
        raise InvalidError("not_a_number", message, where)
    try:
        return np.array(data, np.float64).astype(kind, copy=False)
    except OverflowError:
        raise InvalidError("not_finite", "data has a number that is too large.", where) from None
