"""Looking inside a model, transforming and evaluating, against formulas and R."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.metrics import confusion_matrix, r2_score

from harness import zoo
from harness.api import as_data, ok, refused, store, train
from harness.oracles import centred, distance, nipals
from harness.shared import dataset, reference
from harness.zoo import AWKWARD, TEST, TRAINING, ask, column

X, Y = centred(TRAINING.x), centred(TRAINING.y[:, 0])
BETA, W, T, P = nipals(X, Y, 3)
FOLDS = np.arange(36) % 4


def view(client, name, model="pls"):
    return ok(client.get(f"{zoo.path(client, model)}/{name}"))


def each(items, field):
    return np.array([item[field] for item in items])


def held_out(order):
    """Each sample's value from the fold that leaves it out, and each fold's coefficients."""
    values, betas = np.empty(36), []
    for fold in range(4):
        x, y = TRAINING.x[fold != FOLDS], TRAINING.y[fold != FOLDS, 0]
        betas.append(nipals(centred(x), centred(y), order)[0] if order else np.zeros(24))
        values[fold == FOLDS] = y.mean() + (TRAINING.x[fold == FOLDS] - x.mean(axis=0)) @ betas[-1]
    return values, np.array(betas)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_coefficients_at_each_order(client, order):
    reply, beta = view(client, f"coefficients?n_components={order}"), nipals(X, Y, order)[0]
    (target,) = reply["targets"]
    assert (reply["axis"], target["name"]) == (TRAINING.axis.tolist(), "fat")
    assert distance(target["coefficients"], beta) < 1e-9
    assert target["intercept"] == pytest.approx(np.mean(TRAINING.y[:, 0] - TRAINING.x @ beta))


def test_an_order_that_the_model_lacks_is_refused(client):
    refused(client.get(f"{zoo.path(client, 'pls')}/coefficients?n_components=4"), 422)
    refused(client.get(f"{zoo.path(client, 'pls-penalised')}/coefficients?n_components=1"), 409)


def test_a_penalised_model_has_exact_zeros_and_components_that_give_it_back(client):
    beta = np.array(view(client, "coefficients", "pls-penalised")["targets"][0]["coefficients"])
    summary = ok(client.get(zoo.path(client, "pls-penalised")))["summary"]
    assert (beta == 0).sum() == summary["n_zero_coefficients"] > 0
    reply = view(client, "components", "pls-penalised")
    rebuilt = each(reply["components"], "rotation").T @ each(reply["components"], "y_loadings")
    assert reply["origin"] == "exact"
    assert distance(rebuilt[:, 0], beta) < 1e-9


def test_the_basis_is_orthonormal_and_holds_the_coefficients(client):
    reply = view(client, "basis")
    vectors = np.array(reply["vectors"])
    assert_allclose(vectors @ vectors.T, np.eye(3), atol=1e-12)
    assert distance(reply["coordinates"] @ vectors, BETA) < 1e-9
    assert_allclose(reply["ritz_values"], np.linalg.svdvals(X @ W) ** 2, 1e-9)
    assert reply["orthogonality_loss"] < 1e-12


def test_components_are_those_of_nipals(client):
    components, squares = view(client, "components")["components"], (T * T).sum(axis=0)
    expected = {
        "weights": W.T,
        "scores": T.T,
        "x_loadings": P.T,
        "y_loadings": (Y @ T / squares)[:, None],
        "rotation": (W @ np.linalg.inv(P.T @ W)).T,
        "explained_x_variance": squares * (P * P).sum(axis=0) / (X * X).sum(),
        "explained_y_variance": (Y @ T) ** 2 / squares / (Y @ Y),
        "coefficient_error": [distance(nipals(X, Y, k)[0], BETA) for k in (1, 2, 3)],
        "cosine_to_pls": np.ones(3),
    }
    assert components[0].keys() == expected.keys()
    for field, values in expected.items():
        assert_allclose(each(components, field), values, atol=1e-9, err_msg=field)
    assert view(client, "components", "mode_a")["components"][0].keys() > {"y_weights", "y_scores"}


def test_validation_and_samples_are_out_of_fold(client):
    reply, items = view(client, "validation"), view(client, "samples")["items"]
    errors = np.array([held_out(order)[0] - TRAINING.y[:, 0] for order in range(4)])
    assert (reply["scheme"], reply["folds"], reply["rule"]) == ("interleaved", 4, "minimum")
    assert reply["fold_of_sample"] == FOLDS.tolist()
    assert_allclose(reply["targets"][0]["rmsecv"][:4], np.sqrt((errors**2).mean(axis=1)), 1e-9)
    assert_allclose(reply["targets"][0]["predicted"], held_out(3)[0], 1e-9)
    assert_allclose(each(items, "errors"), errors[3, :, None], atol=1e-9)
    assert_allclose(each(items, "leverage"), 1 / 36 + each(items, "t2") / 35)
    assert tuple(each(items, "sample_id")) == TRAINING.ids
    assert items[0].keys() > {"q", "status"}


@pytest.mark.parametrize("model", ["auto", "ridge"])
def test_the_candidates_of_a_search_are_shown(client, model):
    candidates = view(client, "validation", model)["candidates"]
    (chosen,) = (candidate for candidate in candidates if candidate["chosen"])
    summary = ok(client.get(zoo.path(client, model)))["summary"]
    assert len(candidates) > 5
    assert (chosen["options"], chosen["preprocessing"]) == (
        summary["options"],
        summary["preprocessing"],
    )


def test_importance_follows_its_formulas(client):
    (target,) = view(client, "importance")["targets"]
    explained, t = (Y @ T) ** 2 / (T * T).sum(axis=0), X @ BETA
    along = np.outer(t, t @ X / (t @ t))
    assert_allclose(target["vip"], np.sqrt(24 * W**2 @ explained / explained.sum()), 1e-8)
    assert_allclose(target["selectivity_ratio"], along.var(axis=0) / (X - along).var(axis=0), 1e-8)
    assert_allclose(target["standard_errors"], np.sqrt(3 * held_out(3)[1].var(axis=0)), 1e-8)


def test_shrinkage_factors_rebuild_the_coefficients(client):
    reply, (u, s, v) = view(client, "shrinkage"), np.linalg.svd(X, full_matrices=False)
    assert_allclose(reply["eigenvalues"], s**2, 1e-8)
    assert distance(reply["factors"] * (Y @ u) / s @ v, BETA) < 1e-8
    assert reply["ritz_values"] == view(client, "basis")["ritz_values"]


def test_the_effects_add_up_to_the_prediction(client):
    (target,) = view(client, "effects", "spline_pls")["targets"]
    points, values = (each(target["curves"], field) for field in ("points", "values"))
    reply = ask(client, zoo.path(client, "spline_pls"), points.T)
    assert_allclose(column(reply)[:, 0], target["intercept"] + values.sum(axis=0), 1e-9)


def test_gasoline_agrees_with_r(client):
    r, data = reference("gasoline"), as_data(dataset("gasoline"))
    model = train(client, data=data, validation={"scheme": "leave_one_out", "rule": "one_sigma"})
    path, order = f"/v1/models/{model['id']}", r["onesigma_n_components"]
    found = {
        name: ok(client.get(f"{path}/{name}"))["targets"][0]
        for name in ("coefficients", "validation", "importance")
    }
    assert distance(found["coefficients"]["coefficients"], r["coefficients"][order - 1]) < 1e-7
    assert_allclose(found["validation"]["rmsecv"][:11], r["rmsecv_loo"][:11], 1e-7)
    assert_allclose(
        np.square(found["importance"]["standard_errors"]), r["jackknife_variance"], 1e-6
    )


@pytest.mark.parametrize("order", [2, 3])
def test_transform_splits_a_spectrum_into_its_parts(client, order):
    fields = {} if order == 3 else {"n_components": order}
    reply = ask(client, zoo.path(client, "pls"), TEST.x, "transform", **fields)
    scores = ((TEST.x - TRAINING.x.mean(axis=0)) @ W @ np.linalg.inv(P.T @ W))[:, :order]
    rebuilt = TRAINING.x.mean(axis=0) + scores @ P[:, :order].T
    assert_allclose(column(reply, "scores"), scores, atol=1e-9)
    assert_allclose(column(reply, "reconstructed"), rebuilt, atol=1e-9)
    assert_allclose(column(reply, "residuals"), TEST.x - rebuilt, atol=1e-9)
    t2 = (scores**2 / T[:, :order].var(axis=0, ddof=1)).sum(axis=1)
    assert_allclose(column(reply, "t2_contributions").sum(axis=1), t2, 1e-9)


def test_transform_is_in_preprocessed_units_and_marks_an_invalid_spectrum(client):
    reply = ask(client, zoo.path(client, "snv"), AWKWARD, "transform")
    flat = reply["results"].pop()
    assert (flat["scores"], flat["residuals"], flat["reasons"]) == ([], [], ["flat_spectrum"])
    whole = column(reply, "reconstructed") + column(reply, "residuals")
    assert_allclose(whole, stats.zscore(AWKWARD[:-1], axis=1, ddof=1), atol=1e-12)


def test_evaluate_gives_the_usual_figures_and_passes_over_gaps(client):
    path, y = zoo.path(client, "pls"), TEST.y.copy()
    y[0, 0] = np.nan
    data = as_data(replace(TEST, x=TEST.x[:, ::-1], axis=TEST.axis[::-1], y=y))
    reply = ok(client.post(f"{path}/evaluate", json={"data": data, "confidence": 0.5}))
    answers, true = ask(client, path, TEST.x[1:], confidence=0.5), y[1:, 0]
    found, lower, upper = (column(answers, field)[:, 0] for field in ("values", "lower", "upper"))
    line, errors = stats.linregress(found, true), found - true
    expected = {
        "target": "fat",
        "n": 11,
        "rmsep": np.sqrt(np.mean(errors**2)),
        "bias": errors.mean(),
        "sep": errors.std(ddof=1),
        "slope": line.slope,
        "intercept": line.intercept,
        "r2": r2_score(true, found),
        "rpd": true.std() / errors.std(),
        "interval_coverage": np.mean((lower <= true) & (true <= upper)),
    }
    assert reply["metrics"] == [pytest.approx(expected)]
    assert [warning["code"] for warning in reply["warnings"]] == ["missing_references"]
    stored = {"dataset_id": store(client, data), "confidence": 0.5}
    assert ok(client.post(f"{path}/evaluate", json=stored)) == reply


def test_evaluate_leaves_out_what_one_sample_does_not_define(client):
    body = {"data": as_data(TEST.take(np.arange(1)))}
    (metrics,) = ok(client.post(f"{zoo.path(client, 'pls')}/evaluate", json=body))["metrics"]
    assert metrics.keys() == {"target", "n", "rmsep", "bias", "interval_coverage"}


def test_a_classifier_gives_probabilities_and_a_confusion_table(client):
    path = zoo.path(client, "pls_da")
    answers = ask(client, path, TEST.x)
    classes, labels = answers["target_names"], column(answers, "label")
    assert_allclose(column(answers).sum(axis=1), 1)
    assert labels.tolist() == [classes[best] for best in column(answers).argmax(axis=1)]
    reply = ok(client.post(f"{path}/evaluate", json={"data": as_data(TEST)}))
    assert reply["confusion"] == confusion_matrix(TEST.labels, labels, labels=classes).tolist()
    assert reply["accuracy"] == np.mean(labels == TEST.labels)
    assert "metrics" not in reply


@pytest.mark.parametrize(
    ("body", "status", "code"),
    [
        ({}, 422, "invalid_request"),
        ({"dataset_id": "d_0"}, 404, "not_found"),
        ({"data": {"x": TEST.x.tolist()}}, 422, "unknown_target"),
        ({"data": {"x": TEST.x.tolist(), "y": [None] * 12}}, 422, "too_few_samples"),
        ({"data": {"x": [[1, 2]], "y": [1]}}, 422, "wrong_variable_count"),
    ],
)
def test_an_evaluation_that_cannot_be_made_is_refused(client, body, status, code):
    refused(client.post(f"{zoo.path(client, 'pls')}/evaluate", json=body), status, code)
