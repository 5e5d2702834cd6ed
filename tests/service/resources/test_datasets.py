import json
from dataclasses import fields

import numpy as np
import pytest

from harness.api import SMALL, everything, ok, refused, store, train
from harness.shared import TECATOR, dataset
from krylov_pls.files import Hints
from krylov_pls_service.resources.datasets.uploads import DatasetForm

FULL = {
    "name": "Blé \u0000 <b>'; --",
    "x": [[0.1, 1e-300, -3.0], [1 / 3, 5.0, 6e100]],
    "axis": [4000.0, 3000.0, 2000.5],
    "axis_unit": "cm-1",
    "signal_unit": "absorbance",
    "sample_ids": ["=A1", "Ω"],
    "targets": [
        {"name": "fat", "unit": "%", "values": [1.5, None]},
        {"name": "water", "values": [2.0, 3.0]},
    ],
    "labels": ["a", "b"],
    "groups": ["g", "g"],
}
SPARSE = {"n_variables": 4, "indptr": [0, 2, 2, 3], "indices": [0, 3, 1], "values": [1.0, 2.0, 3.0]}


def count(client):
    return len(list(everything(client, "/v1/datasets")))


def test_data_comes_back_as_it_was_sent(client):
    response = client.post("/v1/datasets", json=FULL)
    made = ok(response, 201)
    assert (made["name"], made["n_samples"], made["n_variables"]) == (FULL["name"], 2, 3)
    assert made["target_names"] == ["fat", "water"]
    assert ok(client.get(response.headers["Location"])) == made
    assert ok(client.get(f"/v1/datasets/{made['id']}/data")) == FULL


def test_y_becomes_a_target_and_ids_count_from_one(client):
    data = ok(client.get(f"/v1/datasets/{store(client, SMALL)}/data"))
    targets = [{"name": "y", "values": SMALL["y"]}]
    assert data == {"x": SMALL["x"], "targets": targets, "sample_ids": list("123456")}


def test_sparse_rows_stay_sparse(client):
    data = ok(client.get(f"/v1/datasets/{store(client, {'x_sparse': SPARSE})}/data"))
    assert data == {"x_sparse": SPARSE, "targets": [], "sample_ids": ["1", "2", "3"]}


def test_large_data_comes_back_exactly(client):
    x = np.random.default_rng(0).normal(size=(300, 1000)).tolist()
    assert ok(client.get(f"/v1/datasets/{store(client, {'x': x})}/data"))["x"] == x


def test_hash_follows_the_content_alone(client):
    def sha256(data):
        return ok(client.post("/v1/datasets", json=data), 201)["sha256"]

    spelled_out = {"x": SMALL["x"], "targets": [{"name": "y", "values": SMALL["y"]}], "name": "b"}
    assert sha256(SMALL) == sha256(spelled_out) != sha256(SMALL | {"y": [0, *SMALL["y"][1:]]})


def test_empty_lists_from_generated_clients_mean_absent(client):
    unset = {name: [] for name in ("axis", "targets", "labels", "groups", "sample_ids")}
    assert ok(client.post("/v1/datasets", json=SMALL | unset), 201)["target_names"] == ["y"]


@pytest.mark.parametrize(
    ("body", "location"),
    [
        *((f'{{"x": [[1, 2], [3, {bad}]]}}', "x[1][1]") for bad in ("NaN", "-Infinity", "1e999")),
        *((f'{{"x": [[1, 2], [{bad}, 4]]}}', "x[1][0]") for bad in ("null", '"2"', "true", "[1]")),
        ('{"x": [[1, 2], [3]]}', "x[1]"),
        ('{"x": [1, 2]}', "x[0]"),
        ('{"x": [[]]}', "x"),
        ('{"x": []}', "x"),
        ('{"x": [[1], [2]], "y": [1]}', "y"),
        ('{"x": [[1], [2]], "y": [1, NaN]}', "y[1]"),
        ('{"x": [[1], [2]], "targets": [{"name": "a", "values": [1]}]}', "targets[0].values"),
        ('{"x": [[1]], "y": [1], "targets": [{"name": "a", "values": [1]}]}', "y"),
        ('{"x": [[1], [2]], "sample_ids": ["a", "a"]}', "sample_ids"),
        ('{"x": [[1, 2, 3]], "axis": [1, 3, 2]}', "axis[2]"),
        ('{"x": [[1]], "name": null}', "name"),
        ('{"x": [[1]], "colour": "red"}', "colour"),
        ('{"x": [[1]], "name": "\\ud800"}', "body"),
        ('{"x": [[1]]', "body"),
        ("[" * 5000, "body"),
        ("[]", "body"),
        *(
            (json.dumps({"x_sparse": SPARSE | {field: value}}), f"x_sparse.{field}")
            for field, value in [
                ("indices", [0, 4, 1]),
                ("indices", [0, -1, 1]),
                ("indices", [0]),
                ("indptr", [0, 3, 2, 3]),
                ("indptr", [0]),
                ("n_variables", -1),
            ]
        ),
    ],
    ids=lambda value: value[:50],
)
def test_bad_data_is_refused_with_its_place_and_nothing_is_stored(server, client, body, location):
    before = count(client), server.artifacts("d_")
    problem = refused(client.post("/v1/datasets", content=body), 422)
    assert problem["errors"][0]["location"] == location
    assert (count(client), server.artifacts("d_")) == before


