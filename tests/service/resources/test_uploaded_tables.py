"""Seeing and steering how an uploaded table is read."""

import csv
import json

import pytest

from harness.api import everything, ok, predict, refused, train
from harness.cases import faults
from harness.making import table
from harness.shared import TECATOR, dataset, shared_path

UPLOAD = "/v1/datasets/upload"


def rewritten():
    """Tecator with numbered channels, and a first column of train and test for its ids."""
    header, *rows = csv.reader(TECATOR.read_text().splitlines())
    header = ["set", *header[1:4], *(f"absorbance_{at + 1}" for at in range(100))]
    rows = [["test" if row[0].startswith("test") else "train", *row[1:]] for row in rows]
    return {"file": ("meat.csv", table([header, *rows]))}


def values(response):
    return [result["values"][0] for result in ok(response)["results"]]


def test_tecator_rewritten_gives_the_clean_files_error_and_predictions(client):
    def fitted(files):
        made = ok(client.post(UPLOAD, files=files), 201)
        return train(client, dataset_id=made["id"], target_names=["fat"])

    clean, other = fitted({"file": ("meat.csv", TECATOR.read_bytes())}), fitted(rewritten())
    assert other["summary"]["metrics"] == clean["summary"]["metrics"]
    found = client.post(f"/v1/models/{other['id']}/predict/upload", files=rewritten())
    assert values(found) == predict(client, clean["id"], dataset("tecator").x.tolist())


def test_the_reply_says_what_became_of_each_column(client):
    form = {"ignore_columns": "water, absorbance_91:absorbance_100", "split_column": "set"}
    made = ok(client.post(UPLOAD, files=rewritten(), data=form), 201)
    file, unused = {"file": "meat.csv"}, {"role": "unused", "reason": "ignore_columns names it"}
    assert made["columns"] == [
        file | {"name": "set", "count": 1, "role": "split"},
        file | {"name": "water", "count": 1} | unused,
        file | {"name": "fat", "count": 1, "role": "target"},
        file | {"name": "protein", "count": 1, "role": "target"},
        file
        | {"name": "absorbance_1", "last_name": "absorbance_90", "count": 90, "role": "spectrum"},
        file | {"name": "absorbance_91", "last_name": "absorbance_100", "count": 10} | unused,
    ]
    assert ok(client.get(f"/v1/datasets/{made['id']}")) == made


def test_a_split_gives_two_data_sets_once(client):
    def upload():
        form, headers = {"split_column": "set", "name": "meat"}, {"Idempotency-Key": "split"}
        return ok(client.post(UPLOAD, files=rewritten(), data=form, headers=headers), 201)

    before, made = len(list(everything(client, "/v1/datasets"))), upload()
    assert (upload(), len(list(everything(client, "/v1/datasets")))) == (made, before + 2)
    meat = dataset("tecator")
    is_test = [name.startswith("test") for name in meat.ids]
    for key, name, wanted in (("id", "meat", False), ("test_dataset_id", "meat (test)", True)):
        data = ok(client.get(f"/v1/datasets/{made[key]}/data"))
        rows = [row for row, flag in zip(meat.x.tolist(), is_test, strict=True) if flag == wanted]
        assert (data["name"], data["x"]) == (name, rows)
    assert made["n_test_samples"] == sum(is_test)


def test_a_dry_run_gives_the_same_reading_and_stores_nothing(server, client):
    def upload(**query):
        form, headers = {"split_column": "set"}, {"Idempotency-Key": "dry"}
        return client.post(UPLOAD, files=rewritten(), data=form, params=query, headers=headers)

    before = list(everything(client, "/v1/datasets")), server.artifacts("d_")
    response = upload(dry_run="true")
    assert (list(everything(client, "/v1/datasets")), server.artifacts("d_")) == before
    assert (ok(response)["id"], response.headers.get("Location")) == ("", None)
    made = ok(upload(), 201)
    own = {key: made[key] for key in ("id", "created_at", "test_dataset_id")}
    assert ok(response) | own == made


def test_a_prediction_takes_the_hints_on_spectra_and_a_long_table(client):
    x = [[1, 2, 0], [2, 1, 1], [3, 5, 1], [4, 3, 3], [5, 7, 2], [6, 4, 5]]
    model = train(client, data={"x": x, "axis": [400, 402, 404], "y": [1, 4, 2, 7, 5, 11]})
    rows = [[at + 1, 400 + 2 * k, 9 - v, v] for at in range(6) for k, v in enumerate(x[at])]
    files = {"file": ("a.csv", table([["sample", "nm", "first", "second"], *rows]))}
    path = f"/v1/models/{model['id']}/predict/upload"
    refused(client.post(path, files=files), 422, "ambiguous_spectrum")
    found = client.post(path, files=files, data={"spectral_columns": "second"})
    assert values(found) == predict(client, model["id"], x)


@pytest.mark.parametrize("lost", [3, 5, 9, 11, 20])
def test_a_form_without_its_closing_boundary_is_refused(client, lost):
    def post(body):
        # In pieces, so that the boundary is cut between them.
        pieces = (body[at : at + 4].encode() for at in range(0, len(body), 4))
        headers = {"Content-Type": "multipart/form-data; boundary=cut"}
        return client.post(UPLOAD, content=pieces, headers=headers)

    part = '--cut\r\nContent-Disposition: form-data; name="file"; filename="{}"\r\n\r\n{}\r\n'
    body = "".join(part.format(name, "400,1\n402,3\n404,2\n") for name in "ab") + "--cut--\r\n"
    assert ok(post(body), 201)["n_samples"] == ok(post(body[:-2]), 201)["n_samples"] == 2
    assert "closing boundary" in refused(post(body[:-lost]), 422, "invalid_form")["detail"]


def sent(client, name, case):
    content = shared_path(f"cases/{name}").read_bytes()
    if "content_type" in case:
        return client.post(UPLOAD, content=content, headers={"Content-Type": case["content_type"]})
    files = {"file": (name.rpartition("/")[2], content)}
    if "references" in case:
        files["references"] = ("lab.csv", shared_path(f"cases/{case['references']}").read_bytes())
    return client.post(UPLOAD, files=files, data=case.get("fields"))


def faults_of(client, response, case):
    reply = response.json()
    if response.status_code == 201:
        return faults(case, ok(client.get(f"/v1/datasets/{reply['id']}/data")), reply["warnings"])
    said = f"{reply['code']} {reply['detail']}"
    is_named = any(word in said for word in case.get("refusal_names", ()))
    return [] if response.status_code == 422 and case["may_refuse"] and is_named else [said]


def test_every_known_case_is_read_rightly_or_refused_by_its_cause(client):
    cases = json.loads(shared_path("cases/EXPECTED.json").read_text())
    del cases["about"]
    responses = {name: sent(client, name, case) for name, case in cases.items()}
    found = {name: faults_of(client, responses[name], case) for name, case in cases.items()}
    assert {name: wrong for name, wrong in found.items() if wrong} == {}
    assert len(cases) >= 61
    for name, case in cases.items():
        assert responses[name].status_code == responses[case.get("same_as", name)].status_code
