from dataclasses import fields, replace

import numpy as np
import pytest

import krylov_pls
from harness.api import SMALL, SMALL_AT_ONES, ok, predict, refused, store, train
from harness.shared import dataset
from krylov_pls.basis import ALGORITHMS
from krylov_pls.penalties.terms import TERMS
from krylov_pls.preprocessing import KINDS
from krylov_pls.training.searches import OFFERS
from krylov_pls_service.resources.models import requests, schemas


def test_a_model_shows_its_request_and_its_result(client):
    response = client.post("/v1/models?wait=110", json={"data": SMALL, "n_components": 1.0})
    model = ok(response, 201)
    assert ok(client.get(response.headers["Location"])) == model
    assert (model["status"], model["progress"]["fraction"]) == ("ready", 1)
    assert model["created_at"] <= model["started_at"] <= model["finished_at"]
    assert not model.keys() & {"error", "name", "parent_id"}
    assert "data" not in model["request"]
    defaults = {"method": "pls", "center": True, "scale": False, "max_components": 20}
    assert model["request"].items() >= (defaults | {"dataset_id": model["dataset_id"]}).items()
    assert model["summary"]["metrics"][0]["rmsecv"] == pytest.approx(2.3076202942, abs=1e-9)
    assert ok(client.get(f"/v1/datasets/{model['dataset_id']}/data"))["x"] == SMALL["x"]


def test_a_stored_model_predicts_the_closed_form(client, small_model):
    assert predict(client, small_model["id"], [[1, 1, 1]]) == pytest.approx([SMALL_AT_ONES])


def test_a_shown_request_can_be_sent_again(client):
    first = train(
        client,
        dataset_id=store(client, dataset("tecator")),
        target_names=["fat"],
        n_components=5,
        preprocessing=[
            {"kind": "select", "bands": [{"start": 860, "end": 1000}]},
            {"kind": "savitzky_golay", "window": 7, "derivative": 1},
        ],
        penalties=[{"kind": "l1", "strength": 1e-4}],
        validation={"scheme": "interleaved", "folds": 3},
    )
    assert first["summary"]["penalties"] == [{"kind": "l1", "strength": 1e-4}]
    assert train(client, **first["request"])["summary"] == first["summary"]


def test_undefined_figures_are_left_out(client):
    model = train(client, n_components=2, validation={"scheme": "none"})
    assert model["summary"]["metrics"][0].keys() == {"target", "rmsec"}


def test_too_many_components_are_lowered_with_a_warning(client):
    model = train(client, n_components=10)
    assert model["summary"]["n_components"] == 3
    assert "components_reduced" in [warning["code"] for warning in model["warnings"]]


@pytest.mark.parametrize(
    ("change", "place"),
    [
        ({"data": SMALL | {"y": [2] * 6}}, ""),
        ({"data": {"x": SMALL["x"]}}, ""),
        ({"data": SMALL | {"y": [1, 2]}}, "data.y"),
        ({"dataset_id": "d_0"}, "dataset_id"),
        ({"method": "magic"}, "method"),
        ({"n_components": "2"}, "n_components"),
        ({"n_components": 1.5}, "n_components"),
        ({"n_components": 0}, "n_components"),
        ({"n_components": 10**30}, "n_components"),
        ({"center": 1}, "center"),
        ({"options": {"rounds": 2}}, "options"),
        ({"penalties": [{"kind": "l1", "strength": -1}]}, "penalties[0]"),
        ({"preprocessing": [{"kind": "savitzky_golay", "window": 9}]}, "preprocessing[0]"),
        ({"target_names": ["fat"]}, "target_names"),
    ],
)
def test_what_can_be_known_before_a_fit_is_refused_and_nothing_is_stored(client, change, place):
    def newest():
        pages = [ok(client.get(f"/v1/{name}?limit=1")) for name in ("datasets", "models")]
        return [page["items"][0]["id"] for page in pages]

    before = newest()
    problem = refused(client.post("/v1/models", json={"data": SMALL} | change), 422)
    assert not place or problem["errors"][0]["location"].startswith(place)
    assert newest() == before


def test_several_targets_must_be_chosen_among(client):
    body = {"dataset_id": ok(client.get("/v1/models/demo"))["dataset_id"]}
    assert "protein" in refused(client.post("/v1/models", json=body), 422)["detail"]


@pytest.mark.parametrize("wait", ["-1", "301", "nan", "soon"])
def test_wait_is_a_number_of_seconds_in_range(client, wait):
    assert (
        refused(client.get(f"/v1/models/demo?wait={wait}"), 422)["errors"][0]["location"] == "wait"
    )


