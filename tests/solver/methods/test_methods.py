"""The family of methods, against R, scikit-learn and dense formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg
from scipy.interpolate import BSpline
from sklearn.cross_decomposition import PLSSVD, PLSCanonical, PLSRegression
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics.pairwise import polynomial_kernel, rbf_kernel
from sklearn.preprocessing import KernelCenterer

from harness.oracles import LEAVE_ONE_OUT, beta, centred, distance, fit, nipals, spectra_like
from harness.shared import dataset, reference, split
from krylov_pls import Samples, Spectra, Validation

X, Y = spectra_like(0, p=14, targets=3, noise=0.05)
NEW = spectra_like(0, n=47, p=14, noise=0.05)[0][-7:]
ALL = {"y": Y, "target_names": ["y1", "y2", "y3"]}


def same_directions(found, expected):
    expected = expected / np.linalg.norm(expected, axis=0)
    found = found / np.linalg.norm(found, axis=0)
    return distance(found * np.sign(np.sum(found * expected, axis=0)), expected) < 1e-7


@pytest.mark.parametrize(
    ("file", "fields"),
    [("oscorespls", {}), ("oscorespls", {"algorithm": "nipals"}), ("simpls", {"method": "simpls"})],
)
def test_several_targets_equal_r(file, fields):
    r, samples = reference(f"oliveoil_{file}"), dataset("oliveoil")
    model = fit(samples, 4, target_names=samples.target_names, **fields)
    for k in range(4):
        assert distance(model.coefficients(k + 1).coefficients.T, r["coefficients"][k]) < 1e-6
        assert distance(model.coefficients(k + 1).intercepts, r["intercepts"][k]) < 1e-6


def test_scaled_pls2_equals_scikit_learn():
    expected = PLSRegression(4, tol=1e-28, max_iter=5000).fit(X, Y)
    model = fit(X, 4, scale=True, scale_targets=True, **ALL)
    assert distance(model.predict(Spectra(NEW)).values, expected.predict(NEW)) < 1e-9
    assert same_directions(model.components().weights, expected.x_weights_)


def test_pcr_equals_r():
    r, model = reference("gasoline"), fit(dataset("gasoline"), 10, method="pcr")
    assert max(distance(beta(model, k + 1), r["pcr_coefficients"][k]) for k in range(10)) < 1e-7


def test_simpls_of_one_target_is_pls():
    found = beta(fit(X, 9, Y[:, 0], method="simpls"))
    assert distance(found, nipals(centred(X), centred(Y[:, 0]), 9)[0]) < 1e-9


def test_ridge_and_least_squares_follow_their_formulas():
    x = centred(X)
    ridge = fit(X, method="ridge", options={"ridge": 0.3}, **ALL).coefficients().coefficients
    assert distance(ridge, np.linalg.solve(x.T @ x + 0.3 * np.eye(14), x.T @ Y)) < 1e-10
    wide = beta(fit(X[:9], None, Y[:9, 0], method="ols"))
    assert distance(wide, np.linalg.pinv(centred(X[:9]), rcond=1e-10) @ Y[:9, 0]) < 1e-10


def test_mode_a_and_pls_sb_equal_scikit_learn():
    expected = PLSCanonical(3, scale=False, algorithm="svd").fit(X, Y)
    found = fit(X, 3, method="mode_a", **ALL).components()
    for ours, theirs in zip(
        (
            found.weights,
            found.y_weights,
            found.x_loadings,
            found.y_loadings,
            found.scores,
            found.y_scores,
        ),
        (
            expected.x_weights_,
            expected.y_weights_,
            expected.x_loadings_,
            expected.y_loadings_,
            *expected.transform(X, Y),
        ),
        strict=True,
    ):
        assert same_directions(ours, theirs)
    expected, model = PLSSVD(2, scale=False).fit(X, Y), fit(X, method="pls_sb", **ALL)
    assert same_directions(model.components().y_weights, expected.y_weights_)
    assert same_directions(model.components().scores, expected.transform(X))
    assert same_directions(model.transform(Spectra(NEW)).scores, expected.transform(NEW))
    regression = np.linalg.lstsq(expected.transform(X), Y)[0]
    assert (
        distance(
            model.predict(Spectra(NEW)).values, expected.transform(NEW) @ regression + Y.mean(0)
        )
        < 1e-9
    )


@pytest.mark.parametrize(("gamma_x", "gamma_y"), [(0, 0), (1, 0), (0.3, 0.6), (1, 1)])
def test_canonical_analysis_solves_its_eigenproblem(gamma_x, gamma_y):
    x, y = centred(X), centred(Y)
    inner = np.linalg.solve((1 - gamma_y) * y.T @ y + gamma_y * np.eye(3), y.T @ x)
    vectors = linalg.eigh(x.T @ y @ inner, (1 - gamma_x) * x.T @ x + gamma_x * np.eye(14))[1][
        :, :-4:-1
    ]
    options = {"gamma_x": gamma_x, "gamma_y": gamma_y}
    found = fit(X, 3, method="canonical", options=options, **ALL).components()
    assert same_directions(found.weights, vectors)
    assert same_directions(found.y_weights, inner @ vectors)


@pytest.mark.parametrize("form", ["primal", "kernel"])
def test_penalised_pls_equals_r(form):
    r = reference("gasoline_penalized_ppls")
    options = {"smoothing": 1000, "form": form}
    model = fit(dataset("gasoline"), 8, method="penalized_pls", options=options)
    assert max(distance(beta(model, k + 1), r["coefficients"][k]) for k in range(8)) < 1e-7


@pytest.mark.parametrize("form", ["primal", "kernel"])
def test_penalised_pls_of_several_targets_is_pls2_in_other_coordinates(form):
    first = np.diff(np.eye(14), axis=0)
    root = np.linalg.cholesky(np.linalg.inv(np.eye(14) + 5 * first.T @ first))
    expected = PLSRegression(3, scale=False, tol=1e-28, max_iter=5000).fit(X @ root, Y)
    options = {"smoothing": 5, "difference_order": 1, "form": form}
    model = fit(X, 3, method="penalized_pls", options=options, **ALL)
    assert distance(model.predict(Spectra(NEW)).values, expected.predict(NEW @ root)) < 1e-8
    assert same_directions(model.components().weights, root @ expected.x_weights_)


@pytest.mark.parametrize("pilot", [None, 6])
def test_reweighting_scales_columns_by_the_root_of_the_last_coefficients(pilot):
    x, y, weights = centred(X), centred(Y[:, 0]), np.ones(14)
    for _ in range(2):
        weights = np.sqrt(np.abs(weights * nipals(x * weights, y, pilot or 4)[0]))
    options = {"rounds": 2} | ({"pilot_components": pilot} if pilot else {})
    model = fit(X, 4, Y[:, 0], method="reweighted_pls", options=options)
    assert distance(beta(model), weights * nipals(x * weights, y, 4)[0]) < 1e-9
    assert distance(model.basis().vectors @ model.basis().coordinates, beta(model)) < 1e-12


def kernel_pls(gram, new, y, order):
    """Rosipal and Trejo's algorithm for one target, by deflating the kernel matrix."""
    deflated, residual, scores, pulls = gram, y, [], []
    for _ in range(order):
        t = deflated @ residual / np.linalg.norm(deflated @ residual)
        scores.append(t)
        pulls.append(residual)
        away = np.eye(len(y)) - np.outer(t, t)
        deflated, residual = away @ deflated @ away, away @ residual
    t, u = np.array(scores).T, np.array(pulls).T
    return new @ u @ np.linalg.solve(t.T @ gram @ u, t.T @ y)


