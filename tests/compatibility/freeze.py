"""Records what a release promises: `.venv/bin/python tests/compatibility/freeze.py 0.2`.

It writes a new folder beside this file. The tests read every such folder, so never change one.
"""

import json
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
from scipy import sparse

from harness.api import as_data, ok, start_fit, store, train
from harness.oracles import spectra_like
from harness.promises import python_interface
from harness.server import Server
from harness.shared import ROOT
from krylov_pls import Samples
from krylov_pls.training.searches import OFFERS

X, Y = (part.round(4) for part in spectra_like(0, n=18, p=15, targets=2))
AXIS = np.arange(1000.0, 1150, 10)
VIEWS = ("coefficients", "basis", "components", "validation", "samples", "importance", "effects")
VIEWS += ("members",)
OTHERS = [
    {"penalties": [{"kind": "l1", "strength": 1e-3}, {"kind": "smoothness"}], "scale": True},
    {"target_names": ["fat", "water"], "scale_targets": True},
    {"n_components": 2, "validation": {"scheme": "none"}},
    {"method": "kernel_pls", "options": {"kernel": "polynomial", "degree": 2}},
    {"preprocessing": [{"kind": "absorbance"}, {"kind": "baseline"}, {"kind": "normalize"}]},
    {"preprocessing": [{"kind": "savitzky_golay", "window": 5, "derivative": 1}, {"kind": "msc"}]},
    {"preprocessing": [{"kind": "emsc", "degree": 1}, {"kind": "detrend"}, {"kind": "snv"}]},
    {"preprocessing": [{"kind": "select", "bands": [{"start": 1010, "end": 1060}]}]},
    {"preprocessing": [{"kind": "despike", "window": 7}, {"kind": "splice", "positions": [1070]}]},
    {"target_names": ["water"], "target_transform": "log"},
    {"method": "ensemble", "target_names": ["fat", "water"]},
    {"method": "ensemble", "target_names": [], "options": {"classify": True}},
    {"method": "kernel_ridge", "options": {"pilot_components": 2, "shape": "gaussian"}},
]


def data(x):
    fields = {"target_names": ["fat", "water"], "labels": ["a", "b", "c"] * 6}
    return as_data(Samples(x, AXIS, "nm", y=Y, **fields))


def make_models(client):
    """One of every method, and of every stored step and kind of transfer."""
    first, second = store(client, data(X)), store(client, data(1.1 * X + 0.05))
    usual = {"dataset_id": first, "max_components": 3, "validation": {"folds": 3}}
    requests = [{"method": name} for name in OFFERS] + OTHERS
    ids = []
    for request in requests:
        targets = {} if request.get("method") == "pls_da" else {"target_names": ["fat"]}
        ids.append(train(client, **usual | targets | request)["id"])
    gains = np.random.default_rng(0).uniform(0.2, 5, size=(len(X), 1))
    scattered = {"dataset_id": store(client, data(gains * X)), "target_names": ["fat"]}
    screened = train(client, **usual | scattered, method="auto")
    assert screened["summary"]["preprocessing"], "only then does auto store a screen"
    ids.append(screened["id"])
    rows = sparse.csr_array(X * (X > 3))
    parts = {"indptr": rows.indptr, "indices": rows.indices, "values": rows.data}
    thin = {"n_variables": X.shape[1]} | {name: part.tolist() for name, part in parts.items()}
    ids.append(train(client, data={"x_sparse": thin, "y": Y[:, 0].tolist()}, n_components=2)["id"])
    weighted = data(X) | {"weights": [1, 2, 3] * 6}
    ids.append(train(client, data=weighted, target_names=["fat"], n_components=2)["id"])
    piecewise = {"kind": "piecewise", "source_dataset_id": first}
    for more in (piecewise, {"kind": "slope_bias"}, {"kind": "bias"}):
        body = {"dataset_id": second} | more
        ids.append(ok(client.post(f"/v1/models/{ids[0]}/transfers?wait=60", json=body), 201)["id"])
    return ids


def in_use(client, model, dataset):
    """The paths of recorded measurements, their lab results, and a stored evaluation."""
    assert client.put("/v1/aliases/line", json={"model_id": model, "record": True}).is_success
    ok(client.post("/v1/models/line/predict", json={"x": X[:2].tolist(), "sample_ids": ["a", "b"]}))
    items = [{"sample_id": name, "values": [Y[row, 0]]} for row, name in enumerate("ab")]
    ok(client.post("/v1/aliases/line/references", json={"items": items}))
    ok(client.post(f"/v1/models/{model}/evaluations", json={"dataset_id": dataset}), 201)
    tails = "", "/measurements", "/control"
    return [*(f"/v1/aliases/line{tail}" for tail in tails), f"/v1/models/{model}/evaluations"]


def record(client, ids):
    """Requests, each with the reply that later releases must still give."""
    penalised = f"/v1/models/{ids[len(OFFERS)]}/reconstructions"
    made = [
        ok(client.post(f"{penalised}?wait=60", json={"method": method}), 201)["id"]
        for method in ("exact", "projected_gradient")
    ]
    for model in ids[:2]:
        assert client.put("/v1/aliases/fat", json={"model_id": model}).is_success
    datasets = [item["id"] for item in ok(client.get("/v1/datasets"))["items"]]
    paths = ["/v1/aliases/fat", "/v1/keys", *(f"{penalised}/{each}" for each in made)]
    paths += in_use(client, ids[0], datasets[-1])
    paths += [f"/v1/datasets/{each}{tail}" for each in datasets for tail in ("", "/data")]
    paths += [
        f"/v1/models/{each}{tail}" for each in ids for tail in ("", *(f"/{v}" for v in VIEWS))
    ]
    calls = [("GET", path, None) for path in paths]
    spikes = np.outer([0, 0.3, 3], np.eye(X.shape[1])[4])
    body = {"x": (X[:3] + spikes).tolist()}
    calls += [("POST", f"/v1/models/{each}/predict", body) for each in (*ids, "fat")]
    replies = (client.request(method, path, json=body) for method, path, body in calls)
    pairs = zip(calls, replies, strict=True)
    return [[*call, ok(reply)] for call, reply in pairs if reply.status_code != 409]


def freeze(folder, scratch):
    with Server(scratch / "data") as server:
        client, ids = server.client, make_models(server.client)
        key = ok(client.post("/v1/keys", json={"name": "line 1", "role": "admin"}), 201)["key"]
        client.headers["X-API-Key"] = key
        expected = {"key": key, "calls": record(client, ids)}
        expected["export"] = ok(client.get("/v1/models/fat/export?format=json"))
        server.stop()
    with Server(scratch / "data", workers=0) as server:
        server.client.headers["X-API-Key"] = key
        expected["waiting"] = start_fit(server.client, n_components=2)
        server.stop()
    shutil.copytree(scratch / "data/store", folder / "data/store")
    with closing(sqlite3.connect(scratch / "data/krylov-pls.sqlite")) as database:
        with database:  # a worker's id holds the name of its machine
            database.execute("UPDATE workflow_status SET executor_id = NULL")
        database.execute("VACUUM INTO ?", [str(folder / "data/krylov-pls.sqlite")])
    schema = json.loads((ROOT / "openapi/openapi.json").read_text())
    files = {"expected": expected, "openapi": schema, "python": python_interface()}
    for name, content in files.items():
        (folder / f"{name}.json").write_text(json.dumps(content, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    release = Path(__file__).parent / f"release-{sys.argv[1]}"
    release.mkdir()
    with tempfile.TemporaryDirectory() as temporary:
        freeze(release, Path(temporary))
