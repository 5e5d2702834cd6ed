"""A new model from the old samples and new ones."""

import numpy as np
import pytest
from sklearn.cross_decomposition import PLSRegression

from harness.api import ok, predict, refused, store
from harness.lab import AXIS, codes, fat_data, mixtures, train_fat


def update(client, model, **body):
    return client.post(f"/v1/models/{model}/updates?wait=110", json=body)


def data_of(client, model):
    return ok(client.get(f"/v1/datasets/{model['dataset_id']}/data"))


def test_an_update_is_the_same_request_on_both_and_says_how_it_does(client):
    parent = train_fat(client, n_components=3, name="fat", validation={"scheme": "leave_one_out"})
    old, new = fat_data(60, 0), fat_data(12, 1, shift=0.3)
    backwards = new | {"x": [row[::-1] for row in new["x"]], "axis": AXIS[::-1]}
    model = ok(update(client, parent["id"], dataset_id=store(client, backwards)), 201)
    assert (model["parent_id"], model["name"]) == (parent["id"], "fat")
    assert model["request"] == parent["request"] | {"dataset_id": model["dataset_id"]}

    x = np.array(old["x"] + new["x"])
    y = np.array(old["targets"][0]["values"] + new["targets"][0]["values"])

    def fitted_to(rows, asked):
        return PLSRegression(3, scale=False).fit(x[rows], y[rows]).predict(x[asked]).ravel()

    everything, added = np.arange(72), np.arange(60, 72)
    assert predict(client, model["id"], new["x"]) == pytest.approx(fitted_to(everything, added))
    held_out = np.concatenate([fitted_to(everything != row, [row]) for row in added])
    before = fitted_to(everything[:60], added)
    rmsecv, rmsep = (np.sqrt(np.mean((found - y[60:]) ** 2)) for found in (held_out, before))
    (gain,) = model["update"]["metrics"]
    assert gain == pytest.approx(
        {"target": "fat", "n": 12, "rmsecv": rmsecv, "parent_rmsep": rmsep}
    )
    report = client.get(f"/v1/models/{model['id']}/report").text
    assert "Updated from" in report
    assert "Transferred" not in report


def test_ids_that_collide_share_a_group_and_weights_are_kept(client):
    parent = train_fat(client, data=fat_data(20, 0) | {"weights": [2.0] * 20})
    model = ok(
        update(client, parent["id"], dataset_id=store(client, fat_data(2, 1, prefix="s0"))), 201
    )
    data = data_of(client, model)
    assert data["sample_ids"][20:] == ["s0-0_2", "s0-1_2"]
    assert data["groups"][20:] == data["groups"][:2]
    assert len(set(data["groups"])) == 20
    assert data["weights"] == [2.0] * 20 + [1.0] * 2


def test_an_aliases_results_are_added_once_and_it_does_not_move(client, line, fat_model):
    assert "lab result" in refused(update(client, line.alias), 422, "nothing_new")["detail"]
    x, fat = mixtures(5, 1)
    line.scan(x, "AABCD")
    line.report({"A": fat[0], "B": fat[2], "C": 99})
    refused(update(client, line.alias, exclude_samples=["Z"]), 422, "unknown_sample")
    first = ok(update(client, line.alias, exclude_samples=["C"]), 201)
    data = data_of(client, first)
    assert (data["sample_ids"][60:], data["groups"][60:]) == (["A", "A_2", "B"], ["A", "A", "B"])
    assert (data["x"][60:], ok(client.get(line.path))["model_id"]) == (x[:3], fat_model["id"])

    line.point(first["id"])
    n_datasets = len(ok(client.get("/v1/datasets", params={"search": first["id"]}))["items"])
    problem = refused(update(client, line.alias, exclude_samples=["C"]), 422, "nothing_new")
    assert "already has" in problem["detail"]
    assert (
        len(ok(client.get("/v1/datasets", params={"search": first["id"]}))["items"]) == n_datasets
    )
    line.report({"B": fat[2] + 0.1, "C": fat[3]})
    second = ok(update(client, line.alias), 201)
    assert {"already_in_parent", "references_corrected"} <= set(codes(second))
    values = data_of(client, second)["targets"][0]["values"]
    assert values[60:] == [fat[0], fat[0], fat[2] + 0.1, fat[3]]


