import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.api import SMALL, everything, ok, refused, train

CSV = "id,fat,1,2\na,1,2,3\nb,2,3,5\n"


def new_key():
    return {"Idempotency-Key": str(uuid.uuid4())}


@pytest.mark.parametrize(
    ("path", "request_", "another"),
    [
        ("/v1/datasets", {"json": SMALL}, {"json": SMALL | {"name": "b"}}),
        ("/v1/datasets/upload", {"files": {"file": CSV}}, {"files": {"file": CSV + "c,3,1,1\n"}}),
        (
            "/v1/models?wait=110",
            {"json": {"data": SMALL}},
            {"json": {"data": SMALL, "scale": True}},
        ),
        ("/v1/models/demo/reconstructions?wait=110", {}, {"json": {"n_components": 1}}),
        ("/v1/keys", *({"json": {"name": name, "role": "predict"}} for name in "ab")),
    ],
)
def test_a_retry_gets_what_was_first_made(client, path, request_, another):
    key = new_key()
    first, again = (ok(client.post(path, headers=key, **request_), 201) for _ in range(2))
    assert again["id"] == first["id"]
    assert "key" not in again
    refused(client.post(path, headers=key, **another), 422, "idempotency_key_reused")
    assert ok(client.post(path, headers=new_key(), **request_), 201)["id"] != first["id"]


def test_retries_that_race_make_one_model_and_one_data_set(server, client):
    key = new_key()
    body = {"data": SMALL | {"name": key["Idempotency-Key"]}}
    files = len(server.artifacts("d_"))
    with ThreadPoolExecutor(8) as pool:
        replies = pool.map(
            lambda _: client.post("/v1/models?wait=110", json=body, headers=key), range(8)
        )
        assert len({ok(reply, 201)["id"] for reply in replies}) == 1
    names = [item.get("name") for item in everything(client, "/v1/datasets")]
    assert names.count(key["Idempotency-Key"]) == 1
    assert len(server.artifacts("d_")) == files + 1


def test_a_refused_request_does_not_use_up_its_key(client):
    key = new_key()
    refused(client.post("/v1/datasets", json={"x": [[1], [1, 2]]}, headers=key), 422)
    ok(client.post("/v1/datasets", json=SMALL, headers=key), 201)


def test_a_retried_rollback_goes_back_only_once(client):
    ids, key = [train(client)["id"] for _ in range(3)], new_key()
    for model_id in ids:
        ok(client.put("/v1/aliases/retried", json={"model_id": model_id}))
    replies = [ok(client.post("/v1/aliases/retried/rollback", headers=key)) for _ in range(2)]
    assert [reply["model_id"] for reply in replies] == [ids[1]] * 2


def test_one_callers_key_does_not_reach_anothers_items(keyed_server):
    admin, key = keyed_server.client, new_key()
    secret = ok(admin.post("/v1/keys", json={"name": "lab", "role": "train"}), 201)["key"]
    with keyed_server.new_client(secret) as lab:
        made = [
            ok(each.post("/v1/datasets", json=SMALL, headers=key), 201) for each in (admin, lab)
        ]
    assert made[0]["id"] != made[1]["id"]
