"""Gross faults among the training rows: named, left out on request, and never blinding a limit."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from harness.oracles import beta, codes, fit, spectra_like
from harness.shared import split
from krylov_pls import InputError, Samples, Spectra, Step, Validation

X, Y = spectra_like(0, n=80)
Y = Y - Y.min() + 5
IDS = [f"s{row}" for row in range(80)]
MEAT, NEW_MEAT = split("tecator")
METHODS = [
    {},
    {"method": "ridge"},
    {"method": "kernel_pls", "options": {"width": 500.0}},
    {"method": "pcr", "preprocessing": [Step("msc")]},
]


def warning(model, code):
    (found,) = [each for each in model.warnings if each.code == code]
    return found


def with_fault(kind, rows):
    x, y = X.copy(), Y.copy()
    if kind == "decimal":
        y[rows] *= 10
    elif kind == "spike":
        x[rows, 40] = 9.999
    elif kind == "dead":
        x[rows] = 1e-3 * np.random.default_rng(0).normal(size=(len(rows), 60))
    else:
        x[rows] = spectra_like(5, n=len(rows))[0]
    return Samples(x, y=y, sample_ids=IDS)


def dirty_meat(kind):
    x, y = MEAT.x.copy(), MEAT.y.copy()
    if kind == "decimal":
        y[0, 1] = 225
    else:
        x[5, 40 if kind == "spike" else slice(None)] = 9.999 * (kind == "spike")
    return replace(MEAT, x=x, y=y)


@pytest.mark.parametrize("fields", METHODS)
def test_clean_data_draws_no_doubt_and_loses_no_sample(fields):
    model = fit(Samples(X, y=Y), outliers="exclude", **fields)
    assert codes(model) <= {"search_at_edge"}
    assert (model.summary.excluded_samples, model.summary.n_samples) == ((), 80)


@pytest.mark.parametrize("fields", METHODS)
@pytest.mark.parametrize("kind", ["decimal", "spike", "dead", "material"])
@pytest.mark.parametrize("rows", [[7], [7, 31, 62]], ids=["one", "three that mask each other"])
def test_faults_are_named_and_excluding_them_is_as_if_the_user_had(fields, kind, rows):
    dirty, culprits = with_fault(kind, rows), {IDS[row] for row in rows}
    code = "suspect_references" if kind == "decimal" else "suspect_spectra"
    model = fit(dirty, outliers="exclude", **fields)
    assert set(warning(model, code).sample_ids) == culprits
    assert set(warning(model, "samples_excluded").sample_ids) == culprits
    assert set(model.summary.excluded_samples) == culprits
    by_hand = fit(dirty, exclude_samples=sorted(culprits), **fields)
    assert_allclose(model.predict(Spectra(X)).upper, by_hand.predict(Spectra(X)).upper)


def test_the_error_with_the_doubted_values_counted_in_is_told():
    model = fit(with_fault("decimal", [7]), outliers="exclude")
    message = warning(model, "samples_excluded").message
    told = float(message.split("RMSECV would be ")[1].split()[0])
    # The slip of nine times the value dwarfs every other error.
    assert told == pytest.approx(9 * Y[7].item() / np.sqrt(80), rel=0.02)
    model = fit(with_fault("spike", [7]), outliers="exclude")
    assert "RMSECV would be" not in warning(model, "samples_excluded").message


def test_by_default_a_fault_is_named_and_kept():
    model = fit(with_fault("decimal", [7]))
    assert (model.summary.n_samples, model.summary.excluded_samples) == (80, ())
    assert f"may have slipped from {Y[7, 0]:.6g}" in warning(model, "suspect_references").message


def test_a_kept_slip_does_not_widen_the_calibrated_range():
    x = np.linspace(0, 1, 200)[:, None]
    y = 1 + x[:, 0] + 0.005 * np.cos(np.arange(200))
    y[100] *= 10
    assert "outside_range" in fit(x, None, y).predict(Spectra([[1.4]])).reasons[0]


def test_a_swapped_pair_is_pointed_out():
    y, pair = Y.copy(), [int(Y.argmin()), int(Y.argmax())]
    y[pair] = y[pair[::-1]]
    found = warning(fit(Samples(X, y=y, sample_ids=IDS)), "suspect_references")
    assert set(found.sample_ids) == {IDS[row] for row in pair}
    assert "may be swapped with" in found.message


def test_at_most_a_twentieth_is_left_out_and_the_rest_are_named():
    model = fit(with_fault("dead", [1, 11, 21, 31, 41, 51]), outliers="exclude")
    assert len(warning(model, "suspect_spectra").sample_ids) == 6
    assert len(model.summary.excluded_samples) == 4
    assert "2 more were kept" in warning(model, "samples_excluded").message


def test_ordinary_heavy_tails_are_not_trimmed():
    y = Y[:, 0] + 0.1 * np.random.default_rng(0).laplace(size=80)
    assert fit(X, None, y, outliers="exclude").summary.excluded_samples == ()


def test_a_spectrum_that_a_step_cannot_handle_is_excluded_or_refused_by_name():
    x = X.copy()
    x[5] = 0
    samples, steps = Samples(x, y=Y, sample_ids=IDS), [Step("snv")]
    assert fit(samples, preprocessing=steps, outliers="exclude").summary.excluded_samples == ("s5",)
    with pytest.raises(InputError, match="'s5' is flat"):
        fit(samples, preprocessing=steps)


def test_faults_are_excluded_without_validation_too():
    model = fit(with_fault("decimal", [7]), 8, outliers="exclude")
    assert_allclose(beta(model), beta(fit(np.delete(X, 7, 0), 8, np.delete(Y, 7))))


@pytest.mark.parametrize("kind", ["decimal", "spike", "zeros"])
def test_auto_leaves_out_a_fault_in_tecator(kind):
    model = fit(dirty_meat(kind), method="auto", target_names=["fat"])
    assert model.summary.excluded_samples == (MEAT.ids[0 if kind == "decimal" else 5],)
    assert model.evaluate(NEW_MEAT).metrics[0].rmsep < 0.9


@pytest.mark.parametrize("kind", ["spike", "zeros"])
def test_limits_stay_sharp_when_a_faulty_spectrum_is_kept(kind):
    clean, dirty = (fit(each, target_names=["fat"]) for each in (MEAT, dirty_meat(kind)))
    assert warning(dirty, "suspect_spectra").sample_ids == (MEAT.ids[5],)
    assert dirty.limits.q_outlier < 5 * clean.limits.q_outlier
    spiked = dirty.predict(Spectra(NEW_MEAT.x + 0.01 * (np.arange(100) == 40)))
    assert set(spiked.status) == {"outlier"}


def rescans(reference_noise=0.0):
    random = np.random.default_rng(0)
    x, y = spectra_like(1, n=25, p=100, noise=0.05)
    sample = random.permutation(100) % 25
    y = y[sample] + reference_noise * random.normal(size=(100, 1))
    return Samples(x[sample] + 0.002 * random.normal(size=(100, 100)), y=y), sample


@pytest.mark.parametrize("reference_noise", [0, 0.001])
def test_rescans_without_groups_warn_with_the_grouped_error(reference_noise):
    samples, sample = rescans(reference_noise)
    model, grouped = fit(samples), replace(samples, groups=sample)
    found = warning(model, "likely_replicates")
    honest = fit(grouped, model.summary.n_components, validation=Validation())
    assert len(found.sample_ids) == 100
    assert "of 25 samples" in found.message
    assert f"is {honest.summary.metrics[0].rmsecv:.3g} and not" in found.message
    assert "likely_replicates" not in codes(fit(grouped))


def test_a_few_levels_of_many_samples_each_are_not_rescans():
    random = np.random.default_rng(0)
    y = np.repeat([1.0, 2, 3, 4], 20)[random.permutation(80)]
    assert "likely_replicates" not in codes(fit(X + np.outer(y, np.sin(np.arange(60))), None, y))


def test_batches_that_random_folds_hide_warn():
    random = np.random.default_rng(0)
    batches = np.repeat(0.05 * random.normal(size=(5, 60)).cumsum(axis=1), 16, axis=0)
    y = Y[:, 0] + np.repeat(0.5 * random.normal(size=5), 16)
    assert "order_matters" in codes(fit(X + batches, None, y))
    shuffled = random.permutation(80)
    assert "order_matters" not in codes(fit((X + batches)[shuffled], None, y[shuffled]))


def test_rows_that_are_only_sorted_by_value_do_not_warn():
    order = np.argsort(Y[:, 0])
    assert "order_matters" not in codes(fit(X[order], None, Y[order] ** 4))


def test_a_weak_model_says_so():
    y = Y[:, 0] + 1.3 * Y.std() * np.random.default_rng(0).normal(size=80)
    model = fit(X, None, y)
    assert 0 < model.summary.metrics[0].r2_cv < 0.5
    assert "weak_model" in codes(model)


def test_names_that_differ_in_spaces_are_one_and_those_in_capitals_two():
    labels = np.where(Y[:, 0] > np.median(Y), "A", "B").tolist()
    model = fit(Samples(X, labels=[f"{labels[0]} ", *labels[1:]]), method="pls_da")
    assert model.classes == ("A", "B")
    assert "names_merged" in codes(model)
    assert model.evaluate(Samples(X, labels=[f" {each}" for each in labels])).classes == ("A", "B")
    other = fit(Samples(X, labels=[each.replace("B", "a") for each in labels]), method="pls_da")
    assert other.classes == ("A", "a")
    assert "names_alike" in codes(other)


def test_groups_that_differ_in_spaces_are_held_out_together():
    groups = [f"g{row // 2}" + " " * (row % 2) for row in range(80)]
    folds = fit(Samples(X, y=Y, groups=groups)).validation().fold_of_sample
    assert (folds[::2] == folds[1::2]).all()


def test_faults_are_found_among_more_spectra_than_say_what_is_usual():
    x, y = spectra_like(0, n=5000, p=30)
    x[[0, 1, 2501], [5, 15, 25]] += 3  # only the first is among the evenly spaced ones
    x[4000] = 1.0
    warnings = fit(x, 8, y).warnings
    (named,) = (warning.sample_ids for warning in warnings if warning.code == "suspect_spectra")
    assert sorted(named) == ["1", "2", "2502", "4001"]
