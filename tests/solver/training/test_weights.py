"""Sample weights, target transforms and class priors, against plain twins."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from harness.oracles import fit, spectra_like
from krylov_pls import (
    Band,
    Calibration,
    InputError,
    Penalty,
    Samples,
    Spectra,
    Step,
    Validation,
    transfer,
)
from krylov_pls.methods import METHODS

X, Y = spectra_like(0, n=50, p=20, targets=2)
NEW, X, Y = Spectra(X[30:]), X[:30], np.exp(Y[:30] / 2)
COUNTS = np.random.default_rng(0).integers(0, 4, size=30)
ONCE = Samples(X, y=Y, labels=np.where(Y[:, 0] > np.median(Y[:, 0]), "a", "b"), groups=range(30))
REPEATED = replace(
    ONCE,
    sample_ids=None,
    **{
        field: np.repeat(getattr(ONCE, field), COUNTS, axis=0)
        for field in ("x", "y", "labels", "groups")
    },
)
OPTIONS = {
    "reweighted_pls": {"rounds": 2},
    "penalized_pls": {"smoothing": 10.0},
    "spline_pls": {"smoothing": 10.0, "n_basis": 5},
    "kernel_pls": {"width": 30.0},
    "kernel_ridge": {"width": 30.0, "ridge": 1e-3},
    "ridge": {"ridge": 0.01},
    "canonical": {"gamma_x": 0.1},
}
CASES = [{"method": name, "options": OPTIONS.get(name, {})} for name in METHODS] + [
    {"scale": True, "preprocessing": [Step("msc")]},
    {"center": False},
    {"penalties": [Penalty("l1", 1e-3), Penalty("l2", 1e-4)]},
    {"target_names": ["y1", "y2"], "scale_targets": True},
    {"method": "penalized_pls", "options": {"smoothing": 10.0, "form": "kernel"}},
    {"target_transform": "log"},
    *({"algorithm": name} for name in ("bidiag1", "householder", "nipals", "hybrid")),
]


def completed(case):
    traits = METHODS[case.get("method", "pls")].traits
    fields = {
        "n_components": 3 if traits.has_order else None,
        "validation": Validation("interleaved", 4),
    }
    return fields | ({} if traits.targets == "labels" else {"target_names": ["y1"]}) | case


@pytest.mark.parametrize("case", CASES, ids=str)
def test_a_weight_fits_as_the_sample_given_so_often(case):
    fields = completed(case)
    if case.get("method") == "pls_da":  # its sharpness counts each sample once, as limits do
        fields["validation"] = Validation("none")
    if case.get("method") == "inner_polynomial_pls":  # on all 20, rounding alone moves its optimum
        fields |= {
            "n_components": 1,
            "preprocessing": [Step("select", bands=[Band(0, 0), Band(12, 12)])],
        }
    weighted = Calibration.from_record(fit(replace(ONCE, weights=COUNTS), **fields).to_record())
    repeated = fit(REPEATED, **fields)
    found, expected = weighted.predict(NEW), repeated.predict(NEW)
    assert_allclose(found.values, expected.values, 1e-6, 1e-9)
    for own, other in zip(weighted.summary.metrics, repeated.summary.metrics, strict=True):
        assert [own.rmsec, own.rmsecv or 0] == pytest.approx([other.rmsec, other.rmsecv or 0], 1e-6)
    if found.t2 is not None:
        assert_allclose([found.t2, found.q], [expected.t2, expected.q], 1e-6)
        scores = np.repeat(weighted.components().scores, COUNTS[COUNTS > 0], axis=0)
        assert_allclose(scores, repeated.components().scores, 1e-5, 1e-8)


@pytest.mark.parametrize("scale", [False, True])
def test_sparse_spectra_take_weights(scale):
    samples = Samples(X * (X > 3), y=Y[:, 0], weights=COUNTS + 0.5)
    thin = replace(samples, x=sparse.csr_array(samples.x))
    found, expected = (fit(each, scale=scale, max_components=4) for each in (thin, samples))
    assert_allclose(found.validation().rmsecv, expected.validation().rmsecv)
    assert_allclose(found.predict(NEW).values, expected.predict(NEW).values)


@pytest.mark.parametrize("weights", [[-1] * 30, [np.nan] * 30, [1] * 29, [0] * 30])
def test_unusable_weights_are_refused(weights):
    with pytest.raises(InputError, match=r"weight|at least 3 samples"):
        fit(Samples(X, y=Y[:, 0], weights=weights))


@pytest.mark.parametrize(
    ("kind", "there", "back"), [("log", np.log, np.exp), ("sqrt", np.sqrt, np.square)]
)
@pytest.mark.parametrize("method", ["pls", "ridge", "kernel_pls", "inner_polynomial_pls"])
def test_a_transformed_target_is_fitted_there_and_reported_in_its_own_unit(
    kind, there, back, method
):
    fields = completed({"method": method, "options": OPTIONS.get(method, {})})
    model, twin = (
        fit(ONCE, target_transform=kind, **fields),
        fit(replace(ONCE, y=there(Y)), **fields),
    )
    model = Calibration.from_record(model.to_record())
    assert_allclose(model.predict(NEW).values, back(twin.predict(NEW).values))
    errors = back(twin.validation().predicted[:, 0]) - Y[:, 0]
    assert model.summary.metrics[0].rmsecv == pytest.approx(np.sqrt(np.mean(errors**2)))
    found = model.predict(NEW)
    assert (found.lower >= 0).all()
    assert (found.upper - found.values > found.values - found.lower).all()
    moved = transfer(model, "bias", replace(ONCE, y=Y + 3))
    assert np.ptp(moved.predict(NEW).values - found.values) < 1e-12


def test_a_transform_that_the_values_do_not_allow_is_refused_by_sample():
    with pytest.raises(InputError, match="above 0, which '3' lack"):
        fit(X, 2, np.where(np.arange(30) == 2, 0, Y[:, 0]), target_transform="log")


def test_equal_priors_remove_the_odds_of_the_class_sizes():
    samples = Samples(X, labels=["rare"] * 6 + ["usual"] * 24)
    usual, equal = (
        fit(samples, 2, method="pls_da", options={"priors": priors}).predict(NEW).values
        for priors in ("training", "equal")
    )
    assert_allclose(equal[:, 0] / equal[:, 1], 4 * usual[:, 0] / usual[:, 1])
