"""Which way the spectra run, and which columns are what."""

import numpy as np
import pytest

from harness.making import (
    MEAT,
    codes,
    meat_rows,
    predicting,
    read,
    refusal,
    table,
    transposed,
    xy,
)
from krylov_pls.files import ReadError

AXIS, X = MEAT.axis.tolist(), MEAT.x.tolist()
NAMED = "id,kind,pH,sugar,X1,yield\n1,red,3.5,20,7,0.9\n2,white,3.1,24,5,0.7\n3,red,3.3,21,6,0.8\n"


def in_rows(corner, ids, count=12):
    return [[corner, *AXIS], *([name, *row] for name, row in zip(ids, X[:count], strict=False))]


@pytest.mark.parametrize("corner", ["", "sample", "ID", "Wavelength (nm)", "Nr.", "Vzorek"])
@pytest.mark.parametrize("first_id", ["a", 0, 1, 1001])
@pytest.mark.parametrize("count", [2, 12])
def test_either_layout_is_found_whatever_the_corner_and_ids(corner, first_id, count):
    ids = [f"a{at}" if first_id == "a" else str(first_id + at) for at in range(count)]
    tables = [in_rows(corner, ids), transposed(in_rows(corner, ids))]
    if (corner, first_id) == ("Wavelength (nm)", 1001):
        refusal("ambiguous_layout", table(tables.pop(0)))
    for rows in tables:
        samples = read(table(rows)).samples
        np.testing.assert_array_equal(samples.x, X[:count])
        assert samples.axis.tolist() == AXIS
        # A column of numbers under an unknown heading is a target.
        assert list(samples.ids) == ids or samples.target_names == ("Vzorek",)


@pytest.mark.parametrize("count", [1, 2, 3, 12])
def test_tables_without_ids_or_without_a_header(count):
    spectra = sorted(X[:count])  # so that the first column rises, as an axis would
    for rows in ([AXIS, *spectra], transposed([AXIS, *spectra])):
        samples = read(table(rows)).samples
        assert (samples.x.tolist(), samples.axis.tolist()) == (spectra, AXIS)
    for rows in (spectra, [[f"s{at}", *row] for at, row in enumerate(spectra)]):
        samples = read(table(rows)).samples
        assert (samples.x.tolist(), samples.axis) == (spectra, None)


def test_a_table_that_could_run_either_way_needs_the_hint():
    text = ",400,402,404\n500,0.1,0.7,0.3\n502,0.9,0.2,0.5\n504,0.4,0.6,0.8\n"
    assert "Set layout" in refusal("ambiguous_layout", text)
    assert read(text, layout="rows").samples.axis.tolist() == [400, 402, 404]
    assert read(text, layout="columns").samples.axis.tolist() == [500, 502, 504]


@pytest.mark.parametrize("ids", [["blank", *range(101, 112)], ["blank", *range(10, 120, 10)]])
def test_ids_of_which_most_are_numbers_are_not_an_axis(ids):
    samples = read(table(in_rows("sample", ids))).samples
    assert (samples.x.tolist(), samples.ids) == (X, tuple(map(str, ids)))
    sideways = table(transposed(in_rows("", ids)))
    refusal("ambiguous_layout", sideways)
    assert read(sideways, layout="columns").samples.x.tolist() == X


@pytest.mark.parametrize("corner", ["time", "Time (h)", "time_min", "Days"])
def test_the_times_of_a_process_log_are_not_an_axis(corner):
    log = [[t / 2, 40 - t, 20 + t * t / 50, 3 + t / 9, 1 + t / 7] for t in range(30)]
    reading = read(table([[corner, "glucose", "xylose", "acid", "ethanol"], *log]))
    assert reading.samples.x[:, -4:].tolist() == [row[1:] for row in log]
    assert codes(reading) == {"layout_assumed"}


def test_columns_with_no_axis():
    assert read("\n".join(map(str, X[0]))).samples.x.tolist() == X[:1]
    samples = read(table([["a", "b"], *transposed(X[:2])]), layout="columns").samples
    assert (samples.x.tolist(), samples.ids) == (X[:2], ("a", "b"))