@pytest.mark.parametrize("center", [True, False])
@pytest.mark.parametrize(
    ("options", "kernel"),
    [
        ({"width": 7}, lambda a, b: rbf_kernel(a, b, gamma=1 / 7)),
        ({"kernel": "polynomial", "degree": 3}, lambda a, b: polynomial_kernel(a, b, 3, 1, 1)),
        ({"kernel": "polynomial", "degree": 1}, lambda a, b: polynomial_kernel(a, b, 1, 1, 1)),
        ({"kernel": "linear"}, lambda a, b: a @ b.T),
    ],
)
def test_kernel_pls_equals_the_dual_algorithm(options, kernel, center):
    x, new, mean = (
        X - center * X.mean(axis=0),
        NEW - center * X.mean(axis=0),
        center * Y[:, 0].mean(),
    )
    gram, across = kernel(x, x), kernel(new, x)
    if center:
        gram, across = map(KernelCenterer().fit(gram).transform, (gram, across))
    model = fit(X, 5, Y[:, 0], method="kernel_pls", options=options, center=center)
    expected = mean + kernel_pls(gram, across, Y[:, 0] - mean, 5)
    assert distance(model.predict(Spectra(NEW)).values[:, 0], expected) < 1e-7


def test_kernel_pls_finds_rosipal_and_kraemers_curve():
    x = np.linspace(0, 3.5, 100)[:, None]
    curve = 4.26 * (np.exp(-x) - 4 * np.exp(-2 * x) + 3 * np.exp(-3 * x))
    y = curve + 0.2 * np.random.default_rng(0).normal(size=x.shape)
    model = fit(x, 8, y, method="kernel_pls", options={"width": 1.8})
    assert np.sqrt(np.mean((model.predict(Spectra(x)).values - curve) ** 2)) < 0.09


