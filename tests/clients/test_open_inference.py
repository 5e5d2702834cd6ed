"""/v2, through Triton's own client and by hand."""

import json

import numpy as np
import onnx
import pytest
import tritonclient.http as triton
from numpy.testing import assert_allclose
from tritonclient.utils import InferenceServerException

from harness import zoo
from harness.api import SMALL_AT_ONES, ok
from harness.lab import mixtures
from harness.server import Server

ONES = {"name": "x", "shape": [1, 3], "datatype": "FP64", "data": [1, 1, 1]}
AS_BYTES = {"name": "x", "shape": [1, 3], "datatype": "FP64"}


@pytest.fixture
def theirs(server):
    with triton.InferenceServerClient(server.url.removeprefix("http://")) as client:
        yield client


def tensor(x, datatype="FP64", binary=True):
    x = np.asarray(x, {"FP64": "f8", "FP32": "f4"}[datatype])
    return [triton.InferInput("x", x.shape, datatype).set_data_from_numpy(x, binary)]


def test_health_and_metadata(theirs, small_model):
    assert theirs.is_server_live()
    assert theirs.is_server_ready()
    assert theirs.get_server_metadata()["extensions"] == ["binary_tensor_data"]
    assert theirs.is_model_ready("demo")
    assert not theirs.is_model_ready("nothing")
    assert theirs.is_model_ready(small_model["id"], small_model["id"])
    assert not theirs.is_model_ready("demo", small_model["id"])
    found = theirs.get_model_metadata("demo")
    assert found["inputs"] == [{"name": "x", "datatype": "FP64", "shape": [-1, 100]}]
    assert json.loads(found["parameters"]["target_names"]) == ["fat"]


@pytest.mark.parametrize("name", ["pls-two-targets", "pls-unvalidated", "ridge", "pls_da"])
def test_the_outputs_are_those_of_the_onnx_export(theirs, client, name):
    path = zoo.path(client, name)
    exported = onnx.load_from_string(client.get(f"{path}/export?format=onnx").content).graph.output
    expected = [
        (o.name, [d.dim_value or -1 for d in o.type.tensor_type.shape.dim]) for o in exported
    ]
    found = theirs.get_model_metadata(path.rpartition("/")[2])["outputs"]
    assert [(output["name"], output["shape"]) for output in found] == expected


@pytest.mark.parametrize("datatype", ["FP64", "FP32"])
@pytest.mark.parametrize("binary", [False, True])
def test_json_and_binary_tensors_in_either_precision(theirs, small_model, datatype, binary):
    wanted = [
        triton.InferRequestedOutput("status", binary),
        triton.InferRequestedOutput("values", not binary),
    ]
    x = tensor([[1, 1, 1], [90, -90, 90]], datatype, binary)
    result = theirs.infer(small_model["id"], x, outputs=wanted, request_id="42")
    assert result.as_numpy("values")[0, 0] == pytest.approx(SMALL_AT_ONES)
    assert result.as_numpy("status").astype(str).tolist() == ["ok", "outlier"]
    reply = result.get_response()
    assert (reply["id"], reply["model_version"]) == ("42", small_model["id"])
    assert [("data" in output) for output in reply["outputs"]] == [not binary, binary]


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("compression", [None, "gzip", "deflate"])
def test_a_large_or_compressed_batch(theirs, small_model, binary, compression):
    x = tensor(np.ones((12_000, 3)), binary=binary)
    result = theirs.infer(small_model["id"], x, request_compression_algorithm=compression)
    assert_allclose(result.as_numpy("values"), np.full((12_000, 1), SMALL_AT_ONES), strict=True)


def test_nested_data_one_spectrum_and_a_body_with_no_json(client, small_model):
    path = f"/v2/models/{small_model['id']}/infer"
    for changed in ({"data": [[1, 1, 1]]}, {"shape": [3]}):
        reply = ok(client.post(path, json={"inputs": [ONES | changed], "model_name": "theirs"}))
        assert reply["outputs"][0]["data"] == [pytest.approx(SMALL_AT_ONES)]
    headers = {"Inference-Header-Content-Length": "0"}
    reply = client.post(path, content=np.ones(6).tobytes(), headers=headers)
    start = int(reply.headers["Inference-Header-Content-Length"])
    assert_allclose(np.frombuffer(reply.content[start : start + 16]), [SMALL_AT_ONES] * 2)


