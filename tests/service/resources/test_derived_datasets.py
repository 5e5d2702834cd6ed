"""Combining and splitting data sets."""

import numpy as np
import pytest

from harness.api import ok, refused, store
from harness.lab import codes, fat_data


def combine(client, *parts, **fields):
    ids = [store(client, part) for part in parts]
    return client.post("/v1/datasets/combine", json={"dataset_ids": ids, **fields})


def data_of(client, dataset):
    return ok(client.get(f"/v1/datasets/{dataset['id']}/data"))


def test_combined_spectra_are_on_one_axis_with_every_target(client):
    nm, um = np.arange(1000.0, 1100, 10), np.arange(1.105, 0.99, -0.01)
    one = {"x": [(nm**2).tolist()] * 3, "axis": nm.tolist(), "axis_unit": "nm"}
    one |= {"sample_ids": ["a", "b", "c"], "weights": [1, 2, 3], "groups": ["g", "g", ""]}
    one["targets"] = [{"name": "fat", "unit": "%", "values": [1, 2, 3]}]
    other = {"x": [((1000 * um) ** 2).tolist()] * 2, "axis": um.tolist(), "axis_unit": "um"}
    other["sample_ids"] = ["b", "d"]
    other["targets"] = [{"name": "water", "values": [6, 7]}, {"name": "FAT", "values": [4, 5]}]
    made = ok(combine(client, one, other, exclude_samples=["c"], name="both"), 201)
    assert set(codes(made)) == {"axes_aligned", "unit_assumed", "targets_differ", "ids_renamed"}
    data = data_of(client, made)
    np.testing.assert_allclose(data["x"], [nm**2] * 4)  # a cubic interpolates a parabola exactly
    assert (data["sample_ids"], data["groups"]) == (["a", "b", "b_2", "d"], ["g", "g", "g", "d"])
    assert data["weights"] == [1, 2, 1, 1]
    assert data["targets"] == [
        {"name": "fat", "unit": "%", "values": [1, 2, 4, 5]},
        {"name": "water", "values": [None, None, 6, 7]},
    ]


@pytest.mark.parametrize(
    ("other", "fields", "code"),
    [
        (fat_data(3, 1, unit="g/kg"), {}, "target_unit_mismatch"),
        (fat_data(3, 1) | {"signal_unit": "reflectance"}, {}, "signal_unit_mismatch"),
        (fat_data(3, 1) | {"axis": [1, 2, 3, 4, 5, 6]}, {}, "axis_mismatch"),
        (fat_data(3, 1), {"exclude_samples": ["nobody"]}, "unknown_sample"),
    ],
)
def test_sets_that_do_not_go_together_are_refused(client, other, fields, code):
    one = fat_data(3, 0) | {"signal_unit": "absorbance"}
    refused(combine(client, one, other, name=code, **fields), 422, code)
    assert ok(client.get("/v1/datasets", params={"search": code}))["items"] == []


def test_sparse_sets_stay_sparse(client):
    rows = {"n_variables": 100_000, "indptr": [0, 1, 2], "indices": [5, 99_999], "values": [1, 2]}
    made = ok(combine(client, {"x_sparse": rows}, {"x_sparse": rows}), 201)
    assert data_of(client, made)["x_sparse"]["indices"] == [5, 99_999] * 2
    assert ok(client.post(f"/v1/datasets/{made['id']}/split"), 201)["test"]["n_samples"] == 2


@pytest.mark.parametrize("method", ["kennard_stone", "duplex", "random"])
def test_a_split_keeps_every_sample_once_and_every_group_whole(client, method):
    data = fat_data(40, 0) | {"groups": [str(row % 20) for row in range(40)], "name": "meat"}
    data["weights"] = list(range(1, 41))
    path, body = (
        f"/v1/datasets/{store(client, data)}/split",
        {"method": method, "test_fraction": 0.3},
    )
    made, again = (
        ok(client.post(path, json=body, headers={"Idempotency-Key": "1"}), 201) for _ in "12"
    )
    train, test = data_of(client, made["train"]), data_of(client, made["test"])
    assert (made, test["name"], len(test["x"])) == (again, "meat (test)", 12)
    assert not set(train["groups"]) & set(test["groups"])

    def rows(own):
        columns = own["weights"], own["sample_ids"], own["x"], own["targets"][0]["values"]
        return list(zip(*columns, strict=True))

    assert sorted(rows(train) + rows(test)) == rows(data)


def test_one_group_cannot_be_split(client):
    dataset_id = store(client, fat_data(4, 0) | {"groups": ["a"] * 4})
    refused(client.post(f"/v1/datasets/{dataset_id}/split"), 422, "too_few_groups")


def test_a_negative_seed_is_refused(client):
    path = f"/v1/datasets/{store(client, fat_data(20, 0))}/split"
    refused(client.post(path, json={"method": "random", "seed": -1}), 422, "out_of_range")