def test_spline_pls_is_penalised_pls_on_b_splines_and_its_effects_add_up():
    x, new = X[:, :3], np.vstack([NEW[:, :3], [-9, 9, 2]])
    low, high = x.min(axis=0), x.max(axis=0)

    def expand(rows):
        knots = (a + (b - a) * np.arange(-3, 9) / 5 for a, b in zip(low, high, strict=True))
        columns = zip(np.clip(rows, low, high).T, knots, strict=True)
        return np.hstack(
            [BSpline.design_matrix(c, t, 3, extrapolate=True).toarray() for c, t in columns]
        )

    second = np.kron(np.eye(3), np.diff(np.eye(8), 2, axis=0))
    root = np.linalg.cholesky(np.linalg.inv(np.eye(24) + 4 * second.T @ second))
    coefficients = root @ nipals(centred(expand(x)) @ root, centred(Y[:, 0]), 4)[0]
    model = fit(x, 4, Y[:, 0], method="spline_pls", options={"smoothing": 4, "n_basis": 8})
    expected = (expand(new) - expand(x).mean(axis=0)) @ coefficients + Y[:, 0].mean()
    assert distance(model.predict(Spectra(new)).values[:, 0], expected) < 1e-9
    effects = model.effects()
    total = effects.intercepts + effects.curves.sum(axis=0)
    assert_allclose(total, model.predict(Spectra(effects.points.T)).values)


@pytest.mark.parametrize(("smoothing", "paper"), [(0, 0.159), (330, 0.090)])
def test_birth_data_gives_the_papers_errors(smoothing, paper):
    samples = dataset("birth")
    y = samples.y / samples.y.std(ddof=1)
    model = fit(
        samples.x,
        None,
        y,
        method="spline_pls",
        options={"smoothing": smoothing},
        validation=LEAVE_ONE_OUT,
    )
    assert model.summary.metrics[0].rmsecv ** 2 == pytest.approx(paper, abs=0.01)


def test_a_polynomial_inner_relation_finds_a_known_curve_and_its_direction():
    x = np.random.default_rng(0).normal(size=(300, 5)) * [1, 2, 1, 0.5, 1]
    direction = np.array([0.6, 0, -0.8, 0, 0])
    y = 1 + x @ direction + 0.4 * (x @ direction) ** 2
    model = fit(x[:200], 1, y[:200], method="inner_polynomial_pls")
    assert distance(model.predict(Spectra(x[200:])).values[:, 0], y[200:]) < 1e-4
    assert distance(model.components().weights[:, 0], direction) < 1e-4


@pytest.mark.parametrize("orthonormalize", [False, True])
def test_pls_da_is_linear_discriminants_on_pls_scores(orthonormalize):
    classes = np.digitize(Y[:, 0], np.quantile(Y[:, 0], [0.2, 0.5]))
    indicators = np.eye(3)[classes] / np.sqrt(np.bincount(classes)) ** orthonormalize
    pls = PLSRegression(3, scale=False, tol=1e-28, max_iter=5000).fit(X, indicators)
    priors = np.bincount(classes) / 40
    lda = LinearDiscriminantAnalysis("lsqr").fit(pls.transform(X), classes)
    # scikit-learn divides the scatter by n, and we by n less the number of classes.
    odds = np.exp((lda.decision_function(pls.transform(NEW)) - np.log(priors)) * 37 / 40) * priors
    options = {"orthonormalize": orthonormalize}
    found = fit(Samples(X, labels=classes), 3, method="pls_da", options=options).predict(
        Spectra(NEW)
    )
    assert_allclose(found.values, odds / odds.sum(axis=1, keepdims=True), atol=1e-7)
    assert found.labels == tuple(map(str, odds.argmax(axis=1)))


def test_pls_da_classifies_srbct_from_folds_that_spread_the_classes():
    train, test = split("srbct")
    model = fit(train, method="pls_da", validation=Validation(folds=4))
    assert np.trace(model.evaluate(test).confusion) >= 19
    for name in model.classes:
        assert (
            np.ptp(np.bincount(model.validation().fold_of_sample[np.array(train.labels) == name]))
            <= 1
        )


def test_a_kernel_separates_classes_that_no_plane_does():
    x = np.random.default_rng(0).normal(size=(160, 2))
    x *= np.where(np.arange(160) % 2, 3, 1)[:, None] / np.linalg.norm(x, axis=1, keepdims=True)
    train, test = (Samples(part, labels=["in", "out"] * 40) for part in (x[:80], x[80:]))
    assert fit(train, method="pls_da").evaluate(test).accuracy < 0.8
    assert fit(train, method="pls_da", options={"width": 4}).evaluate(test).accuracy == 1
