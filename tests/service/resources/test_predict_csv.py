"""Predictions as a table."""

import csv
import io

import pytest

from harness import zoo
from harness.api import SMALL, train
from harness.zoo import AWKWARD, ask

CSV = {"Accept": "text/csv"}


def table(response):
    assert response.status_code == 200
    assert response.headers["content-type"] == "text/csv; charset=utf-8"
    return list(csv.DictReader(io.StringIO(response.text, newline="")))


@pytest.mark.parametrize("name", ["snv", "pls-two-targets", "pls_da", "ridge"])
def test_csv_holds_what_json_holds(client, name):
    path = zoo.path(client, name)
    reply = ask(client, path, AWKWARD)
    rows = table(client.post(f"{path}/predict", json={"x": AWKWARD.tolist()}, headers=CSV))
    for row, result in zip(rows, reply["results"], strict=True):
        expected = {key: result.get(key, "") for key in ("sample_id", "label", "t2", "q", "status")}
        expected |= {"reasons": " ".join(result["reasons"]), "model_id": reply["model_id"]}
        for field, suffix in (("values", ""), ("lower", "_lower"), ("upper", "_upper")):
            pairs = zip(reply["target_names"], result.get(field, ()), strict=False)
            expected |= {target + suffix: value for target, value in pairs}
        filled = {key: str(value) for key, value in expected.items() if value != ""}
        assert {key: cell for key, cell in row.items() if cell} == filled


def test_no_text_in_csv_is_a_formula_or_hides_a_column(client):
    targets = [{"name": "=1+1", "values": SMALL["y"]}, {"name": "q", "values": [1, 3, 2, 5, 4, 7]}]
    data = {"x": SMALL["x"], "targets": targets}
    model = train(client, data=data, target_names=["=1+1", "q"], n_components=1)
    ids = ["=cmd()", "+A1", " @SUM(1)", "a;=1", "-12", 'é "b",\nc']
    body = {"x": SMALL["x"], "sample_ids": ids}
    rows = table(client.post(f"/v1/models/{model['id']}/predict", json=body, headers=CSV))
    inert = ["'=cmd()", "'+A1", "' @SUM(1)", "a;'=1", "-12", 'é "b",\nc']
    assert [row["sample_id"] for row in rows] == inert
    assert rows[0].keys() >= {"'=1+1", "'=1+1_lower", "q_", "q"}


@pytest.mark.parametrize(
    ("accept", "kind"),
    [
        ("*/*", "application/json"),
        ("application/json, text/csv", "application/json"),
        ("text/csv;q=0", "application/json"),
        ("application/json;q=0.5, TEXT/CSV", "text/csv"),
    ],
)
def test_accept_chooses_the_format(client, accept, kind):
    response = client.post(
        "/v1/models/demo/predict/raw", content=bytes(800), headers={"Accept": accept}
    )
    assert response.headers["content-type"].startswith(kind)
