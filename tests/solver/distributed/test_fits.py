"""A fit on a Dask array, against its twin in memory and against closed forms."""

import subprocess
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from harness import large, zoo
from harness.oracles import beta, bjorck_problem, codes, distance, fit, nipals, spectra_like
from harness.shared import dataset
from krylov_pls import Calibration, InputError, Samples, Spectra, calibrate, check

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")
pytestmark = pytest.mark.extended

N = 2400  # more than the spectra that the screen learns what is usual from
X, Y = large.spectra(1, N, 30), large.references(1, N)
MANY = Samples(X, y=Y[:, 0], axis=1000 + 2.0 * np.arange(30), axis_unit="nm")
FEW = MANY.take(np.arange(300))
QUICK = {"max_components": 10, "validation": {"folds": 4}}


@pytest.fixture(autouse=True)
def _in_this_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def lazy(samples, chunks=(700, -1)):
    return replace(samples, x=da.from_array(samples.x, chunks=chunks))


def counted(samples, rows):
    """The samples as a Dask array, and how often each of its blocks has been read."""
    reads = Counter()

    def read(block, block_id=None):
        reads[block_id] += 1
        return block

    x = lazy(samples, (rows, -1)).x.map_blocks(read, meta=np.empty((0, 0)))
    return replace(samples, x=x), reads


def require_alike(found, expected):
    gaps = large.differences(found, expected)
    assert {name: gap for name, gap in gaps.items() if not gap <= 1e-8} == {}


def twins(recipe, samples, chunks=(700, -1)):
    """Both fits, once every number and word that they store has been compared."""
    found, expected = calibrate(recipe, lazy(samples, chunks)), calibrate(recipe, samples)
    require_alike(found, expected)
    return found


def without(calibration, code):
    assert code in codes(calibration)
    return replace(calibration, warnings=tuple(w for w in calibration.warnings if w.code != code))


RECIPES = {
    "default": {},
    "scaled": QUICK | {"scale": True, "preprocessing": ["snv", "savitzky_golay"]},
    "uncentred": QUICK | {"center": False, "algorithm": "householder"},
    "bands": QUICK
    | {
        "preprocessing": [{"kind": "select", "bands": [(1000, 1020), (1030, 1056)]}],
        "penalties": ["smoothness"],
    },
    "l1": QUICK | {"penalties": [{"kind": "l1", "candidates": [1e-2, 1e-3, 1e-4]}]},
    "variation": QUICK
    | {"n_components": 8, "penalties": [{"kind": "total_variation", "strength": 1e-3}]},
    "log": {"target_transform": "log", "validation": {"rule": "one_sigma", "folds": 3}},
    "consecutive": QUICK | {"validation": "consecutive", "exclude_samples": ["2", "300"]},
    "unvalidated": {"n_components": 5, "validation": "none"},
}


@pytest.mark.parametrize("name", RECIPES)
def test_all_that_a_model_stores_agrees_with_the_fit_in_memory(name):
    twins(RECIPES[name], MANY if name in ("default", "unvalidated") else FEW)


def test_weights_groups_and_missing_values_of_two_targets_agree():
    y, random = Y[:400].copy(), np.random.default_rng(0)
    y[100:200, 0] = np.nan  # two whole blocks
    groups, weights = np.arange(400) // 3, random.integers(0, 4, 400)
    samples = Samples(X[:400], y=y, groups=groups, weights=weights)
    found = twins(QUICK | {"target_names": ["y1", "y2"], "scale_targets": True}, samples, (50, 7))
    assert "missing_references" in codes(found)


def test_real_spectra_agree_and_more_variables_than_samples_too():
    tecator = dataset("tecator")
    assert "duplicate_spectra" in codes(twins({"target_names": ["fat"]}, tecator, (37, -1)))
    x, y = spectra_like(3, n=14, p=60)
    assert "components_reduced" in codes(twins({"validation": "leave_one_out"}, Samples(x, y=y), 5))


