import gzip
import http.client
import io
import json
import zipfile

import numpy as np
import pytest

from harness.api import SMALL, everything, metric, model_state, ok, refused, start_fit
from harness.server import Server

pytestmark = pytest.mark.xdist_group("limits")

BODY_BYTES = 1_000_000


@pytest.fixture(scope="module")
def client(new_place):
    """Low limits, and no worker, so every fit waits."""
    limits = {"max_body_bytes": BODY_BYTES, "max_variables": 300, "max_components": 5}
    limits |= {"max_files": 3, "max_fit_memory_bytes": 2_000_000, "max_waiting_fits": 2}
    with Server(**new_place(), workers=0, **limits) as server:
        yield server.client


def padded(n_bytes):
    return json.dumps(SMALL).encode().ljust(n_bytes)


@pytest.mark.parametrize(
    ("wrap", "headers"),
    [(bytes, {}), (lambda body: [body], {}), (gzip.compress, {"Content-Encoding": "gzip"})],
    ids=["declared", "chunked", "compressed"],
)
def test_a_body_is_taken_up_to_the_limit_and_no_further(client, wrap, headers):
    ok(client.post("/v1/datasets", content=wrap(padded(BODY_BYTES)), headers=headers), 201)
    response = client.post("/v1/datasets", content=wrap(padded(BODY_BYTES + 1)), headers=headers)
    assert "KRYLOV_PLS_MAX_BODY_BYTES" in refused(response, 413, "too_large")["detail"]


def test_a_large_body_is_refused_before_it_is_sent(client):
    connection = http.client.HTTPConnection("127.0.0.1", client.base_url.port, timeout=60)
    connection.request("POST", "/v1/datasets", headers={"Content-Length": str(10**12)})
    assert connection.getresponse().status == 413
    connection.close()


def test_a_zip_may_not_expand_past_the_body_limit(client):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "1,2\n" * BODY_BYTES)
    refused(client.post("/v1/datasets/upload", files={"file": file.getvalue()}), 413)


def test_json_that_would_swell_in_memory_is_refused(client):
    refused(client.post("/v1/datasets", json={"x": [[1]], "y": [0] * 200_000}), 413, "too_large")


def test_variables_are_limited_however_they_come(client):
    ok(client.post("/v1/datasets", json={"x": [[1] * 300]}), 201)
    sparse = {"n_variables": 2**31 - 1, "indptr": [0, 0], "indices": [], "values": []}
    for data in ({"x": [[1] * 301]}, {"x": [[1] * 301] * 500}, {"x_sparse": sparse}):
        refused(client.post("/v1/datasets", json=data), 422, "too_many_variables")
    table = ",".join(map(str, range(1000, 1301))) + "\n" + "0.5," * 300 + "0.5\n"
    response = client.post("/v1/datasets/upload", files={"file": table * 2})
    assert "300" in refused(response, 422)["detail"]


@pytest.mark.parametrize("count", [4, 50])
def test_files_in_an_upload_are_limited(client, count):
    files = [("file", (f"{i}.csv", f"id,1,2\ns{i},1,2\n")) for i in range(count)]
    ok(client.post("/v1/datasets/upload", files=files[:3]), 201)
    refused(client.post("/v1/datasets/upload", files=files), 422, "too_many_files")


@pytest.mark.parametrize("field", ["n_components", "max_components"])
def test_components_are_limited(client, field):
    refused(client.post("/v1/models", json={"data": SMALL, field: 6}), 422, "too_many_components")


def test_a_fit_that_would_need_too_much_memory_is_refused_with_the_estimate(client):
    random = np.random.default_rng(0)
    data = {"x": random.integers(9, size=(700, 300)).tolist(), "y": random.random(700).tolist()}
    problem = refused(client.post("/v1/models", json={"data": data}), 422, "too_much_memory")
    assert "MiB" in problem["detail"]


def test_waiting_fits_are_limited_and_cancelling_makes_room(client):
    waiting = [start_fit(client) for _ in range(2)]
    assert metric(client, "krylov_pls_queue_fits", status="queued") == 2
    assert metric(client, "krylov_pls_queue_wait_seconds") > 0
    datasets = list(everything(client, "/v1/datasets"))
    response = client.post("/v1/models", json={"data": SMALL})
    refused(response, 429, "queue_full")
    assert int(response.headers["Retry-After"]) > 0
    assert list(everything(client, "/v1/datasets")) == datasets
    for _ in range(2):
        assert ok(client.post(f"/v1/models/{waiting[0]}/cancel"))["status"] == "cancelled"
    for model_id in (waiting[1], start_fit(client)):
        ok(client.delete(f"/v1/models/{model_id}"), 204)


def test_a_waiting_model_can_be_watched_but_not_used(client):
    assert ok(client.get("/health/ready"))["workers"] == 0
    response = client.post("/v1/models?wait=0.1", json={"data": SMALL})
    model, path = ok(response, 202), response.headers["Location"]
    assert (model["status"], model["progress"]["fraction"]) == ("queued", 0)
    assert not model.keys() & {"summary", "started_at", "finished_at"}
    assert model_state(client, model["id"], wait=0.1) == model
    refused(client.post(f"{path}/predict", json={"x": [[1, 1, 1]]}), 409, "model_not_ready")
    refused(client.post(f"{path}/reconstructions"), 409, "model_not_ready")
    refused(client.put("/v1/aliases/early", json={"model_id": model["id"]}), 409, "model_not_ready")
    ok(client.delete(path), 204)
