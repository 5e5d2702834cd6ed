"""Tables with a row for each sample and position."""

import csv
import random

import numpy as np
import pytest

from harness.making import MEAT, codes, predicting, read, refusal, roles, table, workbook

X, AXIS, IDS = MEAT.x[:4, ::5], MEAT.axis[::5], ("a", "b", "c", "d")


def points(ids=IDS, x=X, axis=AXIS):
    """Rows of an id, a position and a value, sorted by sample."""
    return [
        [name, position, value]
        for name, spectrum in zip(ids, np.asarray(x).tolist(), strict=True)
        for position, value in zip(np.asarray(axis).tolist(), spectrum, strict=True)
    ]


def by_position(rows):
    return sorted(rows, key=lambda row: row[1])


def shuffled(rows):
    return random.Random(0).sample(rows, len(rows))


def assert_spectra(samples, ids=IDS, x=X, axis=AXIS):
    order = [samples.ids.index(str(name)) for name in ids]
    np.testing.assert_array_equal(samples.x[order], x)
    np.testing.assert_array_equal(samples.axis, axis)
    assert samples.n_samples == len(ids)


HEADER = ["sample", "wavelength", "absorbance"]


@pytest.mark.parametrize("order", [list, by_position, shuffled])
@pytest.mark.parametrize("columns", [(0, 1, 2), (1, 0, 2), (1, 2, 0), (2, 1, 0)])
def test_rows_and_columns_may_come_in_any_order(order, columns):
    reading = read(table([row[at] for at in columns] for row in [HEADER, *order(points())]))
    assert_spectra(reading.samples)
    assert (reading.samples.axis_unit, reading.samples.signal_unit) == ("nm", "absorbance")
    assert roles(reading) == {"sample": "id", "wavelength": "axis", "absorbance": "spectrum"}
    assert reading.warnings == ()


@pytest.mark.parametrize("order", [list, by_position])
@pytest.mark.parametrize("ids", [IDS, (1, 2, 3, 4), (4411, 4412, 4413, 4414)])
@pytest.mark.parametrize("header", [[], [["leaf", "nm", "R"]], [["vzorek", "délka", "hodnota"]]])
def test_a_long_table_is_told_by_its_values_where_its_header_does_not_say(order, ids, header):
    assert_spectra(read(table(header + order(points(ids)))).samples, ids)


@pytest.mark.parametrize(("n_samples", "n_points"), [(3, 2500), (2200, 4), (700, 9)])
@pytest.mark.parametrize("order", [list, by_position])
@pytest.mark.parametrize("header", [[], [HEADER]])
def test_the_first_rows_need_not_show_a_second_sample_or_position(
    n_samples, n_points, order, header
):
    ids, axis = [f"s{at}" for at in range(n_samples)], 400.0 + np.arange(n_points)
    x = np.random.default_rng(0).random((n_samples, n_points)).round(4)
    samples = read(table(header + order(points(ids, x, axis)))).samples
    assert (samples.ids, samples.axis.tolist()) == (tuple(ids), axis.tolist())
    np.testing.assert_array_equal(samples.x, x)


@pytest.mark.parametrize("dialect", [{"quoting": csv.QUOTE_NONNUMERIC}, {"delimiter": " "}, {}])
def test_rows_past_the_head_are_split_as_those_in_it_are(dialect):
    odd = "x" if dialect.get("delimiter") else "two\nlines"
    ids, axis = ["a", 'b, "c"' if len(odd) > 1 else "b", odd], 400.0 + np.arange(2100)
    x = np.random.default_rng(0).random((3, 2100))
    rows = points(ids, x, axis)
    text = table([HEADER, *rows[:3000], [], HEADER, *rows[3000:], ["End"]], **dialect)
    assert_spectra(read(text).samples, ids, x, axis)
    rows[2500][2] = "oops"
    assert "line 2502: 'oops'" in refusal("not_a_number", table([HEADER, *rows], **dialect))


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC])
@pytest.mark.parametrize("delimiter", ", ")
def test_a_short_row_and_a_long_one_do_not_cancel_out(quoting, delimiter):
    axis = 400.0 + np.arange(900)
    x = np.random.default_rng(0).random((4, 900))
    rows = [HEADER, *points(x=x, axis=axis)]
    assert_spectra(read(table(rows, delimiter, quoting=quoting)).samples, x=x, axis=axis)
    rows[3001].insert(0, rows[3000].pop())
    assert "line 3001:" in refusal("ragged_rows", table(rows, delimiter, quoting=quoting))


def with_columns(**cells):
    """A long table with more columns, each a function of a row's number and its cells."""
    rows = [[*row, *(f(at, row) for f in cells.values())] for at, row in enumerate(points())]
    return [[*HEADER, *cells], *rows]


def fat(_, row):
    return 1.5 + IDS.index(row[0])


def test_a_column_that_is_constant_within_each_sample_describes_it():
    rows = with_columns(
        fat=fat,
        salt=lambda at, row: {0: 2 * fat(at, row), 1: f"{2 * fat(at, row):.2f}"}.get(at % 20, "NA"),
        set=lambda _, row: "test" if row[0] == "d" else "train",
        pixel=lambda at, _: at % 20,
        sd=lambda at, _: at / 1000,
    )
    reading = read(table(rows), split_column="set")
    assert reading.samples.y.tolist() == [[1.5, 3], [2.5, 5], [3.5, 7]]
    assert reading.test_samples.x.tolist() == [X[3].tolist()]
    assert roles(reading)["pixel"] == roles(reading)["sd"] == "unused"
    assert_spectra(predicting(table(rows)))
    assert_spectra(read(workbook({"scans": rows})).samples)


