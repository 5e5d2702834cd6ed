"""A small model of every method and preprocessing step, trained through HTTP when first wanted."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import sparse

from harness.api import ok, store, train
from harness.oracles import spectra_like
from krylov_pls import Samples

_X, _Y = spectra_like(0, n=48, p=24, targets=2)
_ALL = Samples(
    _X,
    1000 + 2.0 * np.arange(24),
    "nm",
    sample_ids=[f"s{row}" for row in range(48)],
    y=_Y,
    target_names=["fat", "water"],
    labels=[("low", "middle", "high")[rank // 16] for rank in _Y[:, 0].argsort().argsort()],
)
TRAINING, TEST = _ALL.take(np.arange(36)), _ALL.take(np.arange(36, 48))
# The test spectra; one with a spike, one too strong, and a flat one, which some steps refuse.
AWKWARD = np.vstack([TEST.x, TEST.x[0] + 3 * (np.arange(24) == 9), 1.7 * TEST.x[1], np.zeros(24)])

_FAT = {"target_names": ["fat"], "n_components": 3}
_BOTH = {"target_names": ["fat", "water"], "n_components": 2}
METHODS = {
    "pls": _FAT,
    "pls-two-targets": _BOTH | {"scale": True, "scale_targets": True},
    "pls-penalised": _FAT | {"n_components": 8, "penalties": [{"kind": "l1", "strength": 1e-3}]},
    "pls-unvalidated": _FAT | {"center": False, "validation": {"scheme": "none"}},
    "pls-log": _FAT | {"target_names": ["water"], "target_transform": "log"},
    "pls_da-equal": {"n_components": 3, "options": {"priors": "equal"}},
    "auto": {"target_names": ["fat"], "max_components": 3},
    "ensemble": {"target_names": ["fat"], "max_components": 3},
    "ensemble-two-targets": {"target_names": ["fat", "water"], "max_components": 3},
    "ensemble-classes": {"max_components": 3, "options": {"classify": True}},
    "kernel_ridge": {"target_names": ["fat"], "options": {"width": 50.0, "ridge": 1e-4}},
    "reweighted_pls": _FAT | {"options": {"rounds": 2}},
    "penalized_pls": _FAT | {"options": {"smoothing": 10.0}},
    "spline_pls": _FAT | {"options": {"smoothing": 10.0, "n_basis": 6}},
    "kernel_pls": _FAT | {"options": {"width": 50.0}},
    "kernel_pls-polynomial": _BOTH | {"options": {"kernel": "polynomial", "degree": 3}},
    "kernel_pls-linear": _FAT | {"options": {"kernel": "linear"}},
    "inner_polynomial_pls": _FAT,
    "pls_da": {"n_components": 3},
    "pls_da-kernel": {"n_components": 3, "options": {"width": 50.0, "orthonormalize": True}},
    "simpls": _BOTH,
    "pcr": _FAT,
    "ridge": {"target_names": ["fat"]},
    "ols": {"target_names": ["fat", "water"]},
    "mode_a": _BOTH,
    "pls_sb": _BOTH,
    "canonical": _BOTH | {"options": {"gamma_x": 0.1}},
}
_BANDS = [{"start": 1002, "end": 1016}, {"start": 1024, "end": 1044}]
_DERIVATIVE = {"kind": "savitzky_golay", "window": 5, "derivative": 1}
STEPS = {
    "snv": [{"kind": "snv"}],
    "msc": [{"kind": "msc"}],
    "emsc": [_DERIVATIVE, {"kind": "emsc"}],
    "smoothing": [{"kind": "savitzky_golay", "window": 7}],
    "detrend": [{"kind": "detrend"}],
    "baseline": [{"kind": "baseline", "smoothness": 100.0}],
    "l1": [{"kind": "normalize", "norm": "l1"}],
    "l2": [{"kind": "normalize"}],
    "max": [{"kind": "normalize", "norm": "max"}],
    "absorbance": [{"kind": "absorbance", "percent": True}],
    "despike": [{"kind": "despike", "threshold": 4.0}],
    "splice": [{"kind": "splice", "positions": [1020.0]}],
    "select": [{"kind": "select", "bands": _BANDS}, _DERIVATIVE, {"kind": "snv"}],
}
TRANSFERS = ("piecewise", "slope_bias", "bias")
NAMES = (*METHODS, *STEPS, *TRANSFERS)


def request(name):
    """The fit's request, without its data."""
    own = METHODS.get(name) or _FAT | {"preprocessing": STEPS[name]}
    method = name.partition("-")[0] if name in METHODS else "pls"
    return {"method": method, "validation": {"scheme": "interleaved", "folds": 4}} | own


@cache
def dataset_id(client):
    return store(client, TRAINING)


@cache
def path(client, name):
    """The model's path, such as /v1/models/m_1. Others use it too, so leave it as it is."""
    if name not in TRANSFERS:
        return f"/v1/models/{train(client, dataset_id=dataset_id(client), **request(name))['id']}"
    other = replace(TRAINING, x=1.1 * TRAINING.x + np.linspace(0, 0.2, 24))
    body = {"kind": name, "dataset_id": store(client, other)}
    if name == "piecewise":
        body["source_dataset_id"] = dataset_id(client)
    moved = ok(client.post(f"{path(client, 'snv')}/transfers?wait=110", json=body), 201)
    return f"/v1/models/{moved['id']}"


def ask(client, model_path, x, route="predict", **fields):
    return ok(client.post(f"{model_path}/{route}", json={"x": np.asarray(x).tolist(), **fields}))


def column(reply, field="values"):
    """One field of every result, as an array."""
    return np.array([result[field] for result in reply["results"]])


def compressed(x):
    """An `x_sparse` field."""
    rows = sparse.csr_array(x)
    parts = {"indptr": rows.indptr, "indices": rows.indices, "values": rows.data}
    return {"n_variables": rows.shape[1]} | {name: part.tolist() for name, part in parts.items()}
