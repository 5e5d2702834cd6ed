"""Phatak and de Hoog's results, on seeded random problems."""

import numpy as np
import pytest
from scipy.sparse.linalg import cg

from harness.oracles import beta, centred, distance, fit
from krylov_pls import Samples


@pytest.fixture(params=range(12))
def problem(request):
    random = np.random.default_rng(request.param)
    n, p = random.integers(10, 40), random.integers(7, 25)
    x = centred(random.normal(size=(n, p)) * random.uniform(0.3, 3, size=p))
    return x, centred(x @ random.normal(size=p) + random.normal(size=n))


def test_pls_equals_the_conjugate_gradient_iterates(problem):
    (x, y), iterates = problem, []
    cg(x.T @ x, x.T @ y, rtol=0, maxiter=6, callback=lambda b: iterates.append(b.copy()))
    model = fit(x, 6, y)
    assert max(distance(beta(model, k + 1), iterates[k]) for k in range(6)) < 1e-8


def test_the_norm_of_the_coefficients_never_falls(problem):
    model = fit(problem[0], 25, problem[1])
    norms = [np.linalg.norm(beta(model, k + 1)) for k in range(model.summary.n_components)]
    assert (np.diff(norms) >= -1e-12 * norms[-1]).all()


def test_pls_fits_at_least_as_closely_as_pcr(problem):
    x, y = problem
    pls, pcr = fit(x, 6, y), fit(x, 6, y, method="pcr")
    for k in range(1, 7):
        assert np.linalg.norm(y - x @ beta(pls, k)) <= np.linalg.norm(y - x @ beta(pcr, k))


def test_shrinkage_factors_follow_the_ritz_values_and_rebuild_the_coefficients(problem):
    x, y = problem
    model = fit(x, 4, y)
    found = model.shrinkage(Samples(x, y=y))
    rank = np.linalg.matrix_rank(x)
    left, values, right = np.linalg.svd(x, full_matrices=False)
    assert distance(found.eigenvalues, values[:rank] ** 2) < 1e-12
    products = 1 - np.prod(1 - found.eigenvalues[:, None] / found.ritz_values, axis=1)
    assert distance(found.factors, products) < 1e-8
    assert (
        distance((products * (y @ left)[:rank] / values[:rank]) @ right[:rank], beta(model)) < 1e-8
    )
