"""Each step against SciPy or its formula, and spectra that a step cannot handle."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.signal import savgol_filter

from harness.oracles import distance, fit, spectra_like
from krylov_pls import Band, InputError, Recipe, Samples, Spectra, Step, check

X, Y = spectra_like(0)
AXIS = 1e7 / np.linspace(9000, 5000, 60)


def preprocessed(*steps, x=X, **fields):
    """What the model sees of x, recovered from the two parts that `transform` gives."""
    model = fit(Samples(x, axis=AXIS, y=Y, **fields), 2, preprocessing=steps)
    parts = model.transform(Spectra(x))
    return parts.reconstructed + parts.residuals


def scatter_corrected(x, degree):
    powers = np.vander((AXIS - 1500) / 500, degree + 1)
    fitted = np.linalg.lstsq(np.column_stack([x.mean(axis=0), powers]), x.T)[0]
    return (x - fitted[1:].T @ powers.T) / fitted[0][:, None]


def without_baseline(spectrum, smoothness=1e5, asymmetry=0.01):
    second, weights = np.diff(np.eye(len(spectrum)), 2, axis=0), np.ones(len(spectrum))
    for _ in range(10):
        line = np.linalg.solve(
            np.diag(weights) + smoothness * second.T @ second, weights * spectrum
        )
        weights = np.where(spectrum > line, asymmetry, 1 - asymmetry)
    return spectrum - line


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        (Step("snv"), (X - X.mean(1, keepdims=True)) / X.std(1, ddof=1, keepdims=True)),
        (Step("msc"), scatter_corrected(X, 0)),
        (Step("emsc"), scatter_corrected(X, 2)),
        (Step("detrend"), [row - np.polynomial.Polynomial.fit(AXIS, row, 2)(AXIS) for row in X]),
        (Step("baseline"), [without_baseline(row) for row in X]),
        (Step("normalize"), X / np.linalg.norm(X, axis=1, keepdims=True)),
        (Step("normalize", norm="l1"), X / X.sum(axis=1, keepdims=True)),
        (Step("normalize", norm="max"), X / X.max(axis=1, keepdims=True)),
        (Step("absorbance"), -np.log10(X)),
        (Step("absorbance", percent=True), -np.log10(X / 100)),
        (Step("select", bands=[Band(AXIS[20], AXIS[5])]), X[:, 5:21]),
        (Step("savitzky_golay"), savgol_filter(X, 15, 2)),
        (Step("savitzky_golay", window=7, derivative=1), savgol_filter(X, 7, 2, 1)),
        (Step("savitzky_golay", window=59, degree=4, derivative=3), savgol_filter(X, 59, 4, 3)),
    ],
    ids=lambda value: getattr(value, "kind", ""),
)
def test_each_step_follows_its_definition(step, expected):
    assert distance(preprocessed(step), np.array(expected)) < 1e-7


def test_percent_follows_the_signal_unit():
    found = preprocessed(Step("absorbance"), signal_unit="percent_reflectance")
    assert_allclose(found, 2 - np.log10(X))


@pytest.mark.parametrize(("kind", "degree"), [("msc", 0), ("emsc", 2)])
def test_a_scatter_reference_goes_through_the_steps_before_it(kind, degree):
    found = preprocessed(Step("savitzky_golay", derivative=1), Step(kind))
    assert distance(found, scatter_corrected(savgol_filter(X, 15, 2, 1), degree)) < 1e-9


def test_filters_do_not_run_across_a_gap():
    select = Step("select", bands=[Band(0, AXIS[19]), Band(AXIS[35], 1e4)])
    runs = X[:, :20], X[:, 35:]
    found = preprocessed(select, Step("savitzky_golay", derivative=1))
    assert distance(found, np.hstack([savgol_filter(run, 15, 2, 1) for run in runs])) < 1e-10
    expected = np.hstack([[without_baseline(row) for row in run] for run in runs])
    assert distance(preprocessed(select, Step("baseline")), expected) < 1e-6


def test_many_spectra_are_preprocessed_like_a_few():
    model = fit(X, 3, Y, preprocessing=[Step("msc"), Step("savitzky_golay")])
    many = np.tile(X, (150, 1))
    many[5990] = 1
    found = model.predict(Spectra(many))
    assert_allclose(found.values[:5960], np.tile(model.predict(Spectra(X)).values, (149, 1)), 1e-10)
    assert np.flatnonzero(np.array(found.status) == "invalid").tolist() == [5990]


@pytest.mark.parametrize(
    ("kinds", "bad", "cause"),
    [
        (["snv"], np.full(60, 0.1), "flat_spectrum"),
        (["snv"], np.tile([0.3, 0.1 + 0.2], 30), "flat_spectrum"),
        (["msc"], np.full(60, 0.7), "flat_spectrum"),
        (["savitzky_golay", "snv"], np.full(60, 0.7), "flat_spectrum"),
        (["detrend", "snv"], np.full(60, 0.7), "flat_spectrum"),
        (["baseline", "emsc"], np.full(60, 0.7), "flat_spectrum"),
        (["normalize"], np.zeros(60), "zero_spectrum"),
        (["absorbance", "snv"], np.arange(60.0), "not_positive"),
    ],
)
def test_a_spectrum_that_a_step_cannot_handle(kinds, bad, cause):
    steps, x = [Step(kind) for kind in kinds], X.copy()
    x[4] = bad
    with pytest.raises(InputError, match="sample 'E'") as error:
        check(
            Recipe(preprocessing=steps),
            Samples(x, y=Y, sample_ids=[chr(65 + i) for i in range(40)]),
        )
    assert error.value.code == cause
    model = fit(X, 3, Y, preprocessing=steps)
    found = model.predict(Spectra(x))
    assert (found.status[4], found.reasons[4]) == ("invalid", (cause,))
    assert_allclose(np.delete(found.values, 4), np.delete(model.predict(Spectra(X)).values, 4))


def test_sparse_spectra_are_selected_and_normalised_as_dense_ones():
    x = np.where(X > 3, X, 0) + np.eye(40, 60, 10)
    steps = [Step("select", bands=[Band(5, 55)]), Step("normalize", norm="max"), Step("normalize")]
    thin, dense = (fit(m, 3, Y, preprocessing=steps) for m in (sparse.csr_array(x), x))
    x[2] = 0
    found, expected = thin.predict(Spectra(sparse.csr_array(x))), dense.predict(Spectra(x))
    assert_allclose(found.values, expected.values, 1e-9)
    assert found.reasons[2] == ("zero_spectrum",)
