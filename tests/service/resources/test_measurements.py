"""Recording predictions, and finding them again."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from harness.api import ok, refused
from harness.lab import AXIS, Line, backdate, codes, database_of, mixtures, train_fat
from krylov_pls_service.storage import expiry

X, FAT = mixtures(6, 1)
CSV = {"Accept": "text/csv"}
ODD = "=1+1 <img src=x> \x00 é 漢"


def test_an_alias_records_only_when_asked_and_keeps_the_setting(client, fat_model):
    path, body = "/v1/aliases/sometimes", {"model_id": fat_model["id"]}

    def is_recorded(name="sometimes"):
        reply = ok(client.post(f"/v1/models/{name}/predict", json={"x": X[:1]}))
        return "measurement_id" in reply["results"][0]

    assert (ok(client.put(path, json=body))["record"], is_recorded()) == (False, False)
    ok(client.put(path, json=body | {"record": True}))
    assert (ok(client.put(path, json=body))["record"], is_recorded()) == (True, True)
    assert not is_recorded(fat_model["id"])
    ok(client.put(path, json=body | {"record": False}))
    assert not is_recorded()
    assert len(ok(client.get(f"{path}/measurements"))["items"]) == 1


def test_a_measurement_is_the_answer_with_the_spectrum_as_it_was_sent(client, line, fat_model):
    sent = {"axis": AXIS[::-1], "axis_unit": "nm", "instrument": ODD}
    (answer,) = line.scan([X[0][::-1]], [ODD], **sent)
    found = ok(client.get(f"/v1/measurements/{answer.pop('measurement_id')}"))
    expected = {**answer, **sent, "x": [X[0][::-1]], "model_id": fat_model["id"]}
    assert {name: found[name] for name in expected} == expected
    assert [m["id"] for m in line.measurements(sample_id=ODD, instrument=ODD)] == [found["id"]]
    for unknown in ("s_" + "f" * 20, "s_" + "0" * 20, "nothing"):
        refused(client.get(f"/v1/measurements/{unknown}"), 404)


def test_every_route_that_predicts_records(client, line, fat_model):
    path, table = f"{line.model_path}/predict", f"id,{','.join(map(str, AXIS))}\n"
    table += "".join(f"A,{','.join(map(str, row))}\n" for row in X[:2])
    sparse = {"n_variables": 6, "indptr": [0, 2], "indices": [1, 4], "values": [2.0, 3.0]}
    many = {"x": X[:1], "models": [fat_model["id"], line.alias], "instrument": "many"}
    plain, recorded = ok(client.post("/v1/predictions", json=many))["items"]
    assert "measurement_id" not in plain["results"][0]
    replies = [
        recorded,
        ok(client.post(f"{path}/raw?instrument=raw", content=np.array(X[:1]).tobytes())),
        ok(client.post(f"{path}/upload", files={"file": table}, data={"instrument": "file"})),
        ok(client.post(path, json={"x_sparse": sparse, "instrument": "sparse"})),
        ok(client.post(path, json={"x": X * 20, "instrument": "batch"})),
    ]
    ids = [result["measurement_id"] for reply in replies for result in reply["results"]]
    found = line.measurements()[::-1]
    assert [m["id"] for m in found] == ids
    assert [m["instrument"] for m in found[:6]] == [
        "many",
        "raw",
        "file",
        "file",
        "sparse",
        "batch",
    ]
    # Rescans keep their sample's id, and spectra that had none are not all called "1".
    assert [m["sample_id"] for m in found[:5]] == [*ids[:2], "A", "A", ids[4]]
    assert ok(client.get(f"/v1/measurements/{ids[4]}"))["x_sparse"] == sparse
    (row,) = csv.DictReader(io.StringIO(client.post(path, json={"x": X[:1]}, headers=CSV).text))
    assert row["measurement_id"] == line.measurements()[0]["id"]


def test_an_invalid_spectrum_is_recorded_without_numbers(client):
    line = Line(client, train_fat(client, preprocessing=[{"kind": "snv"}])["id"])
    flat, _ = line.scan([[1] * 6, X[0]], ["A", "B"])
    (found,) = line.measurements(status="invalid")
    assert (found["id"], found["values"]) == (flat["measurement_id"], [])
    line.report({"A": 10, "B": 10})
    assert [point["sample_id"] for point in line.chart()["targets"][0]["points"]] == ["B"]


@pytest.mark.parametrize("copies", [1, 20], ids=["on the event loop", "in a thread"])
def test_a_retry_records_once_and_agrees_with_its_record(client, line, copies):
    def send(x=X * copies):
        headers = {"Idempotency-Key": "scan 1"}
        return client.post(f"{line.model_path}/predict", json={"x": x}, headers=headers)

    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(lambda _: ok(send()), range(4))
    line.point(train_fat(client, n_components=1)["id"])
    assert [*others, ok(send())] == [first] * 4
    refused(send(X[:1]), 422, "idempotency_key_reused")
    assert len(line.measurements()) == 6 * copies


def test_a_retry_among_other_requests_has_every_digit_of_its_record(client, line):
    requests = [[spectrum] for spectrum in mixtures(20, 2)[0]]
    requests[0].append([1e308, -1e308] * 3)

    def send(row):
        body, key = {"x": requests[row]}, f"crowded {row}"
        path = f"{line.model_path}/predict"
        return ok(client.post(path, json=body, headers={"Idempotency-Key": key}))

    alone = [send(row) for row in range(20)]
    assert alone[0]["results"][1]["status"] == "invalid"
    with ThreadPoolExecutor(16) as pool:
        assert list(pool.map(send, [*range(20)] * 8)) == alone * 8


def test_filters_and_pages_find_what_they_should(client, line):
    line.scan(X[:3], "ABC", instrument="one")
    line.scan([X[3], [9, 0, 9, 0, 9, 0]], ["007", "E"], instrument="two")
    line.report({"B": 10, "E": 10})
    time_of_c = line.measurements(sample_id="C")[0]["time"]
    for query, expected in (
        ({"limit": 2}, ["E", "007", "C", "B", "A"]),
        ({"instrument": "one", "has_reference": False}, ["C", "A"]),
        ({"has_reference": True}, ["E", "B"]),
        ({"status": "outlier", "instrument": "two"}, ["E"]),
        ({"status": "outlier", "has_reference": True, "sample_id": "e"}, ["E"]),
        ({"status": "ok", "instrument": "three"}, []),
        ({"sample_id": "7"}, ["007"]),
        ({"since": time_of_c}, ["E", "007", "C"]),
        ({"until": time_of_c}, ["B", "A"]),
        ({"since": "0001-01-01", "until": "9999-12-31T23:59:59"}, ["E", "007", "C", "B", "A"]),
    ):
        assert [m["sample_id"] for m in line.measurements(**query)] == expected, query
    for query in ({"status": "fine"}, {"since": "2030-01-02", "until": "2030-01-01"}):
        refused(client.get(f"{line.path}/measurements", params=query), 422)
    refused(client.get("/v1/aliases/nothing/measurements", headers=CSV), 404)


def test_the_csv_holds_every_measurement_and_no_formula(client, line):
    results = line.scan(X * 200, ["=1+1", *map(str, range(1199))])
    line.report({"=1+1": 12.5})
    rows = list(
        csv.DictReader(io.StringIO(client.get(f"{line.path}/measurements", headers=CSV).text))
    )
    assert [float(row["value"]) for row in rows[::-1]] == [r["values"][0] for r in results]
    last = [rows[-1][name] for name in ("sample_id", "target", "unit", "reference")]
    assert last == ["'=1+1", "fat", "%", "12.5"]


def test_old_spectra_go_unless_they_have_a_lab_value(server, client, line):
    line.scan(X[:2], ["old", "analysed"], signal_unit="of a grid that only these have")
    line.report({"analysed": 10})
    backdate(server, line.alias, 402)
    line.scan(X[:1], ["recent"])
    backdate(server, line.alias, 399)
    with database_of(server) as database:
        expiry.expire(database, 400)
    found = {
        m["sample_id"]: ok(client.get(f"/v1/measurements/{m['id']}")) for m in line.measurements()
    }
    assert [found[name].get("x") for name in ("old", "analysed", "recent")] == [None, X[1:2], X[:1]]
    assert (codes(found["old"]), len(found["old"]["values"])) == (["spectrum_expired"], 1)


def test_measurements_outlive_their_alias_and_their_model(client):
    model = train_fat(client)
    line = Line(client, model["id"])
    (answer,) = line.scan(X[:1])
    ok(client.delete(line.path), 204)
    ok(client.delete(f"/v1/models/{model['id']}"), 204)
    found = ok(client.get(f"/v1/measurements/{answer['measurement_id']}"))
    assert (found["values"], found["target_names"]) == (answer["values"], ["fat"])
    assert [each["id"] for each in line.measurements()] == [answer["measurement_id"]]
    refused(client.get("/v1/aliases/never-made/measurements"), 404)
