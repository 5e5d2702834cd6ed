"""The searches' quick trials give what fitting each fold by itself gives."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from sklearn.cross_decomposition import PLSRegression
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.gaussian_process.kernels import RBF, Matern

from harness.oracles import fit, spectra_like
from krylov_pls import Recipe, Samples
from krylov_pls.methods.contract import Block
from krylov_pls.training.searches.bank import kernel_trials
from krylov_pls.training.searches.bank.class_trials import class_trial
from krylov_pls.training.searches.bank.trial import Ground
from krylov_pls.training.searches.blending import _on_simplex, blend, hedged

X, Y = spectra_like(0, n=36, p=90)
FOLDS = np.arange(36) % 4
CLASSES = Y[:, 0].argsort().argsort() // 12
INDICATORS = np.eye(3)[CLASSES]
KERNELS = {
    "matern": lambda width: Matern(np.sqrt(width), nu=1.5),
    "gaussian": lambda width: RBF(np.sqrt(width / 2)),
}


def with_free_intercept(kernel, x, y, ridge, new):
    """Kernel ridge from its bordered system of equations."""
    n = len(x)
    system = np.block([[kernel(x) + ridge * np.eye(n), np.ones((n, 1))], [np.ones(n), 0]])
    solution = np.linalg.solve(system, np.r_[y, 0])
    return kernel(new, x) @ solution[:n] + solution[n]


@pytest.mark.parametrize("shape", KERNELS)
def test_kernel_ridge_solves_its_equations(shape):
    options = {"shape": shape, "width": 20.0, "ridge": 1e-3}
    found = fit(X[:30], None, Y[:30], method="kernel_ridge", options=options).predict(X[30:])
    expected = with_free_intercept(KERNELS[shape](20.0), X[:30], Y[:30, 0], 1e-3, X[30:])
    assert_allclose(found.values[:, 0], expected, 1e-7)


@pytest.mark.parametrize("shape", KERNELS)
def test_a_kernel_trial_holds_each_folds_own_fit(shape):
    recipe = Recipe(method="kernel_ridge", options={"shape": shape})
    trial = kernel_trials.kernel_trial(recipe, Ground(Block(X, Y), Y, FOLDS), 3.0)
    kernel = KERNELS[shape](trial.recipe.options["width"])
    for place in (0, 6):
        for out in (fold == FOLDS for fold in range(4)):
            expected = with_free_intercept(kernel, X[~out], Y[~out, 0], trial.ridges[place], X[out])
            assert_allclose(trial.errors[out, place, 0] + Y[out, 0], expected, 1e-6)


def test_landmarks_lose_little_against_the_whole_kernel(monkeypatch):
    recipe = Recipe(method="kernel_ridge", options={"shape": "gaussian"})
    x, y = spectra_like(1, n=200, noise=0.001)
    ground, votes = Ground(Block(x, y), y, np.arange(200) % 5), np.full(200, 1 / 200)
    whole = kernel_trials.kernel_trial(recipe, ground, 30.0).best(votes)[1]
    monkeypatch.setattr(kernel_trials, "MOST_ANCHORS", 60)
    few = kernel_trials.kernel_trial(recipe, ground, 30.0).best(votes)[1]
    assert few < 1.1 * whole


def log_odds(trial, order):
    """Against the first class, before they were sharpened. The classes are of one size."""
    logs = np.log(trial.errors[:, order - 1] + INDICATORS)
    return (logs - logs[:, :1]) / trial.sharpnesses[order - 1]


@pytest.mark.parametrize("scale", [False, True])
def test_a_class_trial_is_lda_on_each_folds_pls_scores(scale):
    recipe = Recipe(method="pls_da", max_components=3, scale=scale)
    trial = class_trial(recipe, Ground(Block(X, INDICATORS), INDICATORS, FOLDS), None)
    for out in (fold == FOLDS for fold in range(4)):
        x = X / X[~out].std(axis=0) if scale else X
        pls = PLSRegression(2, scale=False, tol=1e-20, max_iter=5000).fit(x[~out], INDICATORS[~out])
        lda = LinearDiscriminantAnalysis(solver="lsqr").fit(pls.transform(x[~out]), CLASSES[~out])
        found = lda.decision_function(pls.transform(x[out])) - np.log(lda.priors_)
        expected = (found - found[:, :1]) * (27 - 3) / 27  # its covariance is over n
        assert_allclose(log_odds(trial, 2)[out], expected, 1e-5, 1e-6)


def test_a_weighted_kernel_class_trial_calls_the_classes_as_pls_da_does():
    weights = 1.0 + np.arange(36) % 3
    recipe = Recipe(method="pls_da", max_components=3, options={"priors": "equal"})
    trial = class_trial(recipe, Ground(Block(X, INDICATORS, (), weights), INDICATORS, FOLDS), 2.0)
    samples, out = Samples(X, labels=CLASSES, weights=weights), FOLDS == 0
    own = replace(trial.recipe, n_components=3)
    model = fit(samples.take(np.flatnonzero(~out)), 3, method="pls_da", options=own.options)
    logs = np.log(model.predict(X[out]).values)
    assert_allclose(log_odds(trial, 3)[out], logs - logs[:, :1], 1e-5, 1e-6)


def test_weights_on_the_simplex_are_those_of_a_general_optimiser():
    errors = np.random.default_rng(0).normal(size=(6, 30)) + np.linspace(0, 2, 6)[:, None]
    gram = errors @ errors.T
    expected = minimize(
        lambda w: w @ gram @ w,
        np.full(6, 1 / 6),
        bounds=[(0, 1)] * 6,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-12,
    ).x
    assert_allclose(_on_simplex(gram), expected, atol=1e-5)


def test_members_with_independent_errors_share_the_weight_and_a_bad_one_gets_none():
    errors = np.random.default_rng(0).normal(size=(4, 400, 1)) * np.c_[[1, 1, 1, 5]][..., None]
    weights = blend(errors, np.full(400, 1 / 400), np.arange(400))
    assert_allclose(weights, [1 / 3, 1 / 3, 1 / 3, 0], atol=0.05)


@pytest.mark.parametrize(
    ("n_groups", "other_error", "share"),
    [(30, 0.5, 0.25), (30, 2.0, 0.5), (90, 0.8, 0.2), (30, 0.01, 0), (3000, 0.9, 0)],
)
def test_plain_pls_gets_more_with_few_groups_and_a_small_lead(n_groups, other_error, share):
    groups = np.repeat(np.arange(n_groups), 2)
    errors = np.multiply.outer([1, other_error], np.ones((len(groups), 1)))
    votes = np.full(len(groups), 1 / len(groups))
    assert hedged(np.array([0.0, 1.0]), errors, votes, groups) == pytest.approx([share, 1 - share])
