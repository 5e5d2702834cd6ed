"""A model leaves as JSON, ONNX or CSV, and gives the same answers wherever it goes."""

import csv
import io
import json

import numpy as np
import onnx
import onnxruntime
import pytest
from numpy.testing import assert_allclose

from harness import zoo
from harness.api import SMALL, ok, refused, store, train
from harness.shared import split
from harness.zoo import AWKWARD, TEST, ask

VIEWS = ("coefficients", "basis", "components", "validation", "samples", "importance", "effects")


def export(client, path, format_name):
    response = client.get(f"{path}/export", params={"format": format_name})
    assert response.status_code == 200, response.text
    return response.content


def anonymous(reply):
    return {field: value for field, value in reply.items() if field != "model_id"}


def session_of(client, path):
    content = export(client, path, "onnx")
    onnx.checker.check_model(content, full_check=True)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(content, options)


def assert_onnx_agrees(client, path, x):
    session, results = session_of(client, path), ask(client, path, x)["results"]
    names = [output.name for output in session.get_outputs()]
    found = dict(zip(names, session.run(None, {"x": x}), strict=True))
    statuses = json.loads(session.get_modelmeta().custom_metadata_map["statuses"])
    assert [statuses[code] for code in found.pop("status")] == [r["status"] for r in results]
    assert list(found) == [f for f in ("values", "lower", "upper", "t2", "q") if f in results[0]]
    for field, rows in found.items():
        for row, result in zip(rows, results, strict=True):
            expected = np.nan if result["status"] == "invalid" else result[field]
            assert_allclose(row, expected, rtol=0, atol=1e-5, err_msg=field)


@pytest.mark.parametrize("name", zoo.NAMES)
def test_an_imported_model_is_identical(client, name):
    path = zoo.path(client, name)
    content = export(client, path, "json")
    response = client.post("/v1/models/import", content=content)
    model, own, copy = ok(response, 201), ok(client.get(path)), response.headers["Location"]
    assert model["status"] == "ready"
    assert (model["summary"], model["warnings"]) == (own["summary"], own["warnings"])
    assert anonymous(ask(client, copy, AWKWARD)) == anonymous(ask(client, path, AWKWARD))
    for view in VIEWS:
        first, second = (client.get(f"{each}/{view}").json() for each in (path, copy))
        assert anonymous(first) == anonymous(second)
    assert export(client, copy, "json") == content


def test_an_import_keeps_its_name_unless_given_another(client):
    model = train(client, name='Fett "ä"\r\n<b>')
    response = client.get(f"/v1/models/{model['id']}/export")
    assert response.headers["Content-Disposition"] == f'attachment; filename="{model["id"]}.json"'
    same = ok(client.post("/v1/models/import", json=response.json()), 201)
    other = ok(client.post("/v1/models/import?name=line 2", content=response.content), 201)
    assert (same["name"], other["name"]) == (model["name"], "line 2")
    assert "dataset_id" not in same
    assert "imported" in refused(client.get(f"/v1/models/{same['id']}/shrinkage"), 409)["detail"]


def test_a_retried_import_makes_one_model(client):
    request = {"content": export(client, zoo.path(client, "pls"), "json")}
    request["headers"] = {"Idempotency-Key": "one import"}
    first, second = (ok(client.post("/v1/models/import", **request), 201) for _ in range(2))
    assert first == second


@pytest.mark.parametrize("name", [name for name in zoo.NAMES if name != "baseline"])
def test_onnx_gives_the_values_and_the_verdict(client, name):
    assert_onnx_agrees(client, zoo.path(client, name), AWKWARD)


def test_onnx_screens_the_raw_spectrum_as_auto_does(client):
    meat, new = split("tecator")
    request = {"method": "auto", "max_components": 6, "validation": {"folds": 3}}
    model = train(client, dataset_id=store(client, meat), target_names=["fat"], **request)
    path, x = f"/v1/models/{model['id']}", new.x.copy()
    x[:, 30] += np.logspace(-5, -1, len(x))
    assert ["raw_residual"] in [result["reasons"] for result in ask(client, path, x)["results"]]
    assert_onnx_agrees(client, path, x)


def test_onnx_of_the_demo_agrees_on_real_spectra_and_describes_its_input(client):
    meat = split("tecator")[1]
    assert_onnx_agrees(client, "/v1/models/demo", meat.x)
    described = session_of(client, "/v1/models/demo").get_modelmeta().custom_metadata_map
    assert json.loads(described["axis"]) == meat.axis.tolist()
    assert json.loads(described["target_names"]) == ["fat"]


@pytest.mark.parametrize("name", ["pls-penalised", "pls-two-targets", "slope_bias"])
def test_csv_coefficients_give_the_prediction(client, name):
    path, x = zoo.path(client, name), TEST.x
    header, first, *rows = csv.reader(io.StringIO(export(client, path, "csv").decode()))
    reply, table = ask(client, path, x), np.array(rows, float)
    if name == "slope_bias":
        x = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, ddof=1, keepdims=True)
    assert header == ["axis (nm)" + " after snv" * (name == "slope_bias"), *reply["target_names"]]
    assert (first[0], table[:, 0].tolist()) == ("intercept", TEST.axis.tolist())
    assert_allclose(np.array(first[1:], float) + x @ table[:, 1:], zoo.column(reply), 1e-9)


def test_names_in_csv_are_not_formulas(client):
    data = {"x": SMALL["x"], "variable_names": ["=A1", "b", "@c"]}
    model = train(client, data=data | {"targets": [{"name": "+fat", "values": SMALL["y"]}]})
    rows = list(
        csv.reader(io.StringIO(export(client, f"/v1/models/{model['id']}", "csv").decode()))
    )
    assert rows[0] == ["variable", "'+fat"]
    assert [row[0] for row in rows[2:]] == ["'=A1", "b", "'@c"]


@pytest.mark.parametrize(
    ("format_name", "name", "words"),
    [
        ("onnx", "baseline", "ONNX cannot express the preprocessing step baseline"),
        ("csv", "kernel_pls", "kernel_pls"),
        ("csv", "spline_pls", "spline_pls"),
        ("csv", "inner_polynomial_pls", "inner_polynomial_pls"),
        ("csv", "piecewise", "piecewise"),
    ],
)
def test_what_a_format_cannot_express_is_refused_by_name(client, format_name, name, words):
    response = client.get(f"{zoo.path(client, name)}/export?format={format_name}")
    assert words in refused(response, 409, "not_exportable")["detail"]


def test_an_unknown_format_is_refused_with_the_known_ones(client):
    assert "onnx" in refused(client.get("/v1/models/demo/export?format=pickle"), 422)["detail"]