def test_a_reference_value_that_changes_within_a_sample_is_refused():
    rows = with_columns(fat=lambda at, row: 9 if at == 30 else fat(at, row))
    assert "line 32: 'b' has another 'fat'" in refusal("conflicting_references", table(rows))


def test_two_columns_that_could_be_the_spectrum_need_the_hint():
    text = table(with_columns(reflectance=lambda _, row: 10 ** -row[2]))
    assert "'reflectance'" in refusal("ambiguous_spectrum", text)
    assert_spectra(read(text, spectral_columns=["absorbance"]).samples)


@pytest.mark.parametrize("has_scan_column", [False, True])
def test_replicates_are_kept_apart_and_grouped(has_scan_column):
    rows = points(("a", "a", "b", "b"))
    if has_scan_column:
        rows = shuffled([[*row, at // 20 % 2 + 1] for at, row in enumerate(rows)])
    samples = read(table([HEADER + ["scan"] * has_scan_column, *rows])).samples
    found = sorted(zip(samples.groups, samples.x.tolist(), strict=True))
    assert found == sorted(zip("aabb", X.tolist(), strict=True))


def test_samples_on_axes_of_their_own_are_aligned():
    rows = [row for at, name in enumerate(IDS) for row in points([name], [AXIS + at], AXIS + at)]
    reading = read(table([HEADER, *rows]))
    np.testing.assert_allclose(reading.samples.x, [AXIS[1:]] * 4)
    assert codes(reading) == {"axes_aligned"}


def test_a_missing_row_is_a_gap_and_a_doubled_one_is_refused():
    rows = points()
    reading = read(table([HEADER, *rows[:25], *rows[26:]]))
    assert reading.samples.x[1, 5] == pytest.approx((X[1, 4] + X[1, 6]) / 2)
    assert codes(reading) == {"gaps_filled"}
    assert "'b' has 2 of the position 900" in refusal(
        "invalid_axis", table([HEADER, *rows, rows[25]])
    )


def test_a_melted_data_frame_has_worded_positions_or_numbered_channels():
    header = ["", "id", "variable", "value"]
    rows = [[at, a, f"X{b:g}", c] for at, (a, b, c) in enumerate(by_position(points()))]
    assert_spectra(read(table([header, *rows])).samples)
    rows = [[at, a, f"V{b}", c] for at, (a, b, c) in enumerate(points(axis=range(1, 21)))]
    samples = read(table([header, *rows])).samples
    assert (samples.x.tolist(), samples.variable_names[:2]) == (X.tolist(), ("V1", "V2"))


def test_a_map_has_a_spectrum_for_each_pair_of_coordinates():
    rows = [[a // 2 + 0.5, a % 2 + 0.5, b, c] for a, b, c in points(range(4), axis=AXIS[::-1])]
    samples = read("#X\t\t#Y\t\t#Wave\t\t#Intensity\n" + table(rows, "\t")).samples
    assert (samples.x.tolist(), samples.axis.tolist()) == (X.tolist(), AXIS[::-1].tolist())


def test_a_plan_of_experiments_is_not_a_long_table():
    rows = [[a, b, b / 7 + len(a)] for a in ("Pt", "Pd/C") for b in range(200, 500, 20)]
    samples = read(
        table([["catalyst", "temperature", "yield"], *rows]), target_names=["yield"]
    ).samples
    assert (samples.n_samples, samples.variable_names) == (30, ("temperature",))


def test_a_wavelength_that_is_one_setting_of_an_experiment_is_a_variable():
    rows = [[a, b, b / 7 + len(a), b % 9 + len(a)] for a in ("Pt", "Pd/C") for b in (532, 633, 785)]
    text = table([["catalyst", "wavelength", "power", "yield"], *rows])
    assert read(text, target_names=["yield"]).samples.variable_names == ("wavelength", "power")


@pytest.mark.parametrize("count", [3, 20])
def test_numbered_replicates_in_rows_are_not_a_long_table(count):
    rows = [[at // 4 + 1, at % 4 + 1, *x] for at, x in enumerate(MEAT.x[:, :count].tolist())]
    samples = read(table([["sample", "rep", *MEAT.axis[:count]], *rows])).samples
    np.testing.assert_array_equal(samples.x, MEAT.x[:, :count])


def test_one_spectrum_with_a_column_of_detectors_is_not_a_long_table():
    rows = [[position, value, "Si" if position < 950 else "PbS"] for _, position, value in points()]
    assert read(table([["nm", "abs", "detector"], *rows[:20]])).samples.x.tolist() == [
        X[0].tolist()
    ]


def test_the_hint_says_long_where_it_cannot_be_told():
    text = table([["id", "k", "v"], *points(axis=np.geomspace(1, 9, 20).round(3))])
    assert read(text, layout="long").samples.x.tolist() == X.tolist()
    assert "layout is long" in refusal("ambiguous_layout", "id,a,b\np,1,2\nq,3,4\n", layout="long")
