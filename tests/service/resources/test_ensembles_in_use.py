"""An ensemble's life: with a model for each target and gaps in the references, or with classes."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from harness import zoo
from harness.api import ok, store, train
from harness.lab import Line, codes

NAMES = ["fat", "water"]
NEW = zoo.TEST


def with_gaps(samples, fat, water):
    y = samples.y.copy()
    y[fat, 0] = y[water, 1] = np.nan
    return replace(samples, y=y)


GAPPED, REPORTED = with_gaps(zoo.TRAINING, range(14), [20]), with_gaps(NEW, [0, 1, 2], [5])


@pytest.fixture(scope="module")
def model(client):
    return train(client, dataset_id=store(client, GAPPED), **zoo.request("ensemble-two-targets"))


@pytest.fixture(scope="module")
def errors(client, model):
    """Of each target, on the new samples that have it."""
    table = zoo.column(zoo.ask(client, f"/v1/models/{model['id']}", NEW.x)) - REPORTED.y
    return [column[~np.isnan(column)] for column in table.T]


def scanned(client, model_id, results):
    line = Line(client, model_id)
    line.scan(NEW.x.tolist(), NEW.ids)
    items = [{"sample_id": name, **own} for name, own in zip(NEW.ids, results, strict=True)]
    assert ok(client.post(f"{line.path}/references", json={"items": items}))["matched"] == 12
    return line


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def test_each_target_is_charted_updated_and_compared_on_its_own_samples(client, model, errors):
    values = np.where(np.isnan(REPORTED.y), None, REPORTED.y).tolist()
    line = scanned(client, model["id"], [{"values": own} for own in values])
    chart = line.chart()
    assert [t["sep"] for t in chart["targets"]] == [
        m["rmsecv"] for m in model["summary"]["metrics"]
    ]
    for target, expected in zip(chart["targets"], errors, strict=True):
        assert_allclose([point["error"] for point in target["points"]], expected)
    assert chart["spectra"]["n"] == 12

    updated = ok(client.post(f"{line.model_path}/updates?wait=110"), 201)
    gains = updated["update"]["metrics"]
    assert [(gain["target"], gain["n"]) for gain in gains] == [("fat", 9), ("water", 11)]
    assert_allclose([gain["parent_rmsep"] for gain in gains], list(map(rms, errors)))

    body = {"models": [model["id"], updated["id"]], "dataset_id": store(client, REPORTED)}
    before = ok(client.post("/v1/comparisons", json=body))["items"][0]["standings"]
    assert_allclose([standing["error"] for standing in before], list(map(rms, errors)))

    line.point(updated["id"])
    line.scan((zoo.TRAINING.x[:10] + 3 * (np.arange(24) == 9)).tolist())
    assert line.chart()["spectra"]["drifting"]
    assert len(ok(client.get(f"{line.path}/suggestions?count=3"))["items"]) == 3
    client.delete(line.path)


def test_a_targets_limit_of_sep_counts_only_the_samples_that_trained_it(client, model, errors):
    path = f"/v1/models/{model['id']}/evaluations"
    found = ok(client.post(path, json={"dataset_id": store(client, REPORTED)}), 201)
    limits = [check["limit"] for check in found["checks"] if check["name"] == "sep"]
    request = zoo.request("ensemble") | {"dataset_id": model["dataset_id"]}
    for name, limit, own in zip(NAMES, limits, errors, strict=True):
        alone = train(client, **request | {"target_names": [name]})["summary"]
        freedom = alone["n_samples"] - alone["n_components"] - 1
        expected = alone["metrics"][0]["rmsecv"] * np.sqrt(stats.f.ppf(0.95, len(own) - 1, freedom))
        assert limit == pytest.approx(expected)
    assert "left out for that target (4)" in found["warnings"][0]["message"]
    assert "Sizes of the sets" not in client.get(f"{path}/{found['id']}/report").text


def test_an_ensemble_of_classes_is_watched_and_updated_by_labels(client):
    path = zoo.path(client, "ensemble-classes")
    line = scanned(client, path.rpartition("/")[2], [{"label": own} for own in NEW.labels])
    assert codes(line.chart()) == ["no_chart"]
    wrong = np.mean(zoo.column(zoo.ask(client, path, NEW.x), "label") != NEW.labels)
    update = ok(client.post(f"{line.model_path}/updates?wait=110"), 201)["update"]
    assert (update["n_new_samples"], update["parent_error_rate"]) == (12, pytest.approx(wrong))
    client.delete(line.path)
