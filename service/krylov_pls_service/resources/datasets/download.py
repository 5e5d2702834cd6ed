"""A data set as JSON, in pieces, so that a large one is never in memory as text."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson

from krylov_pls import Samples
from krylov_pls.data.arrays import is_sparse, row_blocks

_AS_READ = ("axis", "axis_unit", "variable_names", "signal_unit", "labels", "groups", "weights")


def json_pieces(samples: Samples, name: str | None) -> Iterator[bytes]:
    """The pieces of a StoredData."""
    fields = {"name": name, **{field: getattr(samples, field) for field in _AS_READ}}
    columns = () if samples.y is None else np.ascontiguousarray(samples.y.T)
    targets = zip(samples.target_names, samples.target_units, columns, strict=True)
    fields["targets"] = [
        {"name": n, "values": v} | ({"unit": u} if u else {}) for n, u, v in targets
    ]
    fields["sample_ids"] = samples.ids
    x = samples.x
    if is_sparse(x):
        parts = {"indptr": x.indptr, "indices": x.indices, "values": x.data}
        fields["x_sparse"] = {"n_variables": samples.n_variables, **parts}
    head = _json({field: value for field, value in fields.items() if value is not None})
    if is_sparse(x):
        yield head
        return
    yield head[:-1] + b',"x":'
    for block in row_blocks(*x.shape):
        yield (b"," if block.start else b"[") + _json(x[block])[1:-1]
    yield b"]}"


def _json(value: Any) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)  # NaN becomes null
