"""The scikit-learn estimators that run a whole recipe."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.cross_decomposition import PLSRegression
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import parametrize_with_checks

from harness.oracles import spectra_like
from krylov_pls import InputError, KrylovPLSWarning, Recipe, Samples, UnavailableError, calibrate
from krylov_pls.sklearn import KrylovClassifier, KrylovRegressor

X, Y = spectra_like(0, n=40, targets=2, noise=0.05)
AXIS = np.linspace(1100, 1690, 60)


@pytest.mark.extended
@parametrize_with_checks([KrylovRegressor(), KrylovClassifier()])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("y", [Y[:, 0], Y[:, :1], Y])
def test_plain_pls_equals_scikit_learns_in_value_and_shape(y):
    ours = KrylovRegressor({"n_components": 3}).fit(X[:30], y[:30])
    theirs = PLSRegression(3, scale=False, tol=1e-24, max_iter=10_000).fit(X[:30], y[:30])
    assert_allclose(ours.predict(X[30:]), theirs.predict(X[30:]), 1e-7, strict=True)


def test_intervals_and_verdicts_are_those_of_the_recipes_calibration():
    steps = ["snv", {"kind": "select", "bands": [(1200, 1600)]}]
    recipe, groups = Recipe(method="pcr", preprocessing=steps), np.arange(30) // 2
    frame = pd.DataFrame(X, columns=AXIS, index=[f"s{row}" for row in range(40)])
    frame.iloc[-1, 30] += 5
    fitted = KrylovRegressor(recipe).fit(frame[:30], pd.Series(Y[:30, 0], name="fat"), groups)
    samples = Samples(X[:30], y=Y[:30, 0], axis=AXIS, groups=groups)
    expected = calibrate(recipe, samples).predict(frame.to_numpy()[30:], 0.9)
    lower, upper = fitted.predict_interval(frame[30:], 0.9)
    assert_allclose([lower, upper], [expected.lower[:, 0], expected.upper[:, 0]])
    table = fitted.predict_with_verdicts(frame[30:]).to_frame()
    assert tuple(table["status"]) == expected.status
    assert table.loc["s39", "status"] == "outlier"
    assert_allclose(table["fat"], expected.values[:, 0])


def test_each_target_is_fitted_on_the_samples_that_have_it():
    recipe, y = Recipe(method="auto", max_components=2, validation={"folds": 3}), Y[:30].copy()
    y[:8, 1] = np.nan
    with pytest.warns(KrylovPLSWarning, match=r"left out \(8\)"):
        both = KrylovRegressor(recipe).fit(X[:30], y)
    alone = KrylovRegressor(recipe).fit(X[8:30], y[8:, 1])
    assert_allclose(both.predict(X[30:])[:, 1], alone.predict(X[30:]))


def test_an_ensemble_classifies():
    places = np.arange(24) % 2
    x = X[:24] + np.outer(places, np.sin(AXIS / 20))
    recipe = Recipe(method="ensemble", max_components=2, validation={"folds": 3})
    fitted = KrylovClassifier(recipe).fit(x[:18], places[:18])
    assert_array_equal(fitted.predict(x[18:]), places[18:])


def test_a_model_that_was_not_validated_has_no_interval():
    fitted = KrylovRegressor(Recipe(n_components=2, validation="none")).fit(X, Y[:, 0])
    with pytest.raises(UnavailableError, match="no intervals"):
        fitted.predict_interval(X)


def test_a_grid_search_chooses_among_recipes():
    recipes = [Recipe(n_components=1), Recipe(n_components=6)]
    search = GridSearchCV(KrylovRegressor(), {"recipe": recipes}, cv=3).fit(X, Y[:, 0])
    assert search.best_params_ == {"recipe": recipes[1]}


@pytest.mark.parametrize("classes", [[10, 2, -1], ["b", "a ", "a"], ["", "x", "y"], [True, False]])
def test_classes_come_back_as_they_were_given(classes):
    places = np.arange(36) % len(classes)
    x = np.eye(5)[places] + 0.05 * np.random.default_rng(0).normal(size=(36, 5))
    y = np.array(classes)[places]
    fitted = KrylovClassifier().fit(x, y)
    assert_array_equal(fitted.predict(x), y, strict=True)
    assert_array_equal(fitted.classes_[fitted.predict_proba(x).argmax(axis=1)], y)


def test_a_spectrum_with_no_class_is_not_given_the_first():
    fitted = KrylovClassifier({"preprocessing": ["snv"]}).fit(X, Y[:, 0] > np.median(Y[:, 0]))
    with pytest.raises(InputError, match="Spectrum 2 has no class"):
        fitted.predict([X[0], np.ones(60)])
