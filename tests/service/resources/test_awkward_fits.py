"""Input that has broken other PLS tools, with the right answers, from request to reply."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import savgol_filter

from harness import zoo
from harness.api import SMALL, as_data, ok, predict, refused, train
from harness.oracles import SMALL_X, SMALL_Y
from harness.zoo import TRAINING, compressed

LEAVE_ONE_OUT = {"scheme": "leave_one_out"}
DATA = {"x": TRAINING.x[:12].tolist(), "y": TRAINING.y[:12, 0].tolist()}
WITH_FLAT = {"x": [*DATA["x"][:11], [0] * 24], "sample_ids": [*"abcdefghijk", "blank"]}


def line(client, **request):
    model = train(client, **request)
    (target,) = ok(client.get(f"/v1/models/{model['id']}/coefficients"))["targets"]
    return [target["intercept"], *target["coefficients"]]


def test_two_components_give_the_closed_form(client):
    expected = [1.4749385373, 0.9360999782, -0.5930456375, 1.3782727716]
    assert_allclose(line(client, n_components=2), expected, atol=1e-9)


@pytest.mark.parametrize("constant", [[7] * 6, [0.1] * 6, [0.3, 0.1 + 0.2] * 3])
def test_a_constant_column_gets_zero_under_scaling_and_changes_nothing(client, constant):
    data = SMALL | {"x": np.column_stack([SMALL_X, constant]).tolist()}
    *found, last = line(client, data=data, n_components=1, scale=True)
    assert_allclose(found, [-0.0933247381, 0.8441335636, 0.1108819511, 1.0328117224], atol=1e-9)
    assert last == 0


@pytest.mark.parametrize(
    ("x", "y"),
    [
        (np.outer(SMALL_Y, [1, 2, 3]), SMALL_Y),
        (np.eye(4, 9), np.arange(4.0)),
        (np.column_stack([SMALL_X, np.arange(6) == 0]), SMALL_X[:, 0]),
    ],
    ids=["fitted exactly early", "more components than samples", "a fold loses rank"],
)
def test_a_fit_succeeds_with_what_the_data_supports_and_warns(client, x, y):
    data = {"x": x.tolist(), "y": y.tolist()}
    model = train(client, data=data, n_components=5, validation=LEAVE_ONE_OUT)
    assert "components_reduced" in [warning["code"] for warning in model["warnings"]]
    assert_allclose(predict(client, model["id"], data["x"]), y, atol=1e-9)


def test_msc_does_not_leak_across_folds(client):
    rows = ["12431", "25852", "13762", "34984", "23531", "14663"]
    data = {"x": [list(map(int, row)) for row in rows], "y": [1, 2, 3, 4, 1.5, 3.5]}
    steps = [{"kind": "msc"}]
    model = train(client, data=data, n_components=1, preprocessing=steps, validation=LEAVE_ONE_OUT)
    assert model["summary"]["metrics"][0]["rmsecv"] == pytest.approx(0.9571444725, abs=1e-9)


def test_msc_after_a_derivative_corrects_towards_the_mean_derivative(client):
    steps = [{"kind": "savitzky_golay", "window": 5, "derivative": 1}, {"kind": "msc"}]
    model = train(client, data=DATA, n_components=2, preprocessing=steps)
    mean = np.mean(DATA["x"], axis=0)
    (result,) = zoo.ask(client, f"/v1/models/{model['id']}", [3 * mean + 1], "transform")["results"]
    whole = np.add(result["reconstructed"], result["residuals"])
    assert_allclose(whole, savgol_filter(mean, 5, 2, deriv=1), atol=1e-10)


def test_replicates_share_a_fold_and_gaps_and_exclusions_are_left_out(client):
    data = as_data(TRAINING) | {"groups": [f"g{row // 3}" for row in range(36)]}
    data["targets"][0]["values"][0] = None
    model = train(client, data=data, target_names=["fat"], exclude_samples=["s1", "s2"])
    reply = ok(client.get(f"/v1/models/{model['id']}/validation"))
    assert reply["sample_ids"] == data["sample_ids"][3:]
    assert (np.ptp(np.reshape(reply["fold_of_sample"], (11, 3)), axis=1) == 0).all()
    assert "missing_references" in [warning["code"] for warning in model["warnings"]]


@pytest.mark.parametrize("kind", ["snv", "msc", "absorbance"])
def test_a_training_spectrum_that_a_step_cannot_handle_is_named(client, kind):
    body = {"data": DATA | WITH_FLAT, "preprocessing": [{"kind": kind}]}
    assert "'blank'" in refused(client.post("/v1/models?wait=110", json=body), 422)["detail"]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"preprocessing": [{"kind": "savitzky_golay", "window": 25}]}, "only 24"),
        ({"preprocessing": [{"kind": "select", "bands": [{"start": 30, "end": 40}]}]}, "30 to 40"),
        ({"method": "pcr", "options": {"width": 1}}, "pcr does not use options.width"),
        ({"method": "canonical"}, "Set gamma_x above 0"),
        ({"method": "pls_da", "data": DATA | {"labels": ["a"] * 12}}, "the class 'a'"),
        ({"method": "pls_da", "data": DATA | {"labels": ["a"] * 11 + ["b"]}}, "class 'b'"),
        (
            {
                "preprocessing": [{"kind": "snv"}],
                "data": {"x_sparse": compressed(DATA["x"]), "y": DATA["y"]},
            },
            "snv would make the sparse spectra dense",
        ),
    ],
)
def test_a_fit_that_cannot_work_is_refused_with_the_cause(client, fields, words):
    assert words in refused(client.post("/v1/models", json={"data": DATA} | fields), 422)["detail"]
