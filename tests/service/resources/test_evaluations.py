"""Checks, stored evaluations with their report, and comparisons."""

import numpy as np
import pytest
from scipy import stats

from harness.api import everything, ok, predict, refused, store, train
from harness.lab import fat_data, mixtures, train_fat


def checks(client, model, data):
    reply = ok(client.post(f"/v1/models/{model['id']}/evaluate", json={"data": data}))
    return {check.pop("name"): check for check in reply["checks"]}


def failed(found):
    return {name for name, check in found.items() if not check["passed"]}


def test_the_checks_have_the_limits_of_their_formulas(client, fat_model):
    data = fat_data(40, 1)
    y, predicted = data["targets"][0]["values"], predict(client, fat_model["id"], data["x"])
    errors, line = np.subtract(predicted, y), stats.linregress(predicted, y)
    sep, rmsecv = errors.std(ddof=1), fat_model["summary"]["metrics"][0]["rmsecv"]
    expected = {
        "enough_samples": (40, 20),
        "independent": (0, 0),
        "bias": (abs(errors.mean()), stats.t.ppf(0.975, 39) * sep / np.sqrt(40)),
        "sep": (sep, rmsecv * np.sqrt(stats.f.ppf(0.95, 39, 57))),
        "slope": (abs(line.slope - 1) / line.stderr, stats.t.ppf(0.975, 38)),
    }
    found = checks(client, fat_model, data)
    for name, pair in expected.items():
        assert (found[name]["value"], found[name]["limit"]) == pytest.approx(pair), name
    assert found["coverage"]["limit"] == stats.binom.ppf(0.05, 40, 0.95)


def test_each_fault_fails_its_check(client, fat_model):
    def with_values(change):
        data = fat_data(40, 1)
        data["targets"][0]["values"] = change(np.array(data["targets"][0]["values"])).tolist()
        return data

    for data, names in (
        (with_values(lambda y: y + 0.5), {"bias", "coverage"}),
        (with_values(lambda y: y + 0.3 * (-1) ** np.arange(40)), {"sep"}),
        (with_values(lambda y: 10 + 1.1 * (y - 10)), {"slope"}),
        (fat_data(60, 0), {"independent"}),
        (fat_data(40, 1) | {"groups": list("abcd") * 10}, {"enough_samples"}),
        (fat_data(1, 1), {"enough_samples", "bias", "sep", "slope"}),
    ):
        assert names <= failed(checks(client, fat_model, data))
    unvalidated = train_fat(client, validation={"scheme": "none"})
    assert {"sep", "coverage"} <= failed(checks(client, unvalidated, fat_data(40, 1)))


def test_a_stored_evaluation_and_its_report_outlive_the_data_set(client):
    model, data = train_fat(client, name="<b>fat</b>"), fat_data(30, 1, shift=0.3, prefix="<img>")
    path = f"/v1/models/{model['id']}"
    dataset = ok(client.post("/v1/datasets", json=data), 201)
    plain = ok(client.post(f"{path}/evaluate", json={"data": data}))
    inline = ok(client.post(f"{path}/evaluations", json={"data": data}), 201)
    made = client.post(
        f"{path}/evaluations", json={"dataset_id": dataset["id"], "reason": "yearly"}
    )
    stored = ok(made, 201)
    assert stored.items() >= plain.items()
    assert stored["data_sha256"] == inline["data_sha256"] == dataset["sha256"]
    ok(client.delete(f"/v1/datasets/{dataset['id']}"), 204)
    assert list(everything(client, f"{path}/evaluations", limit=1)) == [stored, inline]
    assert ok(client.get(made.headers["Location"])) == stored
    report = client.get(f"{made.headers['Location']}/report").text
    limits = [
        f"{c['limit']:#.5g}" for c in stored["checks"] if c["name"] in ("bias", "sep", "slope")
    ]
    for text in (dataset["sha256"], model["id"], "Not passed", "yearly", "&lt;img&gt;-29", *limits):
        assert text in report
    assert "<b>fat" not in report
    refused(client.get(f"/v1/models/demo/evaluations/{stored['id']}"), 404)
    ok(client.delete(path), 204)


def test_a_comparison_tells_a_worse_model_from_an_equal_one(client, fat_model):
    ids = [train_fat(client, n_components=1)["id"], fat_model["id"], train_fat(client)["id"]]
    data = fat_data(40, 1)
    body = {"models": ids, "dataset_id": store(client, data)}
    items = ok(client.post("/v1/comparisons", json=body))["items"]
    assert [item["model_id"] for item in items] == ids
    standings = [item["standings"][0] for item in items]
    assert [(s["is_best"], s["differs"]) for s in standings] == [(0, 1), (1, 0), (0, 0)]
    assert [s["error"] for s in standings] == pytest.approx(
        [i["metrics"][0]["rmsep"] for i in items]
    )
    for names, status, code in (
        ([ids[0], ids[0]], 422, "duplicate_name"),
        ([ids[0], "nothing"], 404, "not_found"),
        ([ids[0], "demo"], 422, "axis_not_covered"),
    ):
        refused(client.post("/v1/comparisons", json=body | {"models": names}), status, code)


def test_an_ensembles_evaluation_does_not_claim_one_members_settings(client):
    path = f"/v1/models/{train(client, data=fat_data(30, 0), method='ensemble')['id']}/evaluations"
    stored = ok(client.post(path, json={"data": fat_data(30, 1)}), 201)
    report = client.get(f"{path}/{stored['id']}/report").text
    assert "Each member has its own" in report
    assert "Ensemble, " not in report


def test_classifiers_are_checked_reported_and_compared(client, fat_model):
    def labelled(seed):
        labels = ["lean" if value < 10 else "rich" for value in mixtures(40, seed)[1]]
        return fat_data(40, seed) | {"labels": labels}

    ids = [train(client, data=labelled(0), method="pls_da", n_components=k)["id"] for k in (1, 2)]
    body = {"dataset_id": store(client, labelled(1))}
    stored = ok(client.post(f"/v1/models/{ids[1]}/evaluations", json=body), 201)
    assert [check["name"] for check in stored["checks"]] == ["enough_samples", "independent"]
    report = client.get(f"/v1/models/{ids[1]}/evaluations/{stored['id']}/report").text
    assert f"{stored['accuracy']:.1%}" in report
    for item in ok(client.post("/v1/comparisons", json=body | {"models": ids}))["items"]:
        assert item["standings"][0]["error"] == pytest.approx(1 - item["accuracy"])
    mixed = body | {"models": [ids[0], fat_model["id"]]}
    refused(client.post("/v1/comparisons", json=mixed), 422, "nothing_to_compare")