@pytest.mark.parametrize(
    ("header", "axis_unit", "signal_unit"),
    [
        ("", None, None),
        ("x,y\n", None, None),
        ("Laser wavelength (nm),785\n", None, None),
        ("Wavenumber,Absorbance\n", "cm-1", "absorbance"),
        ("# wavelength,log(1/R)\n", "nm", "absorbance"),
        ("Raman Shift (cm-1),Intensity\n", "raman_shift", None),
        ('"oil 3 - RawData"\n"Wavelength nm.","T%"\n', "nm", "percent_transmittance"),
        ("Created as New Dataset,Sample 1 By Analyst\ncm-1,%T\n", "cm-1", "percent_transmittance"),
        ("Name,oil\nScans,32\nRange,850,1048\nXUNITS,1/CM\n100\nData\n", "cm-1", None),
        ("Sample,oil\nGain,2\n\nWellenlänge [µm],Reflexion [%]\n", "um", "percent_reflectance"),
    ],
)
def test_one_spectrum_under_a_header_is_named_after_its_file(header, axis_unit, signal_unit):
    samples = read({"oil 3.txt": xy(AXIS, X[0], header) + "\nChecksum,OK\n"}).samples
    assert (samples.x.tolist(), samples.axis.tolist(), samples.y) == (X[:1], AXIS, None)
    assert (samples.axis_unit, samples.signal_unit) == (axis_unit, signal_unit)
    assert samples.ids == ("oil 3",)


@pytest.mark.parametrize("delimiter", [" ", "    ", "\t", " ; "])
@pytest.mark.parametrize("mark", ".,")
def test_two_bare_columns(delimiter, mark):
    text = xy(AXIS, X[0]).replace(",", delimiter).replace(".", mark)
    assert read(text).samples.x.tolist() == X[:1]


@pytest.mark.parametrize("line", [1, 2, 3, 4, 50, 100])
@pytest.mark.parametrize("damage", ["{},abc", "{}"])
def test_a_damaged_point_is_never_taken_for_header_or_footer(line, damage):
    lines = xy(AXIS, X[0]).splitlines()
    lines[line - 1] = damage.format(AXIS[line - 1])
    with pytest.raises(ReadError, match=f"line {line}:"):
        read("\n".join(lines))


def test_a_second_table_below_the_first_is_not_dropped():
    one = xy(AXIS, X[0], "nm,abs\n")
    assert "line 102" in refusal("not_a_number", one + one)
    refusal("invalid_axis", xy(AXIS * 2, X[0] + X[1]))


def test_an_export_with_fewer_points_than_it_states_is_refused():
    assert "99 of the 100" in refusal("damaged_file", xy(AXIS[:-1], X[0][:-1], "NPOINTS,100\n"))


@pytest.mark.parametrize(
    "header",
    [
        [["a", "", "b", ""], ["Wavelength (nm)", "Abs", "Wavelength (nm)", "Abs"]],
        [["nm", "a", "nm", "b"]],
    ],
)
def test_pairs_of_columns_each_with_its_own_axis(header):
    rows = transposed([AXIS, X[0], [*AXIS[:-2], "", ""], [*X[1][:-2], "", ""]])
    samples = read(table(header + rows)).samples
    np.testing.assert_allclose(samples.x, MEAT.x[:2, :-2], rtol=1e-14)
    assert samples.ids == ("a", "b")


def test_the_result_is_taken_from_among_raw_channels():
    header = ["Pixel", "Wavelength", "Raman Shift", "Dark", "Raw data #1", "Dark Subtracted #1"]
    shifts = [position - 700 for position in AXIS]
    reading = read(table([header, *transposed([range(100), AXIS, shifts, *X[:3]])]))
    assert (reading.samples.x.tolist(), reading.samples.axis.tolist()) == (X[2:3], shifts)
    assert codes(reading) == {"columns_ignored"}


@pytest.mark.parametrize(
    "captions",
    [
        "Start wavelength (nm):,900,,\nGain:,64,,\nnm,Reference Signal,Sample Signal,Absorbance\n",
        "Wave,Dark,Reference,Absorbance\n[nm],[counts],[counts]\n\n",
        ">>>>>Begin Spectral Data<<<<<\nW,D,S,P\n",
    ],
)
def test_a_preamble_as_wide_as_the_table_gives_no_ids_or_targets(captions):
    samples = read({"oil.txt": captions + table(transposed([AXIS, *X[:3]]))}).samples
    assert (samples.x.tolist(), samples.ids, samples.y) == (X[2:3], ("oil",), None)


