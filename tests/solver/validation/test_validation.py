"""Cross-validation: against R, and against refitting each fold by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from harness.oracles import (
    LEAVE_ONE_OUT,
    SMALL_X,
    SMALL_Y,
    beta,
    codes,
    distance,
    fit,
    spectra_like,
)
from harness.shared import dataset, reference
from krylov_pls import Recipe, Samples, Spectra, Step, Validation, calibrate
from krylov_pls.validation import batched, data


@pytest.fixture(
    params=[("gasoline", "gasoline"), ("tecator_fat", "tecator"), ("soil_abisko_700",) * 2],
    ids=lambda pair: pair[0],
)
def r_and_fit(request):
    r, samples = reference(request.param[0]), dataset(request.param[1])
    fields = {"target_names": np.ravel(r["targets"]).tolist(), "max_components": r["n_components"]}
    return r, lambda validation, **more: fit(samples, validation=validation, **fields | more)


def test_leave_one_out_errors_order_and_jackknife_equal_r(r_and_fit):
    r, run = r_and_fit
    model = run(Validation("leave_one_out", rule="one_sigma"))
    assert_allclose(model.validation().rmsecv[:, 0], r["rmsecv_loo"], 1e-7)
    assert model.summary.n_components == r["onesigma_n_components"]
    assert_allclose(model.importance().standard_errors[:, 0] ** 2, r["jackknife_variance"], 1e-6)
    fewer = run(Validation("leave_one_out", rule="one_sigma"), max_components=10)
    assert fewer.summary.n_components == r["onesigma_n_components_max10"]


@pytest.mark.parametrize("scheme", ["consecutive", "interleaved"])
def test_fold_errors_equal_r(r_and_fit, scheme):
    r, run = r_and_fit
    model = run(Validation(scheme, 5))
    assert model.validation().fold_of_sample.tolist() == r[f"folds_{scheme}_5"]
    assert_allclose(model.validation().rmsecv[1:, 0], r[f"rmsecv_{scheme}_5"][1:], 1e-7)
    assert model.summary.n_components == np.argmin(r[f"rmsecv_{scheme}_5"])


def test_six_samples_train_with_the_default_validation():
    found = fit(SMALL_X, None, SMALL_Y).validation()
    assert found.folds == 6
    assert found.rmsecv[1, 0] == pytest.approx(2.3076202942, 1e-9)


def test_msc_does_not_leak_across_folds():
    x = [[1, 2, 4, 3, 1], [2, 5, 8, 5, 2], [1, 3, 7, 6, 2]]
    x += [[3, 4, 9, 8, 4], [2, 3, 5, 3, 1], [1, 4, 6, 6, 3]]
    model = fit(x, 1, [1, 2, 3, 4, 1.5, 3.5], preprocessing=[Step("msc")], validation=LEAVE_ONE_OUT)
    assert model.summary.metrics[0].rmsecv == pytest.approx(0.9571444725, 1e-9)


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"scale": True},
        {"center": False},
        {"center": False, "scale": True},
        {"preprocessing": [Step("snv"), Step("emsc"), Step("savitzky_golay")]},
        {"method": "reweighted_pls", "options": {"rounds": 2}},
        {"method": "spline_pls", "options": {"smoothing": 10}},
        {"method": "kernel_pls", "options": {"width": 30}, "scale": True},
        {"method": "penalized_pls", "options": {"smoothing": 10}},
        {"method": "inner_polynomial_pls"},
        {"method": "pcr"},
    ],
    ids=str,
)
@pytest.mark.parametrize("squeezed", [False, True])
def test_held_out_results_equal_plain_refits(fields, squeezed, monkeypatch):
    if squeezed:  # as for large data: a fold at a time, and nothing kept between folds
        monkeypatch.setattr(batched, "_BATCH_VALUES", 1)
        monkeypatch.setattr(data, "_KEEP_UP_TO", 1)
    x, y = spectra_like(0, n=21, p=30)
    model = fit(x, 3, y, validation=Validation(folds=4), **fields)
    found = model.validation()
    for out in (found.fold_of_sample == fold for fold in range(4)):
        expected = fit(x[~out], 3, y[~out], **fields).predict(Spectra(x[out]))
        assert distance(found.predicted[out], expected.values) < 1e-9
        if expected.q is not None:
            assert distance(found.t2[out], expected.t2) < 1e-8
            assert distance(found.q[out], expected.q) < 1e-8
    assert found.rmsecv[3, 0] == pytest.approx(np.sqrt(np.mean((found.predicted - y) ** 2)))


@pytest.mark.parametrize("scale", [False, True])
def test_all_folds_at_once_equal_one_at_a_time(scale):
    x, y = spectra_like(1, n=16, p=50)
    x[:, 3], x[5, 3] = 1, 2  # a column that is constant in one fold
    fast, plain = (
        fit(x, None, y, scale=scale, algorithm=name, validation=LEAVE_ONE_OUT, max_components=12)
        for name in (None, "nipals")
    )
    assert distance(fast.validation().rmsecv, plain.validation().rmsecv) < 1e-10
    assert fast.validation().candidates[0].rmsecv == pytest.approx(
        plain.summary.metrics[0].rmsecv, 1e-10
    )
    assert distance(fast.importance().standard_errors, plain.importance().standard_errors) < 1e-9


@pytest.mark.parametrize("algorithm", [None, "hybrid"])
def test_a_fold_that_loses_rank_answers_with_what_it_has(algorithm):
    x = np.column_stack([SMALL_X[:, :2], [0, 0, 0, 0, 0, 1]])
    model = fit(x, 3, SMALL_Y, validation=LEAVE_ONE_OUT, algorithm=algorithm)
    plane = np.linalg.lstsq(np.column_stack([x[:5, :2], np.ones(5)]), SMALL_Y[:5])[0]
    assert "fold_lost_rank" in codes(model)
    assert model.validation().predicted[5, 0] == pytest.approx(plane @ [6, 4, 1])


@pytest.mark.parametrize("algorithm", [None, "hybrid"])
def test_a_fold_with_a_constant_target_predicts_that_constant(algorithm):
    model = fit(SMALL_X, 2, [0.1] * 5 + [4], validation=LEAVE_ONE_OUT, algorithm=algorithm)
    assert model.validation().predicted[5, 0] == pytest.approx(0.1)


@pytest.mark.parametrize("scheme", ["random", "interleaved", "consecutive", "leave_one_out"])
def test_a_group_is_never_split(scheme):
    x, y = spectra_like(2, n=21)
    found = fit(Samples(x, y=y, groups=list("gfedcba") * 3), validation=Validation(scheme, 3))
    folds = found.validation().fold_of_sample.reshape(3, 7)
    assert (folds == folds[0]).all()
    expected = {
        "interleaved": [0, 1, 2, 0, 1, 2, 0],
        "consecutive": [0, 0, 0, 1, 1, 2, 2],
        "leave_one_out": list(range(7)),
    }
    assert (folds[0].tolist() if scheme in expected else sorted(folds[0])) == expected.get(
        scheme, expected["consecutive"]
    )


def test_random_folds_follow_the_seed():
    x, y = spectra_like(2)
    a, b, c = (
        fit(x, 2, y, validation=Validation(seed=s)).validation().fold_of_sample for s in (1, 1, 2)
    )
    assert a.tolist() == b.tolist() != c.tolist()


def test_duplicate_spectra_warn_unless_they_share_a_group():
    x, y = spectra_like(3, n=12)
    x[7] = x[2]
    assert "'8'" in next(
        w.message for w in fit(x, None, y).warnings if w.code == "duplicate_spectra"
    )
    groups = ["a" if row in (2, 7) else "" for row in range(12)]
    assert "duplicate_spectra" not in codes(fit(Samples(x, y=y, groups=groups)))


def test_missing_and_excluded_samples_are_left_out():
    x, y = spectra_like(4, targets=2)
    y[3, 0] = y[9, 1] = np.nan
    model = fit(x, 4, y, target_names=["y1"], exclude_samples=["1"])
    rest = np.delete(np.arange(40), [0, 3])
    assert distance(beta(model), beta(fit(x[rest], 4, y[rest, 0]))) < 1e-12
    assert "missing_references" in codes(model)
    assert model.training.sample_ids[:3] == ("2", "3", "5")


def test_a_model_that_is_no_better_than_the_mean_says_so():
    random = np.random.default_rng(0)
    model = fit(random.normal(size=(30, 25)), None, random.normal(size=30))
    assert model.validation().rmsecv.argmin() == 0
    assert model.summary.n_components >= 1
    assert "no_better_than_mean" in codes(model)


def test_several_targets_are_weighed_by_their_spread():
    x, y = spectra_like(5, targets=2, noise=0.1)
    y *= [1, 1000]
    model = fit(x, None, y, target_names=["y1", "y2"], scale_targets=True)
    shares = np.mean(model.validation().rmsecv / y.std(axis=0, ddof=1), axis=1)
    assert model.summary.n_components == shares.argmin()


@pytest.mark.parametrize("method", ["pls", "auto", "ridge"])
def test_progress_rises_to_one_and_can_stop_a_fit(method):
    x, y = spectra_like(0, n=15, p=10)
    seen = []
    calibrate(Recipe(method=method), Samples(x, y=y), lambda fraction, _: seen.append(fraction))
    assert (np.diff(seen) >= -1e-12).all()
    assert (seen[0], seen[-1], len(seen) > 10) == (0, 1, True)
    with pytest.raises(ZeroDivisionError):
        calibrate(Recipe(method=method), Samples(x, y=y), lambda fraction, _: 1 / (fraction < 0.5))
