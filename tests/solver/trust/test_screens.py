"""Verdicts that noise cannot blind, unknown classes, honest probabilities and intervals."""

from dataclasses import replace

import numpy as np
import pytest

from harness import tasks
from harness.oracles import codes, fit, spectra_like
from harness.shared import split
from krylov_pls import Samples, Spectra, Validation

X, Y = spectra_like(0, n=1100, noise=0.002)


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"method": "ridge"},
        {"method": "ols"},
        {"method": "kernel_pls", "options": {"width": 1e4}},
        {"method": "spline_pls", "options": {"smoothing": 1e3, "n_basis": 5}},
        {"n_components": 5, "validation": Validation("none")},
    ],
    ids=str,
)
def test_a_band_is_seen_beside_a_noisy_end_of_the_axis(fields):
    x = X + np.random.default_rng(0).normal(size=X.shape) * 0.5 * (np.arange(60) >= 48)
    model = fit(x[:100], y=Y[:100], **{"n_components": None} | fields)
    good = model.predict(Spectra(x[100:]))
    bad = model.predict(Spectra(x[100:] + 0.1 * np.exp(-((np.arange(60) - 20) ** 2) / 2)))
    assert sum("raw_residual" in reasons for reasons in good.reasons) < 30
    assert set(bad.status) == {"outlier"}


def test_a_model_without_t2_sees_an_extreme_mix_of_familiar_things():
    model = fit(X[:100], None, Y[:100], method="kernel_pls", options={"width": 10.0})
    mean, first = X[:100].mean(axis=0), np.linalg.svd(X[:100] - X[:100].mean(axis=0))[2][0]
    assert model.predict(Spectra([mean, mean + 200 * first])).status == ("ok", "outlier")


@pytest.mark.parametrize("method", ["pls", "auto"])
def test_a_band_in_the_tablets_is_an_outlier(method):
    train, test = split("tablets_inst1")
    model = fit(train, method=method, target_names=["assay"], validation=Validation(folds=4))
    found = model.predict(Spectra(test.x + 0.1 * np.exp(-(((test.axis - 1140) / 15) ** 2))))
    assert found.status.count("outlier") >= 0.99 * 460


def test_a_sample_between_the_classes_is_of_no_class():
    random = np.random.default_rng(0)
    x = random.normal(size=(460, 10)) + np.outer(np.resize([-8, 8], 460), np.eye(10)[0])
    model = fit(Samples(x[:60], labels=["a", "b"] * 30), method="pls_da")
    assert all("no_class" in r for r in model.predict(Spectra(x[60:] * [0, *[1] * 9])).reasons)
    assert model.predict(Spectra(x[60:])).status.count("ok") > 0.8 * 400


def test_an_srbct_class_that_was_left_out_is_seldom_ok():
    known, unknown = [], []
    for seed in range(2):
        train, test = tasks.random_split(tasks.task("srbct"), seed)
        for absent in set(train.labels):
            model = fit(
                train.take(np.flatnonzero(np.array(train.labels) != absent)), method="pls_da"
            )
            for status, label in zip(model.predict(test).status, test.labels, strict=True):
                (unknown if label == absent else known).append(status == "ok")
    assert np.mean(unknown) <= 0.25
    assert np.mean(known) >= 0.85


@pytest.mark.parametrize("seed", range(5))
def test_noise_gives_no_confident_class(seed):
    x = np.random.default_rng(seed).normal(size=(240, 300))
    model = fit(
        Samples(x[:40], labels=["a", "b"] * 20), 3, method="pls_da", validation=Validation()
    )
    assert model.predict(Spectra(x[40:])).values.max(axis=1).mean() < 0.65


def test_probabilities_are_right_about_as_often_as_they_say():
    classes = np.arange(3200) % 2
    x = np.random.default_rng(0).normal(size=(3200, 100)) + 0.25 * classes[:, None]
    found = fit(Samples(x[:200], labels=classes[:200]), 3, method="pls_da", validation=Validation())
    values = found.predict(Spectra(x[200:])).values
    right = np.mean(values.argmax(axis=1) == classes[200:])
    assert values.max(axis=1).mean() == pytest.approx(right, abs=0.05)


def test_intervals_widen_where_the_error_does():
    signal = (Y[:, 0] - Y.min()) / np.ptp(Y)
    y = signal + 0.1 * signal**2 * np.random.default_rng(0).normal(size=1100)
    found = fit(X[:300], None, y[:300]).predict(Spectra(X[300:]))
    inside = (found.lower[:, 0] <= y[300:]) & (y[300:] <= found.upper[:, 0])
    low, _, high = np.array_split(np.argsort(found.values[:, 0]), 3)
    assert 0.9 < inside[low].mean() < 0.99
    assert 0.9 < inside[high].mean() < 0.99
    assert (found.upper - found.lower)[high].mean() > 1.5 * (found.upper - found.lower)[low].mean()


@pytest.mark.parametrize("rounding", [1e-15, 1e-7])
def test_copies_of_one_spectrum_give_no_slope(rounding):
    copies = X[500] * (1 + rounding * np.random.default_rng(0).normal(size=(6, 60)))
    found = fit(X[:100], 8, Y[:100]).evaluate(Samples(copies, y=Y[:6])).metrics[0]
    assert found.slope is found.intercept is None


@pytest.mark.parametrize("is_released", [False, True])
def test_an_evaluation_names_the_spectra_that_were_trained_on(is_released):
    model = fit(X[:100], 8, Y[:100])
    model, x = (replace(model, fingerprints=None), X) if is_released else (model, X.round(6))
    (found,) = model.evaluate(Samples(x[97:], y=Y[97:])).warnings
    assert (found.code, found.sample_ids) == ("seen_in_training", ("1", "2", "3"))


def test_a_unit_that_the_model_cannot_check_warns():
    bare, stated = (fit(Samples(X[:50], y=Y[:50], signal_unit=u), 3) for u in (None, "absorbance"))
    spectra = Spectra(X[50:52], signal_unit="absorbance")
    assert codes(bare.predict(spectra)) == {"unit_not_checked"}
    assert codes(stated.predict(spectra)) == set()
