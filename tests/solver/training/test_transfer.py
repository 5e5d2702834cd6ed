"""Moving a calibration to another instrument."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from harness.oracles import codes, fit, spectra_like
from harness.shared import dataset
from krylov_pls import Calibration, InputError, Samples, Spectra, Step, Validation, transfer

X, Y = spectra_like(0, n=500, noise=0.002)
AXIS = np.arange(60.0)
OLD = Samples(X, AXIS, y=Y)
OTHER = 1.1 * (0.7 * X + 0.3 * np.column_stack([X[:, 1:], X[:, -1]])) + np.linspace(0, 0.3, 60)
TRAIN, STANDARDS, TEST = np.arange(100), np.arange(100, 140), np.arange(140, 500)
MODEL = fit(OLD.take(TRAIN), 8, validation=Validation())


@pytest.mark.parametrize("step", [1, -1], ids=["same axis", "reversed axis"])
def test_piecewise_undoes_a_shift_a_gain_and_a_baseline(step):
    new = Samples(OTHER[:, ::step], AXIS[::step], y=Y)
    moved = transfer(MODEL, "piecewise", new.take(STANDARDS[::-1]), OLD)
    moved = Calibration.from_record(moved.to_record())
    own, before = (MODEL.evaluate(each.take(TEST)).metrics[0] for each in (OLD, new))
    after = moved.evaluate(Samples(new.x[TEST], y=Y[TEST]))
    assert after.metrics[0].rmsep < 1.1 * own.rmsep < before.rmsep
    assert after.metrics[0].interval_coverage == pytest.approx(own.interval_coverage, abs=0.02)
    assert after.status_counts["ok"] > 0.85 * len(TEST)
    assert codes(moved) == {"transferred"}


def test_tablet_assay_moves_to_the_second_instrument():
    first, second = dataset("tablets_inst1"), dataset("tablets_inst2")
    rows, test = (
        np.flatnonzero(np.char.startswith(first.ids, part)) for part in ("calibrate", "test")
    )
    model = fit(first.take(rows), 4, target_names=["assay"], validation=Validation())
    moved = transfer(model, "piecewise", second.take(rows[::5]), first)
    assert model.evaluate(second.take(test)).metrics[0].rmsep == pytest.approx(7.42, abs=0.005)
    assert moved.evaluate(second.take(test)).metrics[0].rmsep <= 5.3


@pytest.mark.parametrize(
    "fields",
    [{}, {"method": "inner_polynomial_pls"}, {"method": "kernel_pls", "options": {"width": 50}}],
)
def test_slope_and_bias_are_the_line_through_the_standards(fields):
    model = fit(OLD.take(TRAIN[:40]), 3, preprocessing=[Step("snv")], **fields)
    before = model.predict(Spectra(OTHER)).values[:, 0]
    line = stats.linregress(before[STANDARDS], Y[STANDARDS, 0])
    moved = transfer(model, "slope_bias", Samples(OTHER, y=Y).take(STANDARDS))
    assert_allclose(
        moved.predict(Spectra(OTHER)).values[:, 0], line.slope * before + line.intercept, 1e-7
    )


def test_limits_that_may_not_hold_on_the_new_instrument_warn():
    new = Samples(OTHER, y=Y)
    assert (
        "too few"
        in transfer(MODEL, "piecewise", new.take(STANDARDS[:15]), OLD).warnings[-1].message
    )
    uncorrected = transfer(MODEL, "slope_bias", new.take(STANDARDS))
    assert "limits_not_checked" in codes(uncorrected)
    assert uncorrected.evaluate(new.take(TEST)).metrics[0].interval_coverage > 0.9


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("direct", OLD), "Use one of 'piecewise', 'slope_bias'"),
        (("piecewise", OLD), "needs the standards as measured on the model's own"),
        (("slope_bias", OLD, OLD), "does not use"),
        (("piecewise", OLD.take(TRAIN), OLD.take(TEST)), "a sample id that both data sets have"),
        (("slope_bias", Samples(X)), "the data's targets are none"),
        (("slope_bias", Samples(X, y=np.ones(500))), "one reference value"),
        (("slope_bias", Samples(X[:, 1:], y=Y)), "the model needs 60"),
    ],
)
def test_a_transfer_that_cannot_work_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        transfer(MODEL, *arguments)


def test_standards_of_nearly_one_value_warn_and_promise_an_honest_error():
    new = Samples(X + 0.01, y=Y)
    alike = STANDARDS[0] + np.argsort(np.abs(Y[STANDARDS[0] :, 0] - Y.mean()))[:6]
    wild, offset = (transfer(MODEL, kind, new.take(alike)) for kind in ("slope_bias", "bias"))
    own = MODEL.evaluate(OLD.take(TEST)).metrics[0]
    for moved in (wild, offset):
        real = moved.evaluate(new.take(TEST)).metrics[0]
        assert moved.summary.transfer.expected_errors[0] == pytest.approx(real.rmsep, rel=0.35)
        assert real.interval_coverage > own.interval_coverage - 0.02
    assert "slope_uncertain" in codes(wild)
    assert "slope_uncertain" not in codes(offset)
    assert "slope_uncertain" not in codes(transfer(MODEL, "slope_bias", new.take(STANDARDS)))


def test_bias_adds_the_standards_mean_error():
    before = MODEL.predict(Spectra(OTHER)).values
    moved = transfer(MODEL, "bias", Samples(OTHER, y=Y).take(STANDARDS))
    assert_allclose(moved.predict(Spectra(OTHER)).values, before + (Y - before)[STANDARDS].mean())


@pytest.mark.parametrize("kind", ["piecewise", "slope_bias"])
@pytest.mark.parametrize("first", [0, 20], ids=["all slipped", "the later half"])
def test_standards_whose_ids_slipped_warn(kind, first):
    rows = STANDARDS + (np.arange(40) >= first)
    slipped = Samples(X[rows] + 0.01, y=Y[STANDARDS], sample_ids=[OLD.ids[r] for r in STANDARDS])
    moved = transfer(MODEL, kind, slipped, OLD if kind == "piecewise" else None)
    assert "standards_mismatched" in codes(moved)


@pytest.mark.parametrize("slip", [0, 1])
def test_slipped_tablets_are_told_from_rightly_paired_ones(slip):
    first, second = dataset("tablets_inst1"), dataset("tablets_inst2")
    model = fit(first.take(np.arange(155)), 4, target_names=["assay"], validation=Validation())
    for rows in (np.arange(0, 155, 5), np.arange(20), np.arange(3, 155, 15)):
        standards = replace(second.take(rows), x=second.x[np.roll(rows, slip)])
        found = codes(transfer(model, "piecewise", standards, first))
        assert ("standards_mismatched" in found) == bool(slip)
