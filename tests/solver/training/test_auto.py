"""`auto`: what it finds, and that its reported error owes nothing to the search."""

import gc
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from harness.oracles import beta, codes, distance, fit, spectra_like
from harness.shared import dataset
from krylov_pls import Band, Samples, Spectra, Step, Validation

FEW = {"method": "auto", "max_components": 8, "validation": Validation("interleaved", 4)}


def scattered(n):
    """Spectra under a random gain and offset, which a linear model cannot undo."""
    random = np.random.default_rng(0)
    axis, y = np.arange(60.0), random.uniform(size=n)
    pure = np.exp(-(((axis - 20) / 5) ** 2)) + 0.1 * np.outer(y, np.exp(-(((axis - 40) / 5) ** 2)))
    x = random.uniform(0.3, 3, size=(n, 1)) * pure + random.normal(size=(n, 1))
    return Samples(x + 1e-4 * random.normal(size=x.shape), axis, y=y)


def test_auto_undoes_scatter_and_its_choice_can_be_trained_by_name():
    samples = scattered(80)
    train, test = samples.take(np.arange(40)), samples.take(np.arange(40, 80))
    auto = fit(train, **FEW)
    found = auto.summary
    assert auto.evaluate(test).metrics[0].rmsep < fit(train).evaluate(test).metrics[0].rmsep / 5
    method = "reweighted_pls" if found.options else "pls"
    again = fit(
        train,
        found.n_components,
        method=method,
        options=found.options,
        preprocessing=found.preprocessing,
    )
    assert distance(beta(again), beta(auto)) < 1e-12
    chosen = [candidate for candidate in auto.validation().candidates if candidate.chosen]
    assert [(c.preprocessing, c.options) for c in chosen] == [(found.preprocessing, found.options)]


def test_a_spike_that_smoothing_hides_from_q_is_still_an_outlier():
    samples = dataset("tecator")
    model = fit(samples.take(np.arange(100)), target_names=["fat"], **FEW)
    assert model.summary.preprocessing[0].kind == "savitzky_golay"
    good = samples.x[100:140]
    found = model.predict(Spectra(good + 0.005 * (np.arange(100) == 30)))
    hidden = found.q < found.limits.q_outlier
    assert set(found.status) == {"outlier"}
    assert all("raw_residual" in reasons for reasons in found.reasons)
    assert hidden.any()
    scattered = model.predict(Spectra(1.7 * good + 0.4 + 0.01 * np.arange(100)))
    assert not any("raw_residual" in reasons for reasons in scattered.reasons)


@pytest.mark.parametrize("fields", [{}, {"preprocessing": [Step("msc")], "scale": True}])
def test_every_candidates_error_is_that_of_validating_it_alone(fields):
    x, y = spectra_like(1, n=20, p=24, noise=0.1)
    samples = Samples(x, np.arange(24.0), y=y)
    candidates = fit(samples, **FEW, **fields).validation().candidates
    assert len(candidates) == 10 * 4  # preprocessings and rounds
    for tried in candidates[::5]:
        alone = fit(
            samples,
            tried.n_components,
            method="reweighted_pls" if tried.options else "pls",
            options=tried.options,
            validation=FEW["validation"],
            **fields | {"preprocessing": tried.preprocessing},
        )
        assert tried.rmsecv == pytest.approx(alone.summary.metrics[0].rmsecv, 1e-6)


def test_the_reported_error_comes_from_searches_that_never_saw_the_sample():
    samples = scattered(24)
    model = fit(samples, **FEW)
    out = np.arange(24) % 4 == 1
    expected = fit(samples.take(np.flatnonzero(~out)), **FEW).predict(Spectra(samples.x[out]))
    predicted = model.validation().predicted
    assert distance(predicted[out], expected.values) < 1e-9
    assert model.summary.metrics[0].rmsecv == pytest.approx(
        np.sqrt(np.mean((predicted - samples.y) ** 2))
    )


def test_two_groups_are_each_predicted_by_a_search_on_the_other():
    samples = scattered(40)
    model = fit(replace(samples, groups=["a"] * 20 + ["b"] * 20), **FEW)
    expected = fit(samples.take(np.arange(20)), **FEW).predict(Spectra(samples.x[20:]))
    assert distance(model.validation().predicted[20:], expected.values) < 1e-9


def test_with_a_thousand_groups_the_reported_error_is_real_and_not_the_winners_own():
    """Many candidates are about as good, so a choice without a part's errors often differs."""
    samples = scattered(4000)
    noisy = samples.y[:, 0] + 0.05 * np.random.default_rng(1).normal(size=4000)
    samples = replace(samples, y=noisy)
    model = fit(samples.take(np.arange(1000)), **FEW)
    reported = model.summary.metrics[0].rmsecv
    real = model.evaluate(samples.take(np.arange(1000, 4000))).metrics[0].rmsep
    assert reported == pytest.approx(real, 0.07)
    assert real == pytest.approx(0.05, 0.07)
    (winner,) = (each for each in model.validation().candidates if each.chosen)
    assert reported > winner.rmsecv * (1 + 1e-6)


def test_the_searches_inside_the_folds_leave_no_spectra_behind():
    x, y = spectra_like(3, n=60, p=2000)
    samples = Samples(x, np.arange(2000.0), y=y)
    fit(samples, **FEW)  # so that imports are not counted
    gc.disable()
    tracemalloc.start()
    try:
        model = fit(samples, **FEW)
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
        gc.enable()
    assert model.summary.n_samples == 60
    assert held < 3 * x.nbytes


def test_a_lucky_winner_on_noise_still_warns():
    samples, flattered = scattered(24), 0
    for seed in range(6):
        model = fit(replace(samples, y=np.random.default_rng(seed).normal(size=24)), **FEW)
        of_the_mean, *own = model.validation().rmsecv[:, 0]
        useless = model.summary.metrics[0].rmsecv >= of_the_mean
        assert ("no_better_than_mean" in codes(model)) == useless
        flattered += useless and own[model.summary.n_components - 1] < of_the_mean
    assert flattered


def test_auto_tries_only_what_the_data_allows():
    x, y = spectra_like(2, n=12)

    def kinds(samples, **fields):
        candidates = fit(samples, **FEW | fields).validation().candidates
        return {step.kind for candidate in candidates for step in candidate.preprocessing}

    assert kinds(Samples(x, y=y)) == {"snv"}
    assert kinds(Samples(sparse.csr_array(x), np.arange(60.0), y=y)) == set()
    select = [Step("select", bands=[Band(0, 5), Band(20, 59)])]
    assert kinds(Samples(x, np.arange(60.0), y=y), preprocessing=select) == {"select", "snv"}
    x[3] = 1
    assert kinds(Samples(x, np.arange(60.0), y=y)) == {"savitzky_golay"}


def test_auto_keeps_an_order_that_is_given():
    assert fit(scattered(20), 3, **FEW).summary.n_components == 3
