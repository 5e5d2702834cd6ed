"""An ensemble is the sum that it says it is, and its error is one that new samples will have."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from harness.oracles import fit, spectra_like
from harness.shared import split
from krylov_pls import Calibration, Samples, UnavailableError, Validation, transfer

pytestmark = pytest.mark.xdist_group("ensemble")

QUICK = {"max_components": 6, "validation": Validation("interleaved", 4)}
TRAIN, TEST = split("tecator")


@cache
def of_fat():
    return fit(TRAIN, method="ensemble", target_names=["fat"])


def test_it_has_well_under_half_the_error_of_pls_on_meat():
    plain = fit(TRAIN, target_names=["fat"]).evaluate(TEST).metrics[0]
    own = of_fat().evaluate(TEST).metrics[0]
    assert own.rmsep < 0.35 * plain.rmsep
    assert own.interval_coverage > 0.85


def test_its_values_are_the_weighted_sum_of_its_members_trained_alone():
    expected, members = 0, of_fat().members()["fat"]
    kept = {"target_names": ["fat"], "exclude_samples": of_fat().summary.excluded_samples}
    for member in members:
        names = "method", "preprocessing", "options", "scale", "target_transform"
        fields = {name: getattr(member, name) for name in names} | kept
        alone = fit(TRAIN, member.n_components, validation=Validation("none"), **fields)
        expected += member.weight * alone.predict(TEST).values
    assert {"kernel_ridge"} < {member.method for member in members}
    assert sum(member.weight for member in members) == pytest.approx(1)
    assert_allclose(of_fat().predict(TEST).values, expected, 1e-6)
    assert_allclose(of_fat().predict(TEST.x[3]).values[0], expected[3], 1e-6)


def test_it_has_components_but_no_coefficients():
    assert "first" in of_fat().summary.components_from
    assert of_fat().components().count == of_fat().members()["fat"][0].n_components
    with pytest.raises(UnavailableError, match="weighted sum"):
        of_fat().coefficients()


def test_it_relies_most_on_the_fat_band():
    found = of_fat().reliance
    assert 890 < found.variables.axis[found.shares.argmax()] < 945


def test_members_that_disagree_widen_the_interval_and_give_a_reason():
    x = TEST.x[:1] + np.outer([0, 0.02], np.sin(TEST.axis / 4))
    found = of_fat().predict(x)
    assert "disagreement" in found.reasons[1]
    widths = (found.upper - found.lower)[:, 0]
    assert widths[1] > 3 * widths[0]


def test_a_transfer_undoes_another_instrument():
    def other(samples):
        return replace(samples, x=samples.x * (1.05 + 0.02 * np.sin(samples.axis / 15)))

    standards = TRAIN.take(np.arange(0, TRAIN.n_samples, 4))
    moved = transfer(of_fat(), "piecewise", other(standards), standards)
    stored = Calibration.from_record(moved.to_record())
    errors = [model.evaluate(other(TEST)).metrics[0].rmsep for model in (of_fat(), stored)]
    assert errors[1] < 1.5 * of_fat().evaluate(TEST).metrics[0].rmsep < errors[0]


def test_noise_is_not_reported_as_learned():
    shares = []
    for seed in range(3):
        random = np.random.default_rng(seed)
        x, y = spectra_like(seed, n=30, p=64, noise=0.1)[0], random.normal(size=30)
        found = fit(Samples(x, np.arange(64.0), y=y), method="ensemble", **QUICK)
        shares.append(found.summary.metrics[0].rmsecv / y.std())
    assert np.mean(shares) > 0.98


@pytest.mark.parametrize("method", ["ensemble", "auto"])
def test_each_target_gets_the_model_that_it_would_get_alone(method):
    x, y = spectra_like(0, n=40, p=20, targets=2)
    y[:6, 0], y[30:, 1] = np.nan, np.nan
    samples = Samples(x, y=y, target_names=["oil", "water"])
    both = fit(samples, method=method, target_names=["oil", "water"], **QUICK)
    found = Calibration.from_record(both.to_record()).predict(x)
    for column, (name, count) in enumerate([("oil", 34), ("water", 30)]):
        alone = fit(samples, method=method, target_names=[name], **QUICK)
        assert both.for_target(name).summary.n_samples == count
        assert_allclose(found.upper[:, column], alone.predict(x).upper[:, 0], 1e-9)


@pytest.mark.parametrize("method", ["ensemble", "auto"])
def test_labels_are_classified_through_scatter(method):
    x, y = spectra_like(0, n=320, p=30)
    apart = np.flatnonzero(np.abs(y - np.median(y)) > 0.5 * y.std())[:160]
    x, y = x[apart], y[apart] - np.median(y)
    x *= np.random.default_rng(0).uniform(0.5, 2, size=(160, 1))
    labels = np.where(y[:, 0] > 0, "high", "low")
    found = fit(Samples(x[:80], labels=labels[:80]), method=method, **QUICK).predict(x[80:])
    assert np.mean(np.array(found.labels) == labels[80:]) > 0.9
    assert_allclose(found.values.sum(axis=1), 1)