def test_a_constant_column_and_a_low_rank_agree():
    x = np.column_stack([Y[:300] @ X[:2], np.full(300, 0.1)])
    samples = Samples(x, y=Y[:300, 0] + X[:300, 0])
    found, expected = (calibrate(QUICK | {"scale": True}, s) for s in (lazy(samples, 64), samples))
    gaps = large.differences(found, expected)
    del gaps[".validation.q"]  # two components leave nothing, so it is rounding in both
    assert found.validation().q.max() < 1e-20
    assert max(gaps.values()) < 1e-8
    assert (found.summary.n_components, beta(found)[-1]) == (2, 0)


def test_coefficients_are_those_of_textbook_nipals():
    expected = nipals(X - X.mean(axis=0), Y[:, 0] - Y[:, 0].mean(), 6)[0]
    assert distance(beta(fit(lazy(MANY), 6)), expected) < 1e-10


def test_the_factors_do_not_square_the_condition_number():
    """At 1e7, a fit from X'X would keep two digits."""
    x, y = bjorck_problem()
    assert distance(beta(fit(lazy(Samples(x, y=y), (7, -1)), 8, center=False)), np.ones(8)) < 1e-8


def test_faulty_spectra_are_named_and_kept_out_of_the_limits_alike():
    x = X.copy()
    spiked, dead = [0, 6, 13, 1200, 1201, N - 1], [900, 901]  # 6 and 13 are no witnesses
    x[spiked, [3, 8, 13, 18, 23, 28]] += 5
    x[dead] = [[0.3], [0.4]]
    found = twins(QUICK, replace(MANY, x=x))
    (named,) = (w.sample_ids for w in found.warnings if w.code == "suspect_spectra")
    assert sorted(map(int, named)) == sorted(row + 1 for row in spiked + dead)


def test_wrong_references_are_named_with_a_word_on_how_they_were_judged():
    y = Y[:300, 0].copy()
    y[[4, 250]] *= 10, 1000
    samples = replace(FEW, y=y)
    found = without(calibrate(QUICK, lazy(samples)), "references_checked_on_components")
    expected = calibrate(QUICK, samples)
    for model in (found, expected):
        (named,) = (w.sample_ids for w in model.warnings if w.code == "suspect_references")
        assert named == ("251", "5")
    assert codes(found) == codes(expected)
    require_alike(replace(found, warnings=()), replace(expected, warnings=()))


def rescanned():
    random = np.random.default_rng(0)
    x, y = spectra_like(5, n=20, p=40, noise=0.05)
    x = np.repeat(x, 4, axis=0) + 1e-3 * random.normal(size=(80, 40))
    return Samples(x, y=np.repeat(y, 4) + 50)


def drifting():
    x, y, day = X[:300].copy(), Y[:300, 0].copy(), np.arange(300) // 60
    x[np.arange(300), 5 * day] += 0.3
    return Samples(x, y=y + np.array([0, 3, -2, 4, 1])[day])


@pytest.mark.parametrize(
    ("made", "code"), [(rescanned, "likely_replicates"), (drifting, "order_matters")]
)
def test_other_folds_are_tried_within_three_reads_or_said_not_to_be(made, code):
    samples, reads = counted(made(), 25)
    found = calibrate({}, samples)
    assert set(reads.values()) == {3}
    assert code in codes(found)
    require_alike(found, calibrate({}, made()))
    assert "folds_not_checked" in codes(calibrate({"target_transform": "sqrt"}, samples))


def test_nothing_is_read_before_a_fit_and_no_block_more_than_three_times():
    samples, reads = counted(FEW, 2)  # in several waves
    assert "300 spectra of 30 variables" in repr(samples)
    assert check({}, samples).recipe.outliers == "keep"
    assert not reads
    fractions = []
    model = calibrate(QUICK, samples, lambda fraction, _: fractions.append(fraction))
    assert (len(reads), set(reads.values())) == (150, {3})
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    model.predict(samples)
    assert set(reads.values()) == {4}


def test_the_model_is_an_ordinary_one():
    model = calibrate(QUICK, lazy(FEW))
    again = Calibration.from_record(model.to_record())
    assert again.basis().orthogonality_loss < 1e-10
    assert "seen_in_training" in codes(again.evaluate(lazy(FEW)))
    assert distance(again.transform(lazy(FEW).x).scores, model.components().scores) < 1e-10