def test_the_axis_may_be_the_last_column_and_remarks_are_passed_over():
    rows = [["a", "Remark", "b", "nm"], *transposed([X[0], ["ok"] * 100, X[1], AXIS])]
    samples = read(table(rows)).samples
    assert (samples.x.tolist(), samples.axis.tolist(), samples.ids) == (X[:2], AXIS, ("a", "b"))


def test_samples_named_like_raw_channels_are_kept():
    names = ("blank", "sample 1", "wheat")
    assert read(table([["nm", *names], *transposed([AXIS, *X[:3]])])).samples.ids == names


def test_without_numbered_headings_the_other_numeric_columns_are_variables():
    samples = read(NAMED, target_names=["Yield"], label_column="KIND").samples
    assert samples.variable_names == ("pH", "sugar", "X1")
    assert (samples.ids, samples.labels) == (("1", "2", "3"), ("red", "white", "red"))
    assert (samples.target_names, samples.y[:, 0].tolist()) == (("Yield",), [0.9, 0.7, 0.8])


@pytest.mark.parametrize("first", ["1,2,3", "10,20,30", "900,950,990"])
def test_a_first_sample_in_rising_order_is_not_an_axis(first):
    samples = read(f"a,b,c\n{first}\n5,3,4\n2,8,1\n", target_names=["c"]).samples
    assert (samples.variable_names, samples.n_samples) == (("a", "b"), 3)


@pytest.mark.parametrize("gap", ["", "NA"])
@pytest.mark.parametrize("row", [0, 1, 2])
def test_a_sample_with_a_missing_target_is_not_taken_for_the_header(gap, row):
    rows = [["p", 1, 2.5], ["q", 3, 4], ["r", 5, 1], ["s", 2, 7]]
    rows[row][1] = gap
    samples = read(table([["id", "y", "a"], *rows]), target_names=["y"]).samples
    assert (samples.ids, samples.variable_names) == (tuple("pqrs"), ("a",))


def test_a_sideways_table_with_a_ragged_header_does_not_take_targets_for_ids():
    for line in (1, 2):
        rows = transposed(meat_rows())
        rows[line - 1].append("7")
        assert f"line {line}:" in refusal("ragged_rows", table(rows))


def test_a_sideways_table_does_not_take_a_damaged_row_for_a_caption():
    rows = transposed(meat_rows())
    rows[4][0] = "NaN"
    assert "line 5:" in refusal("not_a_number", table(rows))
    rows = transposed(meat_rows())
    del rows[3][-1]
    assert read(table(rows)).samples.ids == MEAT.ids


def test_a_last_point_without_a_position_draws_a_warning():
    assert codes(read(xy([*AXIS[:-1], ""], X[0]))) == {"rows_skipped"}


def test_hints_choose_columns_and_their_order():
    rows = meat_rows()
    rows[0][2] = "Fat (%)"
    samples = read(table(rows), target_names=["protein", "fat"], group_column="water").samples
    np.testing.assert_array_equal(samples.y, MEAT.y[:, [2, 1]])
    assert (samples.target_units, samples.groups[0]) == (("", "%"), "60.5")


@pytest.mark.parametrize("hint", ["id_column", "label_column", "group_column"])
def test_a_hint_for_a_column_that_is_not_there_lists_those_that_are(hint):
    assert "'protein'" in refusal("unknown_column", table(meat_rows()), **{hint: "oil"})


@pytest.mark.parametrize(
    "hint", [{"layout": "wide"}, {"decimal_mark": ","}, {"encoding": "zlib"}, {"encoding": "x"}]
)
def test_a_hint_with_an_unknown_value_is_refused(hint):
    refusal("invalid_hint", NAMED, **hint)


def test_predicting_takes_the_models_variables_and_ignores_references():
    samples = predicting(NAMED, ["SUGAR", "pH"])
    assert (samples.variable_names, samples.x[0].tolist()) == (("SUGAR", "pH"), [20, 3.5])
    with pytest.raises(ReadError, match="needs the columns 'salt'"):
        predicting(NAMED, ["sugar", "pH", "salt"])
    assert predicting("id,fat,400,402\na,<0.1,1,2\nb,3,3,4\n").x.tolist() == [[1, 2], [3, 4]]
