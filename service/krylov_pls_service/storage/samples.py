"""A data set as a stored record: only dicts, lists, strings, numbers and arrays."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import orjson
from scipy import sparse

from krylov_pls import Samples
from krylov_pls_service.errors import ConflictError

FORMAT_VERSION = 2  # format 1 has no weights

_ARRAYS = ("x", "axis", "y")
_UNITS = ("axis_unit", "signal_unit")
_NAMES = ("variable_names", "sample_ids", "target_names", "target_units", "labels", "groups")


def to_record(samples: Samples) -> dict[str, Any]:
    record = {name: getattr(samples, name) for name in (*_ARRAYS, *_UNITS, *_NAMES)}
    record["sample_ids"] = samples.ids
    record |= {name: list(record[name]) for name in _NAMES if record[name] is not None}
    x = samples.x
    if sparse.issparse(x):
        record |= {
            "x": x.data,
            "n_variables": samples.n_variables,
            "indices": x.indices.astype(np.int64),
            "indptr": x.indptr.astype(np.int64),
        }
    if samples.weights is not None:  # without the key, the same data keeps the same hash
        record["weights"] = samples.weights
    return {"format_version": FORMAT_VERSION, **record}


def from_record(record: Mapping[str, Any]) -> Samples:
    if record["format_version"] > FORMAT_VERSION:
        raise ConflictError(
            "newer_format",
            "This data set was stored by a newer release of krylov-pls. Upgrade to read it.",
        )
    fields = {name: record[name] for name in (*_ARRAYS, *_UNITS, *_NAMES)}
    if "indptr" in record:
        shape = (len(record["indptr"]) - 1, record["n_variables"])
        fields["x"] = sparse.csr_array((record["x"], record["indices"], record["indptr"]), shape)
    return Samples(**fields, weights=record.get("weights"))


def content_sha256(record: Mapping[str, Any]) -> str:
    """The same for the same data, however it was sent and whichever library pickled it."""
    digest = hashlib.sha256()
    for name, value in sorted(record.items()):
        if isinstance(value, np.ndarray):
            digest.update(orjson.dumps([name, value.shape]))
            digest.update(np.ascontiguousarray(value, value.dtype.newbyteorder("<")).data)
        elif name != "format_version":
            digest.update(orjson.dumps([name, value]))
    return digest.hexdigest()