@pytest.mark.parametrize("name", ["snv", "pls_da", "pls-log", "ridge", "ensemble-two-targets"])
def test_any_model_predicts_block_by_block_as_it_does_at_once(name):
    model = calibrate(zoo.request(name), zoo.TRAINING)
    ids = [f"s{row}" for row in range(len(zoo.AWKWARD))]
    spectra = Spectra(zoo.AWKWARD[:, ::-1], zoo.TRAINING.axis[::-1], sample_ids=ids)
    for confidence in (0.8, 0.999):
        found = model.predict(lazy(spectra, (4, 10)), confidence)
        expected = model.predict(spectra, confidence)
        for field, value in vars(expected).items():
            if isinstance(value, np.ndarray):
                np.testing.assert_allclose(getattr(found, field), value, rtol=1e-9, atol=1e-12)
            else:
                assert getattr(found, field) == value
    assert len(set(found.status)) > 1


def test_bare_arrays_of_any_kind_of_number_are_predicted():
    model, x = calibrate(QUICK, FEW), da.from_array(X[:50].astype("f4"), chunks=(20, -1))
    expected = model.predict(X[:50].astype("f4")).values
    assert distance(model.predict(x).values, expected) < 1e-12
    assert distance(model.predict(x[3]).values, expected[3]) < 1e-12
    bright = X[:50, 0] > np.median(X[:50, 0])
    filtered = x[da.from_array(bright, chunks=20)]  # of unknown length
    assert distance(model.predict(filtered).values, expected[bright]) < 1e-12


def refusal(recipe, samples):
    with pytest.raises(InputError) as caught:
        calibrate(recipe, samples)
    return caught.value.code, caught.value.location, caught.value.message


@pytest.mark.parametrize(
    ("recipe", "location"),
    [
        ("auto", "method"),
        ("pcr", "method"),
        ({"preprocessing": ["snv", "msc"]}, "preprocessing[1]"),
        ({"outliers": "exclude"}, "outliers"),
        ({"validation": "leave_one_out"}, "validation"),
    ],
)
def test_what_takes_no_dask_array_is_refused_before_any_read(recipe, location):
    samples, reads = counted(FEW, 100)
    assert refusal(recipe, samples)[:2] == ("not_for_dask", location)
    assert not reads


def test_bad_values_are_refused_by_their_place_in_the_whole_array():
    def spoiled(at, value):
        x = X[:300].copy()
        x[at] = value
        return x

    def in_blocks(x):
        return Samples(da.from_array(x, chunks=(64, -1)), y=Y[:300, 0])

    x = spoiled(np.s_[[200, 290], 7], np.nan)
    assert refusal({"exclude_samples": ["195"]}, in_blocks(x))[:2] == ("not_finite", "x[200][7]")
    assert calibrate({"exclude_samples": ["201", "291"]}, in_blocks(x)).summary.n_samples == 298
    masked = np.ma.masked_equal(spoiled(np.s_[70, 2], -999), -999)
    assert refusal({}, in_blocks(masked))[:2] == ("not_finite", "x[70][2]")
    for recipe, x in [
        ({"preprocessing": ["snv"]}, spoiled([130, 140], 1.0)),
        ({}, spoiled(np.s_[250, 3], 1e300)),
        ({}, spoiled(np.s_[:], X[0])),
    ]:
        assert refusal(recipe, in_blocks(x)) == refusal(recipe, Samples(x, y=Y[:300, 0]))


def test_data_that_changes_between_reads_or_is_not_as_stated_is_refused():
    random, x = np.random.default_rng(0), lazy(FEW, (100, -1)).x
    for change, code in [(random.permutation, "data_changed"), (lambda b: b[1:], "invalid_shape")]:
        changed = x.map_blocks(lambda block, change=change: change(block), meta=np.empty((0, 0)))
        assert refusal(QUICK, replace(FEW, x=changed))[0] == code


def test_the_library_does_not_import_dask():
    code = "import sys, krylov_pls; assert not {'dask', 'krylov_pls.large'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", code], check=True)
