"""The Krylov basis: against R, against closed forms, and each fast path against its plain twin."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import lsqr
from threadpoolctl import threadpool_info, threadpool_limits

from harness.oracles import (
    SMALL_X,
    SMALL_Y,
    beta,
    bjorck_problem,
    centred,
    codes,
    distance,
    fit,
    nipals,
    spectra_like,
)
from harness.shared import dataset, reference
from krylov_pls import InputError, Samples, Spectra
from krylov_pls.basis import ALGORITHMS, gram, krylov_basis, passes
from krylov_pls.basis.problem import standardize

every_algorithm = pytest.mark.parametrize("algorithm", [None, *ALGORITHMS])
R_FITS = [
    ("gasoline", "gasoline", "octane"),
    ("tecator_fat", "tecator", "fat"),
    ("soil_abisko_700", "soil_abisko_700", "som"),
]


@every_algorithm
@pytest.mark.parametrize(("file", "name", "target"), R_FITS)
def test_every_order_and_component_equals_r(file, name, target, algorithm):
    r = reference(file)
    model = fit(dataset(name), r["n_components"], target_names=[target], algorithm=algorithm)
    found = model.components()
    for k in range(r["n_components"]):
        lower = model.coefficients(k + 1)
        assert distance(lower.coefficients[:, 0], r["coefficients"][k]) < 1e-7
        assert lower.intercepts[0] == pytest.approx(r["intercepts"][k], rel=1e-7)
        for part in ("weights", "scores", "x_loadings"):
            assert distance(getattr(found, part)[:, k], r[part][k]) < 1e-7
    assert_allclose(found.y_loadings[0], r["y_loadings"], rtol=1e-7)
    assert_allclose(100 * found.explained_x_variance, r["explained_x_variance_percent"], rtol=1e-7)
    assert distance(centred(dataset(name).x) @ found.rotations, np.transpose(r["scores"])) < 1e-7


def test_scaled_coefficients_equal_r():
    r, model = reference("gasoline"), fit(dataset("gasoline"), 10, scale=True)
    for k in range(10):
        assert distance(beta(model, k + 1), r["scaled_coefficients"][k]) < 1e-7
        assert model.coefficients(k + 1).intercepts[0] == pytest.approx(r["scaled_intercepts"][k])


@every_algorithm
def test_bjorcks_problem_is_solved_stably(algorithm):
    x, y = bjorck_problem()
    assert distance(beta(fit(x, 8, y, center=False, algorithm=algorithm)), np.ones(8)) < 1e-9


def test_bjorcks_problem_stays_stable_when_it_is_tall_enough_for_the_fast_paths():
    x, y = bjorck_problem()
    model = fit(np.tile(x, (1500, 1)), 8, np.tile(y, 1500), center=False)
    assert distance(beta(model), np.ones(8)) < 1e-9


def test_small_example():
    found = fit(SMALL_X, 2, SMALL_Y).coefficients()
    assert_allclose(found.coefficients[:, 0], [0.9360999782, -0.5930456375, 1.3782727716], 1e-9)
    assert_allclose(found.intercepts, [1.4749385373], 1e-9)


@every_algorithm
@pytest.mark.parametrize("constant", [[0.0] * 6, [0.1] * 6, [0.3, 0.1 + 0.2] * 3, [1e9] * 6])
def test_a_constant_column_gets_zero_and_changes_nothing_else(constant, algorithm):
    x = np.column_stack([constant, SMALL_X])
    found = fit(x, 1, SMALL_Y, scale=True, algorithm=algorithm).coefficients()
    assert_allclose(found.coefficients[:, 0], [0, 0.8441335636, 0.1108819511, 1.0328117224], 1e-9)
    assert_allclose(found.intercepts, [-0.0933247381], 1e-8)


@every_algorithm
@pytest.mark.parametrize(("n", "p", "rank"), [(6, 3, 3), (5, 30, 4), (30, 12, 3), (2, 1, 1)])
def test_more_components_than_the_rank_give_least_squares(n, p, rank, algorithm):
    random = np.random.default_rng(n)
    x, y = random.normal(size=(n, rank)) @ random.normal(size=(rank, p)) + 5, random.normal(size=n)
    model = fit(x, 25, y, algorithm=algorithm)
    assert model.summary.n_components == rank
    assert "components_reduced" in codes(model)
    assert distance(beta(model), np.linalg.pinv(centred(x), rcond=1e-10) @ y) < 1e-9


@every_algorithm
def test_a_target_that_is_fitted_early_stops_the_basis(algorithm):
    x = np.random.default_rng(0).normal(size=(20, 6))
    right = np.linalg.svd(centred(x))[2]
    wanted = right[0] + 2 * right[3]
    model = fit(x, 5, x @ wanted, algorithm=algorithm)
    assert (model.summary.n_components, codes(model)) == (
        2,
        {"components_reduced", "not_validated"},
    )
    assert distance(beta(model), wanted) < 1e-12


def test_a_target_that_nothing_varies_with_is_refused():
    with pytest.raises(InputError, match="Nothing in the spectra varies with"):
        fit([[1.0], [-1], [1], [-1]], 1, [1.0, 1, -1, -1])


@pytest.mark.parametrize("size", [1e-40, 1e40])
def test_units_do_not_matter(size):
    x, y = spectra_like(0)
    assert distance(beta(fit(x * size, 6, y / size)) * size**2, beta(fit(x, 6, y))) < 1e-10


@pytest.mark.parametrize("offset", [1, 1e7])
@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize("compiled", [False, True])
def test_large_data_equals_textbook_nipals(compiled, scale, offset, monkeypatch):
    x, y = spectra_like(1, n=1003, p=601)
    x += offset
    if compiled:
        assert passes.compiled() is not None
    else:
        monkeypatch.setattr(passes, "compiled", lambda *_: None)
    sizes = x.std(axis=0, ddof=1) if scale else 1
    expected = nipals(centred(centred(x)) / sizes, centred(y[:, 0]), 12)[0] / sizes
    with threadpool_limits(3):
        assert distance(beta(fit(x, 12, y, scale=scale)), expected) < 1e-9
        assert {blas["num_threads"] for blas in threadpool_info()} == {3}


@pytest.mark.parametrize("shape", [(7, 30), (103, 301), (1003, 601)])
def test_moments_equal_numpys_at_every_size(shape):
    x = np.random.default_rng(0).normal(1e6, size=shape)
    means, squares = passes.moments(x)
    assert_allclose(means, x.mean(axis=0), 1e-14)
    assert_allclose(squares, len(x) * x.var(axis=0), 1e-9)


@pytest.mark.parametrize("case", ["spectra", "low rank", "fitted early", "ill-conditioned"])
def test_the_compiled_loop_equals_the_plain_one(case):
    random = np.random.default_rng(0)
    x, y = spectra_like(3, n=103, p=301)
    if case == "low rank":
        x = random.normal(size=(103, 5)) @ random.normal(size=(5, 301))
    elif case == "fitted early":
        x = random.normal(size=x.shape)
        y = x @ np.linalg.svd(centred(x))[2][[0, 90]].sum(axis=0)[:, None]
    elif case == "ill-conditioned":  # Björck's problem, among zeros that make it large enough
        x, y = bjorck_problem()
        x, y = np.hstack([x, np.zeros((50, 400))]), y[:, None]
    problem = standardize(x, y, center=case != "ill-conditioned")
    fast = passes.compiled("compiled_bidiag2").small_basis(problem.x, problem.y, 12)
    plain = krylov_basis(problem.x, problem.y, 12, "bidiag2")
    assert (fast.order, fast.stop) == (plain.order, plain.stop)
    assert distance(fast.weights @ fast.coordinates(), plain.weights @ plain.coordinates()) < 1e-9
    assert distance(fast.loadings, problem.x.dense().T @ fast.scores) < 1e-12
    for basis in (fast.weights, fast.scores):
        assert distance(basis.T @ basis, np.eye(fast.order)) < 1e-13
    assert_array_equal(krylov_basis(problem.x, problem.y, 12).weights, fast.weights)


@pytest.mark.parametrize(("noise", "trusted"), [(0.1, True), (1e-6, False)])
def test_the_cross_product_path_is_used_only_where_it_is_accurate(noise, trusted):
    x, y = spectra_like(2, n=12_000, p=50, noise=noise)
    x[:, 7] = 3
    problem = standardize(x, y, scale=True)
    assert gram.pays(problem.x, 10)
    assert (gram.gram_basis(problem.x, problem.y, 10) is not None) == trusted
    fast, plain = (krylov_basis(problem.x, problem.y, 10, name) for name in (None, "bidiag2"))
    assert distance(fast.weights @ fast.coordinates(), plain.weights @ plain.coordinates()) < 1e-9
    assert distance(fast.scores[:, :6], plain.scores[:, :6]) < 1e-9


@pytest.mark.parametrize("algorithm", [None, "bidiag1", "householder", "hybrid"])
def test_sparse_spectra_give_what_dense_ones_do(algorithm):
    x = sparse.random_array((50, 80), density=0.1, rng=0, format="csr")
    y = x @ np.arange(80.0)
    thin, dense = (fit(m, None, y, scale=True, algorithm=algorithm) for m in (x, x.toarray()))
    assert distance(beta(thin), beta(dense)) < 1e-9
    assert distance(thin.validation().rmsecv, dense.validation().rmsecv) < 1e-9
    found, expected = thin.predict(Spectra(2 * x)), dense.predict(Spectra(2 * x.toarray()))
    for part in ("values", "upper", "t2", "q"):
        assert distance(getattr(found, part), getattr(expected, part)) < 1e-8


def test_sparse_spectra_that_could_never_be_dense_are_fitted_and_predicted():
    x = sparse.random_array((100_000, 200_000), density=1e-5, rng=0, format="csr")
    y = x @ np.ones(200_000)
    values = fit(Samples(x, y=y), 5, center=False).predict(Spectra(x)).values[:, 0]
    assert distance(values, x @ lsqr(x, y, atol=0, btol=0, iter_lim=5)[0]) < 1e-9
    assert fit(Samples(x, y=y), 5, scale=True).summary.n_components == 5


def test_the_basis_view_rebuilds_the_coefficients():
    x, y = spectra_like(3)
    basis = fit(x, 7, y).basis()
    assert (
        distance(basis.vectors @ basis.coordinates, nipals(centred(x), centred(y[:, 0]), 7)[0])
        < 1e-9
    )
    projected = centred(x) @ basis.vectors
    assert_allclose(basis.ritz_values, np.linalg.eigvalsh(projected.T @ projected)[::-1], 1e-9)
    assert basis.orthogonality_loss < 1e-14
