"""Dirty data through the service: numbers as names, weights, and warnings that name samples."""

from numpy.testing import assert_allclose

from harness import zoo
from harness.api import SMALL, ok, predict, store, train
from harness.oracles import spectra_like


def test_labels_and_groups_that_are_numbers_are_taken_as_text(client):
    data = {"x": SMALL["x"], "labels": [1, 2, 1, 2.0, 1, "2"], "groups": [1, 2, 3, 4, 5, 6]}
    model = train(client, data=data, method="pls_da", n_components=1)
    assert model["summary"]["target_names"] == ["1", "2"]
    assert ok(client.get(f"/v1/datasets/{model['dataset_id']}/data"))["groups"] == list("123456")


def test_weights_are_stored_with_the_data_and_fit_as_repeats(client):
    dataset_id = store(client, SMALL | {"weights": [2, 1, 1, 1, 1, 0]})
    assert ok(client.get(f"/v1/datasets/{dataset_id}/data"))["weights"] == [2, 1, 1, 1, 1, 0]
    weighted = train(client, dataset_id=dataset_id, n_components=2)
    twice = {field: [SMALL[field][0], *SMALL[field][:5]] for field in ("x", "y")}
    repeated = train(client, data=twice, n_components=2)
    assert_allclose(*(predict(client, each["id"], [[1, 1, 1]]) for each in (weighted, repeated)))
    assert "From 1 to 2" in client.get(f"/v1/models/{weighted['id']}/report").text


def test_an_excluded_fault_is_named_in_the_reply_and_the_report(client):
    x, y = spectra_like(0)
    x[5, 40] = 99
    data = {"x": x.tolist(), "y": y[:, 0].tolist()}
    model = train(client, data=data, outliers="exclude", exclude_samples=["1"])
    named = {warning["code"]: warning.get("sample_ids") for warning in model["warnings"]}
    assert named == {"suspect_spectra": ["6"], "samples_excluded": ["6"]}
    assert model["summary"]["excluded_samples"] == ["1", "6"]
    assert "Left out as gross faults" in client.get(f"/v1/models/{model['id']}/report").text


def test_a_warning_that_is_not_about_samples_has_no_ids(client):
    reply = zoo.ask(client, zoo.path(client, "pls"), zoo.TEST.x, signal_unit="absorbance")
    (warning,) = reply["warnings"]
    assert (warning["code"], list(warning)) == ("unit_not_checked", ["code", "message"])
