"""Spectra that arrive on another axis, in another unit, or with variables in another order."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from harness.oracles import codes, fit
from krylov_pls import Band, InputError, Samples, Spectra, Step

AXIS = np.arange(1100.0, 1700, 4)
AMOUNTS = np.random.default_rng(0).uniform(0.5, 1.5, size=(30, 4))
DERIVATIVE = Step("savitzky_golay", derivative=1)


def measured(axis):
    return 1 + AMOUNTS @ np.exp(-(((axis - np.array([[1200], [1350], [1450], [1600]])) / 70) ** 2))


def model_with(*steps):
    samples = Samples(measured(AXIS), AXIS, "nm", signal_unit="absorbance", y=AMOUNTS[:, 1])
    return fit(samples, 4, preprocessing=steps)


def test_a_reversed_axis_predicts_the_same_through_an_odd_derivative():
    model = model_with(DERIVATIVE)
    found = model.predict(Spectra(measured(AXIS)[:, ::-1], AXIS[::-1]))
    assert_allclose(found.values, model.predict(Spectra(measured(AXIS))).values, rtol=1e-12)
    assert not found.warnings


@pytest.mark.parametrize(
    ("axis", "unit", "nanometres"),
    [
        (np.arange(1090.0, 1710, 3), None, lambda axis: axis),
        (np.arange(5800.0, 9200, 8), "cm-1", lambda axis: 1e7 / axis),
        (np.linspace(1.75, 1.05, 300), "um", lambda axis: 1e3 * axis),
    ],
)
def test_another_grid_or_unit_is_interpolated_with_a_warning(axis, unit, nanometres):
    found = model_with(DERIVATIVE).predict(Spectra(measured(nanometres(axis)), axis, unit))
    assert_allclose(found.values[:, 0], AMOUNTS[:, 1], atol=1e-5)
    assert codes(found) == {"axis_interpolated"}


@pytest.mark.parametrize(
    "axis",
    [AXIS[2:], AXIS + 2, AXIS / 1000, np.delete(AXIS, range(60, 75)), AXIS[:1]],
)
def test_an_axis_that_does_not_cover_the_model_is_refused(axis):
    with pytest.raises(InputError, match="do not cover"):
        model_with().predict(Spectra(measured(axis), axis))


def test_a_grid_too_coarse_to_hold_the_bands_gives_outliers():
    axis = np.linspace(1100, 1700, 6)
    assert set(model_with().predict(Spectra(measured(axis), axis)).status) == {"outlier"}


def test_only_what_the_model_uses_must_be_covered():
    select, axis = Step("select", bands=[Band(1300, 1500)]), AXIS[40:115]
    for steps in ([select, Step("snv")], [Step("absorbance"), DERIVATIVE, select]):
        model = fit(Samples(measured(AXIS), AXIS, y=AMOUNTS[:, 1]), 3, preprocessing=steps)
        expected = model.predict(Spectra(measured(AXIS))).values
        assert_allclose(model.predict(Spectra(measured(axis), axis)).values, expected, 1e-10)
    for steps, short in (([Step("snv"), select], axis), ([DERIVATIVE, select], AXIS[50:101])):
        with pytest.raises(InputError, match="do not cover"):
            model_with(*steps).predict(Spectra(measured(short), short))


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"signal_unit": "transmittance"}, "signal_unit_mismatch"),
        ({"axis": AXIS, "axis_unit": "raman_shift"}, "axis_unit_mismatch"),
        ({"axis_unit": "cm-1"}, "axis_unit_mismatch"),
    ],
)
def test_units_that_do_not_convert_are_refused(fields, code):
    with pytest.raises(InputError) as error:
        model_with().predict(Spectra(measured(AXIS), **fields))
    assert error.value.code == code


def test_a_wrong_number_of_values_is_refused():
    with pytest.raises(InputError, match="has 149 values; the model needs 150"):
        model_with().predict(Spectra(measured(AXIS[1:])))


def test_named_variables_are_matched_by_name():
    model = fit(Samples(AMOUNTS, variable_names=list("abcd"), y=AMOUNTS @ [1, 2, 3, 4]), 4)
    found = model.predict(Spectra([[9, 0, 0, 1, 2]], variable_names=list("edcba")))
    assert found.values[0, 0] == pytest.approx(4)
    assert codes(found) == {"variables_ignored"}
    with pytest.raises(InputError, match="needs the variables 'c'"):
        model.predict(Spectra([[1, 2, 3, 4]], variable_names=list("abCd")))
    assert codes(model.predict(Spectra(AMOUNTS, axis=[1, 2, 3, 4]))) == {"matched_by_position"}


def test_an_axis_that_was_seen_before_is_judged_again_by_its_unit_and_values():
    model, axis = model_with(), AXIS.copy()
    expected = model.predict(Spectra(measured(AXIS), axis, "nm")).values
    with pytest.raises(InputError, match="do not cover"):
        model.predict(Spectra(measured(AXIS), axis, "um"))
    axis[:] = AXIS[::-1]  # the same array, as a program that reuses its buffer sends it
    assert_allclose(model.predict(Spectra(measured(axis), axis, "nm")).values, expected)
