"""A `predict` key learns no id of a training sample."""

import numpy as np
import pytest

from harness.api import ok, store, train


@pytest.fixture(scope="module")
def instrument(keyed_server):
    key = ok(keyed_server.client.post("/v1/keys", json={"name": "a", "role": "predict"}), 201)
    with keyed_server.new_client(key["key"]) as client:
        yield client


def data_with_faults():
    random = np.random.default_rng(0)
    x = random.normal(size=(40, 4))
    y = x.sum(axis=1) + random.normal(0, 0.01, 40)
    x[1], y[1], y[2] = x[0], y[0], 500
    values = [None if row == 3 else value for row, value in enumerate(y.tolist())]
    ids = [f"patient-{row}" for row in range(40)]
    return {"x": x.tolist(), "sample_ids": ids, "targets": [{"name": "a", "values": values}]}


def assert_hidden(admin, instrument, model_id):
    path = f"/v1/models/{model_id}"
    assert "patient" in admin.get(path).text
    for seen in (path, f"{path}?wait=1", "/v1/models", "/", "/metrics"):
        response = instrument.get(seen)
        assert (response.status_code, "patient" in response.text) == (200, False), seen
    assert ok(instrument.get("/v1/models?search=patient"))["items"] == []
    return ok(instrument.get(path))


def test_warnings_keep_their_codes_and_lose_their_samples(keyed_server, instrument):
    admin, request = keyed_server.client, {"exclude_samples": ["patient-9"], "n_components": 9}
    model = train(admin, data=data_with_faults(), **request)
    seen = assert_hidden(admin, instrument, model["id"])
    told, whole = ({w["code"]: w["message"] for w in each["warnings"]} for each in (seen, model))
    assert told.keys() == whole.keys() >= {"missing_references", "duplicate_spectra"}
    assert told["components_reduced"] == whole["components_reduced"]
    for route in ("predict", "transform"):
        body = {"x": data_with_faults()["x"]}
        assert "patient" not in str(
            ok(instrument.post(f"/v1/models/{model['id']}/{route}", json=body))
        )


def test_a_failure_that_names_a_sample(keyed_server, instrument):
    data = data_with_faults()
    # Only the fit finds out that there are more flat spectra than it may leave out.
    data["x"][5:9] = [[1] * 4] * 4
    request = {"dataset_id": store(keyed_server.client, data), "preprocessing": [{"kind": "snv"}]}
    request["outliers"] = "exclude"
    model = ok(keyed_server.client.post("/v1/models?wait=110", json=request), 201)
    assert "patient-8" in model["error"]["message"]
    seen = assert_hidden(keyed_server.client, instrument, model["id"])
    assert seen["error"]["code"] == model["error"]["code"]