def test_an_alias_records_what_is_inferred(theirs, line):
    parameters = {"instrument": "bench 2", "sample_id": "A7", "confidence": 0.5}
    result = theirs.infer(line.alias, tensor(mixtures(2, 1)[0]), parameters=parameters)
    stored = line.measurements(instrument="bench 2", sample_id="A7")[::-1]
    assert json.loads(result.get_response()["parameters"]["measurement_ids"]) == [
        measurement["id"] for measurement in stored
    ]
    expected = line.scan(mixtures(2, 1)[0], confidence=0.5)
    assert result.as_numpy("upper").tolist() == [each["upper"] for each in expected]
    with pytest.raises(InferenceServerException, match=r"no output 'fat'\. It has 'values'"):
        theirs.infer(
            line.alias, tensor(mixtures(1, 1)[0]), outputs=[triton.InferRequestedOutput("fat")]
        )
    assert len(line.measurements()) == 4


@pytest.mark.parametrize(
    ("x", "tail", "code"),
    [
        (ONES | {"name": "input-0"}, b"", "invalid_request"),
        (ONES | {"datatype": "INT32"}, b"", "invalid_request"),
        (ONES | {"shape": [-1, 3]}, b"", "invalid_request"),
        (ONES | {"shape": [2**31 - 1, 3]}, b"", "length_mismatch"),
        (ONES | {"shape": [3, 1]}, b"", "wrong_variable_count"),
        (ONES | {"data": [1, True, 1]}, b"", "not_a_number"),
        (ONES | {"data": [1, "1", None]}, b"", "not_a_number"),
        (ONES | {"data": [[1], [1, 1]]}, b"", "ragged_rows"),
        (ONES | {"data": 3}, b"", "invalid_request"),
        (ONES | {"data": [1, 1, 10**400]}, b"", "not_finite"),
        (ONES | {"data": [1, 1, 1e39], "datatype": "FP32"}, b"", "not_finite"),
        (ONES | {"parameters": {"shared_memory_region": "a"}}, b"", "unused_option"),
        (ONES, bytes(8), "length_mismatch"),
        (AS_BYTES, b"", "invalid_request"),
        (AS_BYTES | {"parameters": {"binary_data_size": 24}}, bytes(16), "length_mismatch"),
        (AS_BYTES | {"parameters": {"binary_data_size": 12}}, bytes(12), "length_mismatch"),
        (AS_BYTES | {"parameters": {"binary_data_size": 24}}, b"\xff" * 24, "not_finite"),
    ],
)
def test_a_bad_tensor_is_refused_in_the_protocols_form(client, small_model, x, tail, code):
    head = json.dumps({"inputs": [x]}).encode()
    headers = {"Inference-Header-Content-Length": str(len(head))}
    reply = client.post(
        f"/v2/models/{small_model['id']}/infer", content=head + tail, headers=headers
    )
    problem = ok(reply, 422)
    assert (problem["code"], problem["error"]) == (code, problem["detail"])
    assert reply.headers["content-type"] == "application/json"


@pytest.mark.parametrize("length", ["-1", "many", "999", "9" * 5000])
def test_a_wrong_length_of_the_json_is_refused(client, length):
    headers = {"Inference-Header-Content-Length": length}
    reply = client.post("/v2/models/demo/infer", json={"inputs": [ONES]}, headers=headers)
    assert "Inference-Header-Content-Length must be" in ok(reply, 422)["error"]


def test_keys_hold(keyed_server):
    key = ok(keyed_server.client.post("/v1/keys", json={"name": "t", "role": "predict"}), 201)[
        "key"
    ]
    with triton.InferenceServerClient(keyed_server.url.removeprefix("http://")) as theirs:
        assert theirs.is_server_ready()
        with pytest.raises(InferenceServerException, match="key") as raised:
            theirs.infer("demo", tensor([np.arange(100)]))
        assert raised.value.status() == "401"
        result = theirs.infer("demo", tensor([np.arange(100)]), headers={"X-API-Key": key})
    assert result.as_numpy("status").tolist() == [b"outlier"]


@pytest.mark.extended
def test_limits_hold(new_place):
    with Server(**new_place(), demo=True, max_body_bytes=1 << 20, max_variables=500) as server:
        for shape, says in (((2000, 100), "413"), ((1, 501), "422.*500")):
            with (
                triton.InferenceServerClient(server.url.removeprefix("http://")) as theirs,
                pytest.raises(InferenceServerException, match=says),
            ):
                theirs.infer("demo", tensor(np.ones(shape)), request_compression_algorithm="gzip")
