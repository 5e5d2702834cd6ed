"""Many files as one data set."""

import numpy as np
import pytest

from harness.making import codes, npy, read, refusal, xy

GRID = np.arange(1000.0, 1200, 2)


def band(nanometres):
    return np.exp(-(((nanometres - 1100) / 40) ** 2))


def scan(axis=GRID, header="nm,abs\n", scale=1):
    return xy(axis, scale * band(axis), header)


def test_a_reversed_or_rounded_axis_is_the_same_axis():
    reading = read(
        {"a": scan(), "b": scan(GRID[::-1]), "c": xy(GRID + 1e-4, band(GRID), "nm,abs\n")}
    )
    assert (reading.samples.x.tolist(), reading.warnings) == ([band(GRID).tolist()] * 3, ())


def test_other_grids_and_units_are_interpolated_onto_the_commonest():
    wavenumbers = np.arange(8300.0, 10_010, 8)
    other = xy(wavenumbers, band(1e7 / wavenumbers), "cm-1,abs\n")
    reading = read({"a": scan(GRID + 1), "b": other, "c": scan(), "d": scan()})
    assert (reading.samples.axis.tolist(), reading.samples.axis_unit) == (GRID[1:].tolist(), "nm")
    np.testing.assert_allclose(reading.samples.x, [band(GRID[1:])] * 4, atol=1e-5)
    assert "cut to 1002 to 1198 nm" in reading.warnings[0].message


@pytest.mark.parametrize(
    ("code", "other"),
    [
        ("axis_mismatch", scan(GRID[:50])),
        ("axis_mismatch", scan(np.delete(GRID, range(30, 70)))),
        ("axis_mismatch", npy(band(GRID))),
        ("axis_unit_mismatch", scan(header="Raman shift,abs\n")),
        ("signal_unit_mismatch", scan(header="nm,%T\n")),
    ],
    ids=["short", "holed", "no axis", "raman", "transmittance"],
)
def test_spectra_that_do_not_belong_together_are_refused_by_name(code, other):
    message = refusal(code, {"a": scan(), "b": other})
    assert "'a'" in message
    assert "'b'" in message


def test_fractions_and_percentages_are_not_mixed_unless_the_hint_says_they_are_one_scale():
    files = {name: scan(GRID, "nm,Transmittance\n", scale) for name, scale in (("a", 1), ("b", 90))}
    refusal("signal_unit_mismatch", files)
    samples = read(files, signal_unit="percent_transmittance").samples
    assert samples.signal_unit == "percent_transmittance"


def test_unit_hints_fill_in_but_do_not_overrule():
    samples = read(scan(header=""), axis_unit="nm", signal_unit="absorbance").samples
    assert (samples.axis_unit, samples.signal_unit) == ("nm", "absorbance")
    reading = read(scan(), axis_unit="um", signal_unit="reflectance")
    assert (reading.samples.axis_unit, reading.samples.signal_unit) == ("nm", "absorbance")
    assert codes(reading) == {"hint_ignored"}


def test_tables_are_stacked_by_the_names_of_variables_and_targets():
    files = {"a": "id,p,q,Fat\na,1,2,9\nb,3,4,8\n", "b": "id,Q,P\nc,6,5\nd,8,7\n"}
    samples = read(files, target_names=["fat"]).samples
    assert samples.x.tolist() == [[1, 2], [3, 4], [5, 6], [7, 8]]
    np.testing.assert_array_equal(samples.y[:, 0], [9, 8, np.nan, np.nan])


def test_a_repeated_id_marks_replicates():
    reading = read("id,400,402\na,1,2\na_1,3,4\na,5,6\n")
    assert reading.samples.ids == ("a_2", "a_1", "a_3")
    assert reading.samples.groups == ("a", "a_1", "a")
    assert codes(reading) == {"replicates_grouped"}
    assert read({"a.0": scan(), "a.1": scan()}).samples.groups == ("a", "a")


def test_files_of_one_name_in_two_folders_are_two_samples():
    samples = read({"rye/1.csv": scan(), "oat\\1.csv": scan()}).samples
    assert (samples.ids, samples.groups) == (("rye/1", "oat/1"), None)


def test_a_warning_that_every_file_draws_is_not_repeated_for_each():
    noted = "id,400,402\n{0}a,1,2\n{0}b,3,4\nChecked\n"
    warnings = read({name: noted.format(name) for name in "pqrstuvw"}).warnings
    assert len(warnings) == 5
    assert "3 more" in warnings[-1].message