def test_uploaded_csv_holds_the_files_values(client):
    files = {"file": ("meat.csv", TECATOR.read_bytes())}
    form = {"name": "meat", "target_names": "fat, protein", "axis_unit": "nm", "id_column": ""}
    made = ok(client.post("/v1/datasets/upload", files=files, data=form), 201)
    assert (made["name"], made["target_names"]) == ("meat", ["fat", "protein"])
    data, expected = ok(client.get(f"/v1/datasets/{made['id']}/data")), dataset("tecator")
    assert data["x"] == expected.x.tolist()
    assert (data["axis"], data["axis_unit"]) == (expected.axis.tolist(), "nm")
    assert data["targets"][0]["values"] == expected.y[:, 1].tolist()


def test_upload_joins_many_files_to_their_references(client):
    files = [
        ("file", ("a.csv", "id,1,2,3\ns1,1,2,3\n")),
        ("file", ("b.csv", "id,1,2,3\ns2,4,5,7\n")),
        ("references", ("lab.csv", "id,fat\ns2,20\ns1,10\n")),
    ]
    made = ok(client.post("/v1/datasets/upload", files=files), 201)
    data = ok(client.get(f"/v1/datasets/{made['id']}/data"))
    assert (data["sample_ids"], data["targets"][0]["values"]) == (["s1", "s2"], [10, 20])


def test_repeated_ids_in_an_upload_are_replicates_and_the_warning_is_kept(client):
    files = {"file": ("a.csv", "id,fat,1,2,3\ns,1,1,2,3\ns,1,1,2,4\nt,2,4,5,7\n")}
    made = ok(client.post("/v1/datasets/upload", files=files), 201)
    assert ok(client.get(f"/v1/datasets/{made['id']}"))["warnings"] == made["warnings"] != []
    assert ok(client.get(f"/v1/datasets/{made['id']}/data"))["groups"][:2] == ["s", "s"]


def test_every_hint_of_the_readers_is_a_form_field():
    assert {field.name for field in fields(Hints)} <= DatasetForm.model_fields.keys()


def test_bad_uploads_say_what_is_wrong(client):
    def upload(**options):
        return client.post("/v1/datasets/upload", **options)

    csv = {"file": ("a.csv", "id,1,2\ns,1,2\n")}
    refused(upload(json=SMALL), 415)
    refused(upload(content="--", headers={"Content-Type": "multipart/form-data"}), 422)
    assert refused(upload(data={"name": "a"}), 422)["errors"][0]["location"] == "file"
    assert "file" in refused(upload(data={"file": "a.csv"}), 422)["errors"][0]["location"]
    assert "targets" in refused(upload(files=csv, data={"targets": "a"}), 422)["detail"]
    assert "empty.csv" in refused(upload(files={"file": ("empty.csv", "")}), 422)["detail"]


def test_pages_hold_each_item_once_newest_first(client):
    made = [store(client, SMALL) for _ in range(5)]
    listed = [item["id"] for item in everything(client, "/v1/datasets", limit=2)]
    assert listed[:5] == made[::-1]
    assert len(set(listed)) == len(listed)
    for query in ({"limit": 0}, {"cursor": "x"}, {"cursor": "9" * 30}):
        refused(client.get("/v1/datasets", params=query), 422)


def test_a_data_set_can_be_deleted_once_no_model_uses_it(server, client):
    dataset_id = store(client, SMALL)
    model = train(client, dataset_id=dataset_id)
    path = f"/v1/datasets/{dataset_id}"
    assert model["id"] in refused(client.delete(path), 409, "dataset_in_use")["detail"]
    ok(client.delete(f"/v1/models/{model['id']}"), 204)
    assert server.artifacts(dataset_id)
    ok(client.delete(path), 204)
    assert not server.artifacts(dataset_id)
    refused(client.get(path), 404, "not_found")
