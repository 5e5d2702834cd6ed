"""Every method is trained, stored, served and viewed, in the shapes that the schema declares."""

import json
from typing import get_args

import jsonschema_rs
import numpy as np
import pytest
from numpy.testing import assert_allclose

from harness import zoo
from harness.api import as_data, ok, refused, train
from harness.shared import ROOT
from harness.zoo import TEST, TRAINING, ask, column, compressed
from krylov_pls import Penalty, Recipe, Validation, calibrate
from krylov_pls_service.resources.models import requests

SCHEMA = json.loads((ROOT / "openapi/openapi.json").read_text())
VALIDATED = {"validation", "samples"}
LINEAR = VALIDATED | {"coefficients", "importance"}
LATENT = LINEAR | {"components"}
KRYLOV = LATENT | {"basis", "shrinkage"}
VIEWS = {
    **dict.fromkeys(["pls", "pls-penalised", "auto", "reweighted_pls", "penalized_pls"], KRYLOV),
    **dict.fromkeys(["pls-two-targets", "pls_da", "simpls", "mode_a", "pls_sb"], LATENT),
    **dict.fromkeys(["kernel_pls", "kernel_pls-polynomial", "pls_da-kernel"], VALIDATED),
    "kernel_pls-linear": KRYLOV,
    "pls-unvalidated": KRYLOV - VALIDATED,
    "kernel_ridge": VALIDATED,
    **dict.fromkeys(["ensemble", "ensemble-two-targets"], VALIDATED | {"components", "basis"}),
    "ensemble-classes": VALIDATED | {"components"},
    "spline_pls": VALIDATED | {"effects"},
    "inner_polynomial_pls": VALIDATED | {"components"},
    "pcr": LATENT | {"shrinkage"},
    "ridge": LINEAR | {"shrinkage"},
    "ols": LINEAR,
    "pls-log": KRYLOV - {"shrinkage"},
    "pls_da-equal": LATENT,
    "canonical": LATENT,
    "piecewise": KRYLOV - {"shrinkage"},
    "slope_bias": KRYLOV - {"shrinkage"},
}


def declared(response, route):
    """The reply, once it fits the route's schema with no field left undeclared."""
    (operation,) = SCHEMA["paths"]["/v1/models/{model}/" + route].values()
    schema = operation["responses"]["200"]["content"]["application/json"]["schema"]
    schemas = SCHEMA["components"]["schemas"]
    closed = {name: {"additionalProperties": False} | own for name, own in schemas.items()}
    jsonschema_rs.validate(schema | {"components": {"schemas": closed}}, ok(response))
    return response.json()


def test_no_method_or_step_is_left_out():
    methods = {zoo.request(name)["method"] for name in zoo.METHODS}
    kinds = {step["kind"] for steps in zoo.STEPS.values() for step in steps}
    assert methods == set(get_args(requests.FitRequest.model_fields["method"].annotation))
    assert kinds == set(get_args(requests.Step.model_fields["kind"].annotation))


@pytest.mark.parametrize("name", zoo.METHODS)
def test_a_served_model_answers_as_the_solver_does(client, name):
    asked = zoo.request(name)
    asked["validation"] = Validation(**asked["validation"])
    asked["penalties"] = [Penalty(**penalty) for penalty in asked.get("penalties", ())]
    expected = calibrate(Recipe(**asked), TRAINING).predict(TEST)
    response = client.post(f"{zoo.path(client, name)}/predict", json={"x": TEST.x.tolist()})
    reply = declared(response, "predict")
    for field in ("values", "lower", "upper", "t2", "q"):
        if getattr(expected, field) is None:
            assert field not in reply["results"][0]
        else:
            assert_allclose(column(reply, field), getattr(expected, field), 1e-7, 1e-12)
    assert tuple(column(reply, "status")) == expected.status
    assert ("limits" in reply) == ("components" in VIEWS[name])
    assert "unchecked" not in expected.status


@pytest.mark.parametrize("name", VIEWS)
def test_a_view_is_there_or_is_refused_by_name(client, name):
    path, answered = zoo.path(client, name), set()
    method = ok(client.get(path))["summary"]["method"]
    responses = {view: client.get(f"{path}/{view}") for view in KRYLOV | {"effects"}}
    responses["transform"] = client.post(f"{path}/transform", json={"x": TEST.x.tolist()})
    for view, response in responses.items():
        if response.is_success:
            declared(response, view)
            answered.add(view)
        else:
            assert f"{method} model has no" in refused(response, 409, "not_available")["detail"]
    assert answered == VIEWS[name] | ({"transform"} if "components" in VIEWS[name] else set())
    declared(client.post(f"{path}/evaluate", json={"data": as_data(TEST)}), "evaluate")


@pytest.mark.parametrize(
    "name", [name for name in zoo.METHODS if "coefficients" in VIEWS[name] and name != "auto"]
)
def test_the_coefficients_give_the_prediction(client, name):
    path = zoo.path(client, name)
    targets = ok(client.get(f"{path}/coefficients"))["targets"]
    values = np.column_stack([t["intercept"] + TEST.x @ t["coefficients"] for t in targets])
    if name == "pls-log":
        values = np.exp(values)
    if name.startswith("pls_da"):
        values = np.exp(values) / np.exp(values).sum(axis=1, keepdims=True)
    assert_allclose(column(ask(client, path, TEST.x)), values, 1e-9)


@pytest.mark.parametrize(
    "name", ["pls", "pls-two-targets", "pls-penalised", "reweighted_pls", "pls_da", "simpls", "l2"]
)
def test_sparse_spectra_train_and_predict_as_dense_ones_do(client, name):
    x, new = (np.where(part.x > np.median(part.x), part.x, 0) for part in (TRAINING, TEST))
    rest = {field: value for field, value in as_data(TRAINING).items() if field != "x"}
    dense, thin = (
        f"/v1/models/{train(client, data=rest | spectra, **zoo.request(name))['id']}"
        for spectra in ({"x": x.tolist()}, {"x_sparse": compressed(x)})
    )
    expected = ask(client, dense, new)
    reply = ok(client.post(f"{thin}/predict", json={"x_sparse": compressed(new)}))
    for field in ("values", "t2", "q"):
        assert_allclose(column(reply, field), column(expected, field), 1e-6, 1e-9)
    assert (column(reply, "status") == column(expected, "status")).all()


@pytest.mark.parametrize("name", ["snv", "kernel_pls", "spline_pls", "piecewise"])
def test_a_model_of_dense_spectra_takes_sparse_ones(client, name):
    path = zoo.path(client, name)
    reply = ok(client.post(f"{path}/predict", json={"x_sparse": compressed(zoo.AWKWARD)}))
    assert reply == ask(client, path, zoo.AWKWARD)


def test_the_reference_lists_every_route():
    text = (ROOT / "docs/api.md").read_text()
    routes = [f"{verb.upper()} {path}" for path, item in SCHEMA["paths"].items() for verb in item]
    assert [route for route in routes if "/v1/" in route and f"`{route}" not in text] == []
