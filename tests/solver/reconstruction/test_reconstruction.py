"""Components for penalised coefficients."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from harness.oracles import beta, centred, distance, fit, nipals, spectra_like
from harness.shared import dataset
from krylov_pls import Closeness, InputError, Penalty, Spectra, UnavailableError, reconstruct
from krylov_pls.reconstruction.projected_gradient import Objective, project

NET = [Penalty("l1", 1e-3), Penalty("l2", 1e-5)]


def cosines(columns):
    unit = columns / np.linalg.norm(columns, axis=0)
    return unit.T @ unit


@pytest.mark.parametrize(("name", "order"), [("gasoline", 20), ("soil_abisko_700", 50)])
def test_exact_components_give_back_the_penalised_coefficients(name, order):
    model = fit(dataset(name), order, penalties=NET)
    found = reconstruct(model).components
    w, p = found.weights, found.x_loadings
    assert distance(w @ np.linalg.solve(p.T @ w, found.y_loadings[0]), beta(model)) < 1e-9
    assert np.abs(w.T @ w - np.eye(order)).max() < 1e-10
    assert np.abs(cosines(found.scores) - np.eye(order)).max() < 1e-10
    assert found.coefficient_error[-1] < 1e-9
    assert distance(centred(dataset(name).x) @ found.rotations, found.scores) < 1e-10
    assert np.array_equal(model.components().weights, w)


def test_exact_components_are_nipals_on_the_fitted_values_within_the_basis():
    x, y = spectra_like(0)
    model = fit(x, 8, y, penalties=NET)
    vectors, found = model.basis().vectors, reconstruct(model, n_components=4).components
    lower, weights, scores, _ = nipals(centred(x) @ vectors, centred(x) @ beta(model), 4)
    assert distance(found.weights, vectors @ weights) < 1e-8
    assert distance(found.scores, scores) < 1e-8
    assert found.coefficient_error[3] == pytest.approx(distance(vectors @ lower, beta(model)))
    assert_allclose(found.cosine_to_pls, np.diag(weights), 1e-8)
    assert distance(model.transform(Spectra(x), 4).scores, scores) < 1e-8
    r2 = 1 - np.var(y[:, 0] - x @ beta(model)) / np.var(y)
    assert model.components().explained_y_variance.sum() == pytest.approx(r2)


@pytest.mark.parametrize(
    ("penalties", "arguments"),
    [
        ([], {"method": "exact"}),
        (NET, {"method": "projected_gradient", "closeness": Closeness(coefficients=0)}),
    ],
)
def test_with_no_pull_from_a_penalty_the_components_are_nipals(penalties, arguments):
    x, y = spectra_like(1)
    found = reconstruct(fit(x, 10, y, penalties=penalties), **arguments)
    _, *expected = nipals(centred(x), centred(y[:, 0]), 10)
    parts = found.components.weights, found.components.scores, found.components.x_loadings
    assert found.converged
    assert max(map(distance, parts, expected)) < 1e-8


def test_closeness_to_the_coefficients_brings_them_nearer():
    model = fit(dataset("gasoline"), 20, penalties=NET)
    far, near = (reconstruct(model, "projected_gradient", 3, Closeness(c)) for c in (0, 100))
    assert near.converged
    assert near.components.coefficient_error[2] < far.components.coefficient_error[2] / 2
    assert np.abs(cosines(near.components.scores) - np.eye(3)).max() < 1e-10


def test_at_full_order_projected_gradient_gives_the_unpenalised_coefficients():
    x, y = spectra_like(2)
    found = reconstruct(fit(x, 6, y, penalties=NET), "projected_gradient").components
    assert distance(found.rotations @ found.y_loadings[0], beta(fit(x, 6, y))) < 1e-9


@pytest.mark.parametrize("earlier", [0, 2])
def test_the_gradient_agrees_with_finite_differences(earlier):
    x, y = spectra_like(3)
    random = np.random.default_rng(earlier)
    rows = np.linalg.qr(np.eye(6) + 0.2 * random.normal(size=(6, 6)))[0].T[:earlier]
    krylov = fit(x, 6, y, penalties=NET).predictor.lead.model.latent.krylov
    function = Objective(krylov, rows, Closeness(3, 0.5, 2, 0.7, 1.3))
    omega = project(random.normal(size=6), rows)
    differences = [
        (function(omega + h)[0] - function(omega - h)[0]) / 2e-6 for h in 1e-6 * np.eye(6)
    ]
    assert distance(function(omega)[1], differences) < 1e-7


@pytest.mark.parametrize("size", [0.1, 5])
def test_the_projection_equals_dykstras(size):
    random = np.random.default_rng(0)
    rows, start = np.linalg.qr(random.normal(size=(7, 3)))[0].T, size * random.normal(size=7)
    sets = [lambda v: v / max(1, np.linalg.norm(v))]
    sets += [lambda v, row=row: v - (row @ v) * row for row in rows]
    point, corrections = start, np.zeros((4, 7))
    for _ in range(500):
        for i, onto in enumerate(sets):
            moved = onto(point + corrections[i])
            point, corrections[i] = moved, point + corrections[i] - moved
    assert distance(project(start, rows), point) < 1e-10


@pytest.mark.parametrize("method", ["exact", "projected_gradient"])
def test_coefficients_of_zero_still_have_components(method):
    x, y = spectra_like(0)
    found = reconstruct(fit(x, 4, y, penalties=[Penalty("l1", 1e3)]), method).components
    assert distance(found.weights, nipals(centred(x), centred(y[:, 0]), 4)[1]) < 1e-8


def test_what_cannot_be_reconstructed_is_refused():
    x, y = spectra_like(0, targets=2)
    with pytest.raises(UnavailableError, match="one target"):
        reconstruct(fit(x, 3, y, target_names=["y1", "y2"]))
    model = fit(x, 3, y[:, 0])
    with pytest.raises(InputError, match="n_components must be a whole number from 1 to 3"):
        reconstruct(model, n_components=4)
    with pytest.raises(InputError, match="Only projected_gradient"):
        reconstruct(model, closeness=Closeness())
