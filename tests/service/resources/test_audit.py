"""The audit trail."""

import csv
import io
import json
import re
import shutil
import sqlite3
from contextlib import closing

import pytest

from harness.api import SMALL, everything, ok, refused, store, train
from harness.lab import Line, database_of, fat_data, train_fat
from harness.server import run_command
from krylov_pls_service.errors import SetupError
from krylov_pls_service.http.access.rules import RULES
from krylov_pls_service.settings import Settings
from krylov_pls_service.storage import audit
from krylov_pls_service.storage.opening import open_as_it_is, open_storage

CHANGES_NOTHING = (
    r"GET .*|.*/(predict.*|infer|transform.*|evaluate|comparisons|overview|preview|sign-(in|out))"
)


def entries(client, **query):
    return list(everything(client, "/v1/audit", **query))[::-1]


def test_every_route_that_changes_something_says_who_and_why(keyed_server):
    admin, called = keyed_server.client, set()
    key = ok(admin.post("/v1/keys", json={"name": "=Zoë\x00", "role": "admin"}), 201)
    model, dataset = train_fat(admin)["id"], store(admin, fat_data(20, 1))
    line, why = Line(admin, model), {"reason": "because"}
    line.scan(fat_data(1, 2)["x"], "A")

    def change(route, action, *names, **request):
        called.add(route)
        method, path = re.sub(r"\{\w+\}", "{}", route).format(*names).split()
        before = ok(admin.get("/v1/audit?limit=1"))["items"][0]
        headers = {"Authorization": f"Bearer {key['key']}"}
        request["params"] = {"wait": 60, **request.get("params", {})}
        response = admin.request(method, path, headers=headers, **request)
        assert response.is_success, response.text
        new = entries(admin, since=before["time"], actor=key["name"])
        new = [entry for entry in new if entry["number"] > before["number"]]
        assert (new[-1]["action"], new[-1]["actor_id"]) == (action, key["id"]), route
        assert new[-1]["reason"] == "because", route
        return new[-1]["object"]

    table, data = "id,1,2,3\na,1,2,4\nb,2,3,1\n", {"dataset_id": dataset}
    spare = change("POST /v1/datasets", "dataset.create", json=SMALL, params=why)
    change("POST /v1/datasets/upload", "dataset.create", files={"file": table}, params=why)
    change("POST /v1/datasets/combine", "dataset.create", json={"dataset_ids": [spare], **why})
    change("POST /v1/datasets/{id}/split", "dataset.create", spare, json=why)
    change("PATCH /v1/datasets/{id}", "dataset.annotate", spare, json={"name": "x", **why})
    change("DELETE /v1/datasets/{id}", "dataset.delete", spare, params=why)
    other = change("POST /v1/models", "model.create", json=data | why)
    exported = admin.get(f"/v1/models/{model}/export").content
    change("POST /v1/models/import", "model.create", content=exported, params=why)
    under = "POST /v1/models/{model}"
    change(f"{under}/transfers", "model.create", model, json=data | why | {"kind": "slope_bias"})
    change(f"{under}/updates", "model.create", model, json=data | why)
    change(f"{under}/reconstructions", "reconstruction.create", model, json=why)
    change(f"{under}/evaluations", "evaluation.create", model, json=data | why)
    fitter = keyed_server.fit_process()
    fitter.suspend()
    waiting = ok(admin.post("/v1/models", json=data), 202)["id"]
    change(f"{under}/cancel", "model.cancel", waiting, params=why)
    if fitter.is_running():
        fitter.resume()
    change("PATCH /v1/models/{model}", "model.annotate", other, json={"notes": "x", **why})
    under, results = "/v1/aliases/{alias}", {"items": [{"sample_id": "A", "values": [1]}], **why}
    change(f"POST {under}/references", "references.add", line.alias, json=results)
    form = {"files": {"file": "id,fat\nA,2\n"}, "data": why}
    change(f"POST {under}/references/upload", "references.add", line.alias, **form)
    change(f"POST {under}/control/acknowledge", "control.acknowledge", line.alias, json=why)
    change(f"PUT {under}", "alias.set", line.alias, json={"model_id": other, **why})
    change(f"POST {under}/rollback", "alias.rollback", line.alias, params=why)
    change(f"DELETE {under}", "alias.delete", line.alias, params=why)
    change("DELETE /v1/models/{model}", "model.delete", other, params=why)
    change("POST /v1/keys", "key.create", json={"name": "spare", "role": "train", **why})
    change("DELETE /v1/keys/{id}", "key.revoke", key["id"], params=why)
    assert called == {route for route in RULES if not re.fullmatch(CHANGES_NOTHING, route)}

    # The key, the alias and the model are gone by now.
    _, _, corrected, _, moved, _, _ = entries(admin, object=line.alias)
    values = [corrected[side]["results"][0]["values"] for side in ("before", "after")]
    assert values == [{"fat": 1}, {"fat": 2}]
    assert (moved["before"]["model_id"], moved["after"]["model_id"]) == (model, other)
    actors = [entry["actor"] for entry in entries(admin, object=other)]
    assert actors == [key["name"], "system", key["name"], key["name"]]
    text = admin.get("/v1/audit", headers={"Accept": "text/csv"}).text
    rows = [row for row in csv.DictReader(io.StringIO(text)) if row["hash"] == moved["hash"]]
    assert (rows[0]["actor"], json.loads(rows[0]["after"])) == (f"'{key['name']}", moved["after"])
    assert key["key"] not in text
    with database_of(keyed_server) as database:
        assert "whole" in audit.verify(database)