def test_a_model_that_has_ended_cannot_be_cancelled(client, small_model):
    refused(client.post(f"/v1/models/{small_model['id']}/cancel"), 409, "already_ended")


def test_deleting_a_model_takes_its_reconstructions_and_files(server, client):
    model_id = train(client)["id"]
    path = f"/v1/models/{model_id}"
    reconstruction = ok(client.post(f"{path}/reconstructions?wait=110"), 201)
    predict(client, model_id, [[1, 1, 1]])
    assert len(server.artifacts(model_id) + server.artifacts(reconstruction["id"])) == 2
    ok(client.delete(path), 204)
    refused(client.get(path), 404)
    refused(client.post(f"{path}/predict", json={"x": [[1, 1, 1]]}), 404)
    assert not server.artifacts(model_id) + server.artifacts(reconstruction["id"])


def test_a_slope_and_bias_transfer_makes_a_new_model(client):
    meat = dataset("tecator")
    parent = train(client, dataset_id=store(client, meat), target_names=["fat"], n_components=8)
    before = np.array(predict(client, parent["id"], meat.x[:30].tolist()))
    there = replace(
        meat.take(np.arange(30)), y=2 * before + 3, target_names=["fat"], target_units=[]
    )
    body = {"kind": "slope_bias", "dataset_id": store(client, there), "name": "line 2"}
    path = f"/v1/models/{parent['id']}/transfers?wait=110"
    child = ok(client.post(path, json=body), 201)
    assert (child["parent_id"], child["request"], child["name"]) == (parent["id"], body, "line 2")
    refused(client.post(path, json=body | {"kind": "piecewise"}), 422)
    ok(client.delete(f"/v1/models/{parent['id']}"), 204)
    assert predict(client, child["id"], meat.x[:30].tolist()) == pytest.approx(2 * before + 3)


def test_a_piecewise_transfer_undoes_another_instruments_gain(client):
    meat = dataset("tecator")
    parent = train(client, dataset_id=store(client, meat), target_names=["fat"], n_components=5)
    standards, others = meat.take(np.arange(60)), meat.x[60:]
    body = {
        "kind": "piecewise",
        "dataset_id": store(client, replace(standards, x=1.2 * standards.x + 0.1)),
        "source_dataset_id": store(client, standards),
    }
    child = ok(client.post(f"/v1/models/{parent['id']}/transfers?wait=110", json=body), 201)
    wanted = np.array(predict(client, parent["id"], others.tolist()))
    untreated, treated = (
        np.abs(predict(client, model["id"], (1.2 * others + 0.1).tolist()) - wanted).mean()
        for model in (parent, child)
    )
    assert treated < untreated / 4
    refused(client.delete(f"/v1/datasets/{body['source_dataset_id']}"), 409, "dataset_in_use")


def test_the_schemas_have_every_field_of_the_solver():
    def names(dataclass):
        return {field.name for field in fields(dataclass)}

    for part in ("Penalty", "Step", "Band", "Validation"):
        asked, shown = getattr(requests, part), getattr(schemas, f"Used{part}")
        assert (
            names(getattr(krylov_pls, part)) == set(asked.model_fields) == set(shown.model_fields)
        )
    options = {name for method in OFFERS.values() for name in method.traits.options}
    assert options == set(requests.Options.model_fields) == set(schemas.UsedOptions.model_fields)
    assert names(krylov_pls.Recipe) <= requests.FitRequest.model_fields.keys()
    assert names(krylov_pls.Recipe) <= schemas.UsedRequest.model_fields.keys()


@pytest.mark.parametrize(
    ("schema", "field", "table"),
    [
        (requests.FitRequest, "method", OFFERS),
        (requests.FitRequest, "algorithm", ALGORITHMS),
        (requests.Step, "kind", KINDS),
        (requests.Penalty, "kind", TERMS),
    ],
)
def test_a_request_can_name_all_that_the_solver_has(schema, field, table):
    described = schema.model_json_schema()["properties"][field]
    assert set(described.get("anyOf", [described])[0]["enum"]) == set(table)


def test_the_schemas_examples_are_accepted(client):
    described = ok(client.get("/openapi.json"))["components"]["schemas"]
    store(client, described["Data"]["examples"][0])
    train(client, **described["FitRequest"]["examples"][0])


def test_the_demo_has_units_and_no_warnings(client):
    demo = ok(client.get("/v1/models/demo"))
    assert (demo["summary"]["target_units"], demo["warnings"]) == (["%"], [])
