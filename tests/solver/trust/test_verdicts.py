"""Intervals, limits, verdicts, importance and figures of merit, against their definitions."""

from math import ceil

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from threadpoolctl import threadpool_limits

from harness.oracles import beta, centred, codes, distance, fit, nipals, spectra_like
from krylov_pls import InputError, Samples, Spectra, UnavailableError, Validation

ALL_X, ALL_Y = spectra_like(0, n=2100)
X, Y, NEW_X, NEW_Y = ALL_X[:100], ALL_Y[:100], ALL_X[100:], ALL_Y[100:]
MODEL = fit(X, 8, Y, validation=Validation())


def test_t2_and_q_follow_their_definitions():
    _, w, t, p = nipals(centred(X), centred(Y[:, 0]), 8)
    z = NEW_X - X.mean(axis=0)
    scores = z @ w @ np.linalg.inv(p.T @ w)
    found, parts = MODEL.predict(Spectra(NEW_X)), MODEL.transform(Spectra(NEW_X))
    assert_allclose(found.t2, np.sum(scores**2 / t.var(axis=0, ddof=1), axis=1), 1e-7)
    assert_allclose(found.q, np.sum((z - scores @ p.T) ** 2, axis=1), 1e-7)
    assert distance(parts.scores, scores) < 1e-8
    assert distance(parts.residuals, z - scores @ p.T) < 1e-7
    assert_allclose(parts.t2_contributions.sum(axis=1), found.t2, 1e-9)


@pytest.mark.parametrize("spike", [0, 2])
def test_limits_are_points_of_a_chi_square_fitted_out_of_fold_without_wild_values(spike):
    x = X.copy()
    x[0, 30] += spike
    model = fit(x, 9, Y, validation=Validation())
    q, limits = model.samples().q[bool(spike) :], model.limits
    fitted = stats.chi2(2 * q.mean() ** 2 / q.var(ddof=1), scale=q.var(ddof=1) / q.mean() / 2)
    assert_allclose([limits.q_suspect, limits.q_outlier], fitted.ppf([0.975, 0.9999]))
    assert (model.samples().status[0] == "outlier") == bool(spike)


@pytest.mark.parametrize("confidence", [0.5, 0.95])
def test_the_interval_is_a_quantile_of_the_held_out_errors(confidence):
    held_out, found = MODEL.samples(), MODEL.predict(Spectra(NEW_X), confidence)
    assert_allclose(held_out.leverage, 1 / 100 + held_out.t2 / 99)
    sizes = np.sort(np.abs(held_out.errors[:, 0]) / np.sqrt(1 + held_out.leverage))
    half = sizes[ceil(confidence * 101) - 1] * np.sqrt(1 + 1 / 100 + found.t2 / 99)
    assert_allclose((found.upper - found.values)[:, 0], half)
    assert_allclose((found.values - found.lower)[:, 0], half)


def test_good_samples_are_covered_and_seldom_flagged():
    found = MODEL.evaluate(Samples(NEW_X, y=NEW_Y))
    assert 0.9 < found.metrics[0].interval_coverage < 0.99
    assert found.status_counts["ok"] > 0.85 * 2000
    assert found.status_counts.get("outlier", 0) < 0.03 * 2000


@pytest.mark.parametrize("confidence", [0.5, 0.999])
def test_a_lone_spectrum_is_answered_as_it_is_in_a_batch(confidence):
    centre = X.mean(axis=0)
    x = centre + np.geomspace(0.1, 10, 60)[:, None] * (NEW_X[:60] - centre)
    x = np.vstack([x, 1e160 * NEW_X[0], 1e308 * np.sign(beta(MODEL))])
    batch = MODEL.predict(Spectra(x), confidence)
    assert set(batch.status) == {"ok", "suspect", "outlier", "invalid"}
    assert set(sum(batch.reasons, ())) == {"t2", "q", "outside_range", "raw_residual", "overflow"}
    for row in range(len(x)):
        lone = MODEL.predict(Spectra(x[[row]]), confidence)
        assert (*lone.status, *lone.reasons) == (batch.status[row], batch.reasons[row])
        assert (lone.warnings, lone.limits) == (batch.warnings, batch.limits)
        for part in ("values", "lower", "upper", "t2", "q"):
            assert_allclose(getattr(lone, part), getattr(batch, part)[[row]], 1e-8, strict=True)


def test_too_few_samples_for_the_confidence_warn():
    found = MODEL.predict(Spectra(NEW_X[:1]), 0.999)
    assert codes(found) == {"confidence_not_reached"}
    assert found.upper == MODEL.predict(Spectra(NEW_X[:1]), 100 / 101).upper