def test_the_instrument_that_an_update_has_learnt_no_longer_drifts(client, line):
    line.point(train_fat(client, n_components=3)["id"])
    x, fat = mixtures(60, 1, shift=0.3)
    ids = [f"new {row}" for row in range(20)]
    line.scan(x[:20], ids)
    line.report(dict(zip(ids, fat, strict=False)))
    assert line.chart()["spectra"]["drifting"]
    line.point(ok(update(client, line.alias), 201)["id"])
    line.scan(x[20:])
    assert not line.chart()["spectra"]["drifting"]


def test_new_spectra_that_all_look_faulty_are_learnt_but_one_bad_scan_is_not(client):
    parent = train_fat(client, data=fat_data(200, 0), n_components=3, outliers="exclude")
    other = fat_data(8, 1, shift=3)
    model = ok(update(client, parent["id"], dataset_id=store(client, other)), 201)
    assert (model["update"]["n_new_samples"], codes(model)[0]) == (8, "new_samples_kept")
    x, fat = mixtures(30, 2, shift=3)
    assert predict(client, model["id"], x) == pytest.approx(fat, abs=0.5)  # the lab's noise is 0.1

    usual = fat_data(8, 1)
    usual["x"][0] = other["x"][0]
    model = ok(update(client, parent["id"], dataset_id=store(client, usual)), 201)
    assert model["summary"]["excluded_samples"] == ["s1-0"]


def test_measurements_are_chosen_by_time_and_instrument(client, line):
    x, fat = mixtures(3, 1)
    for row, instrument in enumerate(["new", "new", "old"]):
        line.scan([x[row]], "ABC"[row], instrument=instrument)
    line.report(dict(zip("ABC", fat, strict=True)))
    since = line.measurements(sample_id="B")[0]["time"]
    model = ok(update(client, line.alias, since=since, instrument="new"), 201)
    assert data_of(client, model)["sample_ids"][60:] == ["B"]
    refused(update(client, line.alias, instrument="none"), 422, "nothing_new")
    both = {"since": since, "dataset_id": model["dataset_id"]}
    refused(update(client, line.alias, **both), 422, "unused_option")


def test_a_transferred_model_is_updated_from_its_fit_and_says_so(client, fat_model):
    standards = store(client, fat_data(20, 1, shift=0.3))
    body = {"kind": "slope_bias", "dataset_id": standards}
    moved = ok(client.post(f"/v1/models/{fat_model['id']}/transfers?wait=110", json=body), 201)
    model = ok(update(client, moved["id"], dataset_id=standards), 201)
    assert (model["summary"]["n_samples"], codes(model)[0]) == (80, "transfer_dropped")


def test_what_cannot_be_added_is_refused_with_its_cause(client, fat_model):
    new = fat_data(5, 1)
    for data, code in (
        (fat_data(5, 1, unit="g/kg"), "target_unit_mismatch"),
        (new | {"axis": [2000 + at for at in AXIS]}, "axis_not_covered"),
        (new | {"targets": [{"name": "water", "values": [1] * 5}]}, "unknown_target"),
        (new | {"targets": [{"name": "fat", "values": [None] * 5}]}, "nothing_new"),
        (fat_data(60, 0), "nothing_new"),
    ):
        refused(update(client, fat_model["id"], dataset_id=store(client, data)), 422, code)
    refused(update(client, fat_model["id"]), 422, "invalid_request")
    exported = client.get(f"/v1/models/{fat_model['id']}/export").content
    imported = ok(client.post("/v1/models/import", content=exported), 201)
    refused(update(client, imported["id"], dataset_id=store(client, new)), 409, "not_available")
