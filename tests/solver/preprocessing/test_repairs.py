"""Gaps in the axis, spikes and detector jumps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import savgol_filter

from harness.oracles import codes, fit, spectra_like
from krylov_pls import InputError, Samples, Step

X, Y = spectra_like(0, n=20, p=120, noise=1e-4)
AXIS = 1000 + 2.0 * np.arange(120)
SLOPE = Step("savitzky_golay", window=9, derivative=1)


def treated(step, x, axis=AXIS):
    model = fit(Samples(x, axis, y=Y), 2, preprocessing=[step])
    parts = model.transform(Samples(x, axis))
    return parts.reconstructed + parts.residuals, codes(model)


@pytest.mark.parametrize("direction", [1, -1])
def test_a_filter_does_not_cross_a_gap_in_the_axis(direction):
    kept = np.r_[:50, 70:120][::direction]
    found, warnings = treated(SLOPE, X[:, kept], AXIS[kept])
    halves = [savgol_filter(half, 9, 2, 1) for half in np.hsplit(X[:, kept], 2)]
    assert_allclose(found, np.hstack(halves), atol=1e-10)
    assert "uneven_axis" not in warnings


@pytest.mark.parametrize(
    "kept", [np.r_[:60, 60:120:3], np.r_[:100, 115:120]], ids=["coarser steps", "a short island"]
)
def test_steps_that_a_filter_cannot_handle_warn(kept):
    assert "uneven_axis" in treated(SLOPE, X[:, kept], AXIS[kept])[1]


def test_an_axis_whose_step_changes_slowly_is_even_enough():
    assert "uneven_axis" not in treated(SLOPE, X, 1e7 / np.linspace(10_000, 4000, 120))[1]


def test_despike_mends_spikes_and_touches_nothing_else():
    spiked = X.copy()
    spiked[0, 40] += 3
    spiked[1, 70:73] += [8, 20, 12]
    spiked[2, 0] -= 4
    found = treated(Step("despike"), spiked)[0]
    assert_allclose(found, X, atol=0.01)
    assert_allclose(found[spiked == X], X[spiked == X], atol=1e-10)


def test_despike_leaves_a_sharp_band():
    x = X + 5 * np.exp(-0.5 * ((np.arange(120) - 60) / 1.5) ** 2)
    assert_allclose(treated(Step("despike"), x)[0], x, atol=1e-10)


@pytest.mark.parametrize("direction", [1, -1])
def test_splice_removes_the_jumps_after_its_positions(direction):
    jumps = np.random.default_rng(0).normal(size=(20, 2)) @ [AXIS > 1080, AXIS > 1160]
    step = Step("splice", positions=[1160, 1080])
    found = treated(step, (X + jumps)[:, ::direction], AXIS[::direction])[0]
    assert_allclose(found[:, ::direction], X, atol=0.01)


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (Step("splice"), "Give 1 to 20 positions"),
        (Step("splice", positions=[900]), "the axis runs from 1000"),
        (Step("despike", window=8), "must be odd"),
    ],
)
def test_a_repair_that_cannot_work_is_refused(step, words):
    with pytest.raises(InputError, match=words):
        treated(step, X)