def test_faulty_spectra_are_outliers_with_their_reason():
    mean = X.mean(axis=0)
    far = mean + 30 * MODEL.components().x_loadings[:, 0] * MODEL.components().scores[:, 0].std()
    found = MODEL.predict(Spectra([mean, mean + 0.3 * (np.arange(60) == 9), mean[::-1], far]))
    assert found.status == ("ok", "outlier", "outlier", "outlier")
    assert (found.reasons[0], "q" in found.reasons[1]) == ((), True)
    assert found.reasons[3] == ("t2", "outside_range")


@pytest.mark.parametrize(("method", "inside"), [("pls", "ok"), ("ols", "ok")])
def test_a_value_past_the_calibrated_range_is_suspect(method, inside):
    x = np.linspace(0, 1, 30)[:, None]
    model = fit(x, None, x[:, 0] + 0.005 * np.cos(np.arange(30)), method=method)
    found = model.predict(Spectra([[0.5], [1.003], [1.03]]))
    assert found.status == (inside, inside, "suspect")
    assert found.reasons[2] == ("outside_range",)


def test_a_change_in_a_constant_variable_is_seen():
    model = fit(np.column_stack([X, np.ones(100)]), 8, Y, scale=True, validation=Validation())
    assert model.predict(Spectra([[*X[0], 9]])).status == ("outlier",)


def test_values_that_overflow_are_invalid():
    found = MODEL.predict(Spectra([X[0], X[0] * 1e300]))
    assert (found.status[1], found.reasons[1]) == ("invalid", ("overflow",))
    assert np.isfinite(found.values[0]).all()


def test_without_validation_there_is_no_interval():
    model = fit(X, 8, Y)
    assert model.predict(Spectra(X)).lower is None
    assert "not_validated" in codes(model)
    with pytest.raises(UnavailableError, match="scheme none"):
        model.samples()


def test_importance_follows_its_definitions():
    x, y = centred(X), centred(Y[:, 0])
    _, w, t, _ = nipals(x, y, 8)
    explained, found = (y @ t) ** 2 / np.sum(t * t, axis=0), MODEL.importance()
    assert_allclose(found.vip[:, 0], np.sqrt(60 * w**2 @ explained / explained.sum()), 1e-8)
    score = x @ beta(MODEL)
    along = np.outer(score, score @ x / (score @ score))
    assert_allclose(
        found.selectivity_ratio[:, 0], (along**2).sum(0) / ((x - along) ** 2).sum(0), 1e-8
    )


def test_figures_of_merit_follow_their_definitions():
    y = 1.1 * NEW_Y[:50, 0] + 0.2
    predicted = MODEL.predict(Spectra(NEW_X[:49])).values[:, 0]
    result = MODEL.evaluate(Samples(NEW_X[:50], y=[*y[:49], np.nan]))
    found, y = result.metrics[0], y[:49]
    errors, line = predicted - y, stats.linregress(predicted, y)
    assert (found.n, codes(result)) == (49, {"missing_references"})
    assert_allclose(
        [found.rmsep, found.bias, found.sep, found.slope, found.intercept, found.r2, found.rpd],
        [
            np.sqrt(np.mean(errors**2)),
            errors.mean(),
            errors.std(ddof=1),
            line.slope,
            line.intercept,
            1 - np.mean(errors**2) / y.var(),
            y.std(ddof=1) / errors.std(ddof=1),
        ],
    )


def test_undefined_figures_are_none():
    found = MODEL.evaluate(Samples(NEW_X[:1], y=NEW_Y[:1])).metrics[0]
    assert found.rmsep > 0
    assert found.sep is found.slope is found.r2 is found.rpd is None


def test_evaluating_against_another_target_or_unit_is_refused():
    model = fit(Samples(X, y=Y, target_names=["fat"], target_units=["%"]), 3)
    with pytest.raises(InputError, match="predicts 'fat', but the data's targets are 'water'"):
        model.evaluate(Samples(X, y=Y, target_names=["water"]))
    with pytest.raises(InputError, match="'g/kg' here"):
        model.evaluate(Samples(X, y=Y, target_names=["fat"], target_units=["g/kg"]))


@pytest.mark.filterwarnings("error")
def test_a_large_batch_gets_the_same_answers_in_its_order_on_one_core_or_several():
    x = np.tile(NEW_X, (4, 1))
    x[7000] = 1e308
    with threadpool_limits(1):
        alone = MODEL.predict(Spectra(x))
    with threadpool_limits(3):
        shared = MODEL.predict(Spectra(x))
    assert np.array_equal(shared.values, alone.values, equal_nan=True)
    assert shared.reasons == alone.reasons
    assert [row for row, status in enumerate(shared.status) if status == "invalid"] == [7000]
    expected = (x[:7000] - X.mean(axis=0)) @ beta(MODEL) + Y.mean()
    assert distance(shared.values[:7000, 0], expected) < 1e-9
    assert_allclose(shared.q[4000:6000], MODEL.predict(Spectra(NEW_X)).q, 1e-9)
