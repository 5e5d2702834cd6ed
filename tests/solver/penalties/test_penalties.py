"""Penalties on the coefficients, against Clarabel."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from harness.oracles import (
    beta,
    centred,
    clarabel_coefficients,
    codes,
    distance,
    fit,
    objective,
    spectra_like,
)
from harness.shared import ROOT, dataset
from krylov_pls import Band, Calibration, InputError, Penalty, Step, Validation
from krylov_pls.basis import passes
from krylov_pls.penalties import admm
from krylov_pls.penalties.interior_point import interior_point

both_solvers = pytest.mark.parametrize("solver", ["interior_point", "admm"])


def penalties(**strengths):
    return [Penalty(kind, strength) for kind, strength in strengths.items()]


@both_solvers
@pytest.mark.parametrize(("name", "order"), [("gasoline", 20), ("soil_abisko_700", 50)])
def test_the_elastic_net_equals_clarabel_with_exact_zeros(name, order, solver):
    samples = dataset(name)
    model = fit(samples, order, penalties=penalties(l1=1e-3, l2=1e-5), solver=solver)
    x, y = centred(samples.x), centred(samples.y[:, 0])
    expected = clarabel_coefficients(x, y, model.basis().vectors, l1=1e-3, l2=1e-5)
    assert model.summary.converged
    assert distance(beta(model), expected) < 1e-6
    assert np.array_equal(beta(model) == 0, np.abs(expected) < 1e-6 * np.abs(expected).max())


def test_gasolines_known_optimum():
    samples = dataset("gasoline")
    model = fit(samples, 20, penalties=penalties(l1=1e-3, l2=1e-5))
    value = objective(centred(samples.x), centred(samples.y[:, 0]), beta(model), l1=1e-3, l2=1e-5)
    assert (value, model.summary.n_zero_coefficients) == (pytest.approx(0.26712501479, 1e-10), 12)


@both_solvers
@pytest.mark.parametrize(
    "strengths",
    [
        {"l1": 2e-3},
        {"l2": 1e-2},
        {"smoothness": 1.0},
        {"total_variation": 1e-2},
        {"l1": 1e-3, "total_variation": 3e-3},
        {"l1": 1e-3, "l2": 1e-3, "smoothness": 0.1, "total_variation": 1e-3},
    ],
    ids="+".join,
)
def test_each_penalty_reaches_clarabels_objective(strengths, solver):
    x, y = spectra_like(0)
    model = fit(x, 15, y, penalties=penalties(**strengths), solver=solver)
    x, y = centred(x), centred(y[:, 0])
    best = clarabel_coefficients(x, y, model.basis().vectors, **strengths)
    assert model.summary.converged
    assert objective(x, y, beta(model), **strengths) == pytest.approx(
        objective(x, y, best, **strengths), rel=1e-8
    )


def test_with_scaling_the_penalty_is_on_the_scaled_variables():
    x, y = spectra_like(1)
    sizes = x.std(axis=0, ddof=1)
    scaled = fit(x, 10, y, scale=True, penalties=penalties(l1=0.01))
    assert_allclose(
        beta(scaled) * sizes, beta(fit(x / sizes, 10, y, penalties=penalties(l1=0.01))), 1e-7
    )


def test_differences_do_not_cross_a_gap_between_bands():
    x, y = spectra_like(2, p=12)
    select = Step("select", bands=[Band(0, 3), Band(8, 11)])
    found = beta(fit(x, 8, y, preprocessing=[select], penalties=penalties(total_variation=1e3)))
    sums = centred(np.column_stack([x[:, :4].sum(axis=1), x[:, 8:].sum(axis=1)]))
    assert_allclose(found, np.repeat(np.linalg.lstsq(sums, y[:, 0])[0], 4), 1e-7)


@both_solvers
@pytest.mark.parametrize("strength", [10, 1e12])
def test_a_penalty_that_leaves_nothing_warns(strength, solver):
    x, y = spectra_like(0)
    model = fit(x, 5, y, penalties=penalties(l1=strength), solver=solver)
    assert not beta(model).any()
    assert model.summary.converged
    assert "all_coefficients_zero" in codes(model)
    assert_allclose(model.coefficients().intercepts, y.mean())


@pytest.mark.parametrize("strength", [0, 1e-14, 1e-90])
def test_a_vanishing_penalty_gives_plain_pls(strength):
    x, y = spectra_like(0)
    model = fit(x, 5, y, penalties=penalties(l1=strength))
    assert model.summary.converged
    assert distance(beta(model), beta(fit(x, 5, y))) < 1e-9


def test_running_out_of_steps_is_reported(monkeypatch):
    monkeypatch.setattr(admm, "_MAX_CHECKS", 1)
    x, y = spectra_like(0)
    model = fit(x, 15, y, penalties=penalties(l1=1e-3), solver="admm")
    assert not model.summary.converged
    assert "not_converged" in codes(model)


def test_strength_and_order_are_chosen_together_as_plain_refits_would():
    x, y = spectra_like(3, n=18, p=20, noise=0.1)
    strengths, folds = [1e-4, 3e-3, 0.1], np.arange(18) % 3
    errors = np.zeros((3, 4))
    for (i, k), _ in np.ndenumerate(errors):
        for out in (folds == fold for fold in range(3)):
            part = fit(x[~out], k + 1, y[~out], penalties=penalties(l1=strengths[i])).coefficients()
            errors[i, k] += (
                np.sum((x[out] @ part.coefficients + part.intercepts - y[out]) ** 2) / 18
            )
    model = fit(
        x, None, y, max_components=4, validation=Validation("interleaved", 3),
        penalties=[Penalty("l1", candidates=strengths)],
    )  # fmt: skip
    i, k = np.unravel_index(errors.argmin(), errors.shape)
    assert (model.summary.penalties[0].strength, model.summary.n_components) == (
        strengths[i],
        k + 1,
    )
    assert_allclose(model.validation().rmsecv[1:, 0], np.sqrt(errors[i]), 1e-6)
    tried = [candidate.rmsecv for candidate in model.validation().candidates]
    assert_allclose(tried, np.sqrt(errors.min(axis=1))[::-1], 1e-6)


def test_the_search_for_l1_starts_where_the_coefficients_vanish():
    x, y = spectra_like(4)
    strongest = fit(x, 4, y, penalties=[Penalty("l1")], validation=Validation(folds=3))
    strongest = strongest.validation().candidates[0].penalties
    assert not beta(fit(x, 4, y, penalties=penalties(l1=strongest[0].strength * 1.0001))).any()
    assert beta(fit(x, 4, y, penalties=penalties(l1=strongest[0].strength / 3))).any()


def test_a_best_strength_at_the_edge_warns():
    x, y = spectra_like(4)
    model = fit(
        x, 5, y, penalties=[Penalty("l2", candidates=[1, 10, 100])], validation=Validation()
    )
    assert model.summary.penalties[0].strength == 1
    assert "search_at_edge" in codes(model)


class WeightedL1:
    def __init__(self, weights):
        self.weights = weights

    def value(self, coefficients):
        return self.weights @ np.abs(coefficients)

    def prox(self, point, step):
        return np.sign(point) * np.maximum(np.abs(point) - step * self.weights, 0)


def test_a_penalty_of_ones_own_is_solved_and_stored():
    x, y = spectra_like(5)
    own = fit(x, 10, y, penalties=[Penalty(WeightedL1(np.full(60, 2.0)), 1e-3)])
    expected = clarabel_coefficients(centred(x), centred(y[:, 0]), own.basis().vectors, l1=2e-3)
    assert distance(beta(own), expected) < 1e-5
    assert own.summary.n_zero_coefficients == np.sum(np.abs(expected) < 1e-8) > 0
    assert Calibration.from_record(own.to_record()).summary.penalties == (Penalty("custom", 1e-3),)


def test_a_broken_penalty_of_ones_own_is_named():
    x, y = spectra_like(5)
    with pytest.raises(InputError, match="prox must return"):
        fit(x, 3, y, penalties=[Penalty(WeightedL1(np.full(60, np.nan)), 1e-3)])


def test_the_python_examples_of_the_docs_run():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)
    assert names["calibration"].summary.converged


@pytest.mark.parametrize("strength", [1e-7, 1e-3, 10.0])
def test_the_compiled_search_equals_the_plain_one(strength):
    random = np.random.default_rng(0)
    a, c = strength * random.normal(size=(80, 6)).cumsum(axis=0), random.normal(size=6)
    c /= np.linalg.norm(c)
    found = passes.compiled("compiled_interior_point", "penalties").points(a, c, [1, 4, 6], 1e-12)
    assert_allclose(found, interior_point(a, c, [1, 4, 6], 1e-12).points, atol=1e-8)
