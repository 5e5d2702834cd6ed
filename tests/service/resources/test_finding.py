"""Names, tags, notes, and the filters of lists."""

from harness.api import everything, ok, refused, store
from harness.lab import fat_data, train_fat


def ids(client, kind, **query):
    return [item["id"] for item in everything(client, f"/v1/{kind}", limit=1, **query)]


def test_models_are_found_by_what_was_said_of_them(client):
    one = train_fat(client, name="Göttingen wheat")
    other = ok(client.post("/v1/models?wait=60", json={"dataset_id": one["dataset_id"]}), 201)["id"]
    change = {"tags": ["Site 50%", "site 50%", "2031"], "notes": "Lamp \x00 changed"}
    changed = ok(client.patch(f"/v1/models/{one['id']}", json=change))
    assert changed == one | change | {"tags": ["site 50%", "2031"]}
    own = {"dataset_id": one["dataset_id"]}
    for query, expected in (
        (own, [other, one["id"]]),
        (own | {"status": "ready", "target": "FAT"}, [other, one["id"]]),
        (own | {"status": "failed"}, []),
        (own | {"target": "water"}, []),
        ({"tag": "SITE 50%"}, [one["id"]]),
        ({"tag": "site"}, []),
        ({"search": "lamp GÖTTINGEN"}, [one["id"]]),
        ({"dataset_id": "\x00"}, []),
    ):
        assert ids(client, "models", **query) == expected, query
    refused(client.get("/v1/models?status=done"), 422)
    refused(client.patch("/v1/models/demo", json={"name": "mine"}), 422, "invalid_request")
    cleared = ok(client.patch(f"/v1/models/{one['id']}", json={"tags": [], "name": ""}))
    assert [cleared.get(name) for name in ("name", "tags", "notes")] == [
        None,
        None,
        change["notes"],
    ]


def test_a_data_set_is_renamed_without_a_change_to_its_data(client):
    dataset_id = store(client, fat_data(3, 0))
    before = ok(client.get(f"/v1/datasets/{dataset_id}"))
    change = {"name": "Harvest 2031", "tags": ["barley 2031"]}
    assert ok(client.patch(f"/v1/datasets/{dataset_id}", json=change)) == before | change
    assert ids(client, "datasets", tag="barley 2031", target="fat", search="harvest") == [
        dataset_id
    ]
    assert ids(client, "datasets", tag="barley 2031", target="water") == []


def test_a_predict_key_records_but_reads_no_notes(keyed_server):
    admin = keyed_server.client
    model_id = train_fat(admin)["id"]
    ok(admin.patch(f"/v1/models/{model_id}", json={"notes": "confidential", "tags": ["hidden"]}))
    ok(admin.put("/v1/aliases/keyed-line", json={"model_id": model_id, "record": True}))
    key = ok(admin.post("/v1/keys", json={"name": "line", "role": "predict"}), 201)["key"]
    with keyed_server.new_client(key) as line:
        reply = ok(line.post("/v1/models/keyed-line/predict", json={"x": fat_data(1, 1)["x"]}))
        assert "measurement_id" in reply["results"][0]
        assert 'krylov_pls_drifting{alias="keyed-line"} 0' in line.get("/metrics").text
        shown = "".join(
            line.get(path).text for path in ("/", "/v1/models", f"/v1/models/{model_id}")
        )
        assert "confidential" not in shown
        assert ids(line, "models", search="confidential") == ids(line, "models", tag="hidden") == []