def test_a_refusal_a_retry_and_a_change_to_the_same_value_add_no_entry(client, line, fat_model):
    line.point(fat_model["id"], record=True)
    refused(client.post(f"{line.path}/rollback"), 409)
    assert len(entries(client, object=line.alias)) == 1
    for _ in range(2):
        made = ok(
            client.post("/v1/datasets", json=SMALL, headers={"Idempotency-Key": "audit"}), 201
        )
    train(client, dataset_id=made["id"])
    refused(client.delete(f"/v1/datasets/{made['id']}"), 409)
    assert [entry["actor"] for entry in entries(client, object=made["id"])] == ["local"]
    assert entries(client, object="\x00") == []


def test_refused_keys_are_noted_at_a_bounded_rate_and_without_the_key(keyed_server):
    before = len(entries(keyed_server.client, object="sign_in"))
    with keyed_server.new_client() as stranger:
        for _ in range(20):
            refused(stranger.post("/sign-in", data={"key": "mistyped"}), 401)
            refused(stranger.get("/v1/models/mistyped", headers={"X-API-Key": "mistyped"}), 401)
    found = entries(keyed_server.client, object="sign_in")
    assert 0 < len(found) <= before + 11
    assert {(entry["actor"], entry["after"]["address"]) for entry in found} == {
        ("unknown", "127.0.0.1")
    }
    assert "mistyped" not in str(found)


@pytest.fixture(scope="module")
def five_entries(tmp_path_factory):
    folder = tmp_path_factory.mktemp("audit")
    database, _ = open_storage(Settings(data_dir=folder))
    for number in range(5):
        with database.write() as connection:
            audit.note(connection, "alias.set", "fat", after={"number": number}, reason="why")
    last_hash = audit.verify(database).split()[-1]
    database.engine.dispose()
    return folder, last_hash


def tampered(folder, copy, script):
    shutil.copytree(folder, copy)
    with closing(sqlite3.connect(copy / "krylov-pls.sqlite")) as connection:
        connection.executescript(script)
    return copy


@pytest.mark.parametrize(
    ("script", "finding"),
    [
        *(
            (f"UPDATE audit SET {column} = {value} WHERE position = 3", "entry 3 was edited")
            for column, value in (
                *((name, "'x'") for name in ("actor", "action", "object", "hash")),
                ("details", "replace(details, 'why', 'how')"),
                ("created_at", "created_at - 0.001"),
            )
        ),
        ("DELETE FROM audit WHERE position = 1", "entry 1 was removed"),
        ("DELETE FROM audit WHERE position IN (2, 3)", "entries 2 to 3 were removed"),
        ("DELETE FROM audit WHERE position = 5", "entry 5 was removed"),
        ("DELETE FROM audit", "entries 1 to 5 were removed"),
        ("UPDATE installation SET audit_entries = 4", "more entries than were counted"),
        (
            "DELETE FROM audit WHERE position = 5; UPDATE installation SET audit_entries = 4, "
            "audit_hash = (SELECT hash FROM audit WHERE position = 4)",
            "no entry has the hash",
        ),
    ],
)
def test_verifying_finds_an_edited_or_removed_entry(five_entries, tmp_path, script, finding):
    folder, last_hash = five_entries
    database = open_as_it_is(Settings(data_dir=tampered(folder, tmp_path / "copy", script)))
    with pytest.raises(SetupError, match=finding):
        audit.verify(database, last_hash)
    database.engine.dispose()


@pytest.mark.extended
def test_the_command_exits_with_1_unless_it_has_seen_a_whole_trail(five_entries, tmp_path):
    folder, last_hash = five_entries
    done = run_command("audit", "verify", "--data-dir", folder, "--hash", last_hash)
    assert (done.returncode, "5 entries" in done.stdout) == (0, True)
    broken = tampered(folder, tmp_path / "copy", "DELETE FROM audit WHERE position = 2")
    done = run_command("audit", "verify", data_dir=broken)
    assert (done.returncode, "entry 2 was removed" in done.stderr) == (1, True)
    with pytest.raises(SetupError, match="no krylov-pls database"):
        open_as_it_is(Settings(data_dir=tmp_path))
