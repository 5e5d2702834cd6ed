"""Tables as R, pandas, MATLAB and spreadsheets write them, and as data sets are published."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from harness.making import MEAT, codes, read, refusal, roles, table, transposed

X, AXIS = MEAT.x, MEAT.axis
FAT = [3.5 + 2.25 * (at * 5 % 12) for at in range(12)]
NAMES = [f"s{at}" for at in range(12)]
COUNT = list(range(1, 13))
SAMPLE_AND_FAT = (("sample", NAMES), ("fat", FAT))
PLANT = np.random.default_rng(0).normal(10, 3, (12, 52)).round(2)


def rows_of(*columns, headings=AXIS, x=X):
    """These columns, each a heading and its cells, and then the spectra."""
    named = [[name, *cells] for name, cells in columns]
    return transposed([*named, *transposed([headings, *x.tolist()])])


def assert_is_meat(samples, axis=AXIS):
    assert_array_equal(samples.x, X)
    assert_array_equal(samples.axis, axis)
    assert (samples.ids, samples.target_names) == (tuple(NAMES), ("fat",))
    assert_array_equal(samples.y[:, 0], FAT)


@pytest.mark.parametrize("spelling", ["{:g}", "wl{:g}", "_{:g}"])
@pytest.mark.parametrize("axis", [np.arange(1.0, 101), np.arange(1, 151, 1.5)])
def test_positions_that_run_on_past_99_are_not_thousands(spelling, axis):
    rows = rows_of(*SAMPLE_AND_FAT, headings=list(map(spelling.format, axis)))
    reading = read(table(rows))
    assert_is_meat(reading.samples, axis)
    assert not reading.warnings


def test_pixels_down_a_column_are_not_thousands():
    rows = transposed([["Pixel", *range(1, 101)], ["a", *X[0]], ["b", *X[1]]])
    samples = read(table(rows)).samples
    assert_array_equal(samples.x, X[:2])
    assert_array_equal(samples.axis, range(1, 101))


@pytest.mark.parametrize(
    ("heading", "axis"),
    [
        (lambda at, nm: f"Band {at + 1} ({nm:g} nm)", AXIS),
        (lambda at, nm: f"B{at + 1}_{nm:g}", AXIS),
        (lambda at, nm: f"{nm:g}-{nm + 2:g}", AXIS),
        (lambda at, nm: f"{nm:g}_1", AXIS),
        (lambda at, nm: f"x{nm:g}".replace(".", "_"), AXIS + 0.5),
        (lambda at, nm: f"x{nm:g}".replace(".", "_"), 850 + np.arange(100) / 2),
        (lambda at, nm: f"wl_{nm:.2f}".replace(".", "_"), 850 + 1.25 * np.arange(100)),
        (lambda at, nm: f"mz_{nm:g}", 50.5 + np.cumsum(np.arange(100) ** 2 % 7 + 0.25)),
        (lambda at, nm: f"spectrum_{at} + 740", None),
    ],
)
def test_headings_that_hold_several_or_uneven_numbers_are_the_spectrum(heading, axis):
    headings = [heading(at, nm) for at, nm in enumerate(AXIS if axis is None else axis)]
    assert_is_meat(read(table(rows_of(*SAMPLE_AND_FAT, headings=headings))).samples, axis)


ROW_NUMBERS = ["X", "X.1", "...1", "rownames", "Unnamed: 0.1", "level_0", "S.No.", "Fruit No."]
KEYS = ["plant_id", "PointID", "Primary ID", "Barcode", "Amostra", "样品编号"]


@pytest.mark.parametrize("heading", ROW_NUMBERS + KEYS)
def test_numbers_of_rows_are_ids_and_neither_targets_nor_variables(heading):
    numbers = [*COUNT[:5], *range(9, 16)] if heading in ROW_NUMBERS else [7 * n % 13 for n in COUNT]
    samples = read(table(rows_of((heading, numbers), ("fat", FAT)))).samples
    assert (samples.ids, samples.target_names) == (tuple(map(str, numbers)), ("fat",))
    plant = rows_of((heading, numbers), ("fat", FAT), headings=["pH", "flow"], x=PLANT[:, :2])
    assert read(table(plant), target_names="fat").samples.variable_names == ("pH", "flow")


@pytest.mark.parametrize("heading", ["Kappa number", "Cetane No.", "X", "lipid", "ACID"])
def test_a_measured_number_is_a_target(heading):
    values = [20 + 7 * at % 12 for at in range(12)]
    assert_array_equal(read(table(rows_of((heading, values)))).samples.y[:, 0], values)


def test_a_key_outranks_a_frames_index_and_joins_references():
    keys = [500 + 3 * at for at in range(12)]
    lab = table([["cow_id", "fat"], *list(zip(keys, FAT, strict=True))[::-1]])
    samples = read(table(rows_of(("", range(12)), ("cow_id", keys))), lab).samples
    assert (samples.ids, samples.target_names) == (tuple(map(str, keys)), ("fat",))
    assert_array_equal(samples.y[:, 0], FAT)


@pytest.mark.parametrize("first", [(), (("scan", NAMES),)])
def test_a_numbered_key_groups_replicates_whose_count_is_no_target(first):
    trees, fat = np.repeat([101, 102, 103, 104], 3), np.repeat(FAT[:4], 3)
    rows = rows_of(*first, ("Tree ID", trees), ("Replicate", [1, 2, 3] * 4), ("fat", fat))
    samples = read(table(rows)).samples
    assert (samples.groups, samples.target_names) == (tuple(map(str, trees)), ("fat",))


@pytest.mark.parametrize("targets", [(), (("fat", FAT),)])
@pytest.mark.parametrize("heading", ["field_id", "instrument_id", "rep"])
def test_a_number_that_many_samples_share_is_no_group(heading, targets):
    assert read(table(rows_of((heading, [1, 2] * 6), *targets))).samples.groups is None


def test_row_names_of_r_may_stand_before_a_column_of_ids():
    header, *rows = rows_of(*SAMPLE_AND_FAT, headings=[f"X{nm:g}" for nm in AXIS])
    rows = [[str(at), *row] for at, row in enumerate(rows, 1)]
    assert_is_meat(read(table([header, *rows], " ", quoting=csv.QUOTE_NONNUMERIC)).samples)


@pytest.mark.parametrize("unit", ["%", "[g/kg]", "% DM", "-"])
def test_a_targets_unit_may_share_the_row_of_positions(unit):
    rows = rows_of(("", NAMES), (unit, FAT))
    assert_is_meat(read(table([["sample", "fat", "Absorbance"], *rows])).samples)


@pytest.mark.parametrize("indent", [[], [""]])
@pytest.mark.parametrize(
    "labels", ["Mean,Stdev,CV %,Minimum,Maximum", "count,mean,std,min,25%,50%,75%,max"]
)
def test_statistics_under_the_samples_are_skipped(labels, indent):
    rows = rows_of(*[("No", COUNT)] * len(indent), *SAMPLE_AND_FAT)
    reading = read(table(rows + [[*indent, name, 1, *X[0]] for name in labels.split(",")]))
    assert_is_meat(reading.samples)
    assert "rows_skipped" in codes(reading)


def test_a_dilution_or_a_standard_may_be_the_last_sample():
    names = (*NAMES[:10], "50%", "STD")
    assert read(table(rows_of(("sample", names)))).samples.ids == names


def test_the_mean_beside_spectra_in_columns_is_no_sample():
    columns = [*rows_of(("nm", NAMES)), ["Mean", *X.mean(axis=0)], ["SD", *X.std(axis=0)]]
    reading = read(table(transposed(columns)))
    assert_array_equal(reading.samples.x, X)
    assert roles(reading)["Mean"] == "unused"


@pytest.mark.parametrize(("corner", "names"), [("x", NAMES), ("lambda", NAMES), (0, COUNT)])
def test_a_frames_index_may_stand_before_the_axis(corner, names):
    samples = read(table(transposed([["", *range(100)], *rows_of((corner, names))]))).samples
    assert_array_equal(samples.x, X)
    assert_array_equal(samples.axis, AXIS)


def test_targets_may_follow_spectra_under_a_named_axis():
    rows = [*transposed(rows_of(("Wavelength", NAMES))), ["fat", *FAT]]
    assert_is_meat(read(table(rows)).samples)


def test_a_table_on_its_side_may_have_a_column_of_text():
    rows = transposed([*rows_of(*SAMPLE_AND_FAT), ["unit", "%", *["nm"] * 100]])
    assert_is_meat(read(table(rows)).samples)


def test_a_table_on_its_side_is_refused_if_its_axis_is_not_first():
    columns = rows_of(*SAMPLE_AND_FAT)
    for moved in (columns[::-1], [["", *range(101)], *columns]):
        assert "first column" in refusal("ambiguous_layout", table(transposed(moved)))


def test_stepped_ids_beside_channels_are_no_axis():
    ids = ["QC", *range(200, 430, 10)]
    x = np.vstack([X, X + 0.5])
    rows = rows_of(("sample", ids), headings=[f"V{at + 1}" for at in range(100)], x=x)
    assert_array_equal(read(table(rows)).samples.x, x)


@pytest.mark.parametrize(
    ("header", "spelling"),
    [("Var1,Var2,value", "X{:g}"), ("level_0,level_1,0", "{:g}"), (",,0", "{:g}")],
)
def test_a_melted_or_stacked_frame_is_a_long_table(header, spelling):
    points = [
        [name, spelling.format(nm), value]
        for name, spectrum in zip(NAMES, X, strict=True)
        for nm, value in zip(AXIS, spectrum, strict=True)
    ]
    samples = read(table([header.split(","), *points])).samples
    assert_array_equal(samples.x, X)
    assert_array_equal(samples.axis, AXIS)
    assert samples.ids == tuple(NAMES)


def test_two_rough_runs_are_both_variables():
    names = [f"Material{at}" for at in range(1, 13)] + [f"Step{at}" for at in range(1, 41)]
    rows = rows_of(("yield", FAT), headings=names, x=PLANT)
    assert_allclose(read(table(rows), target_names="yield").samples.x, PLANT)


def test_external_validation_rows_are_the_test_rows():
    rows = rows_of(("Set", ["Cal"] * 6 + ["Tuning"] * 3 + ["Val Ext"] * 3), ("fat", FAT))
    assert_array_equal(read(table(rows), split_column="Set").samples.x, X[:9])


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        (np.c_[FAT, X].tolist(), "column 1"),
        (rows_of(("sample", ["dark", "white reference", *NAMES[2:]])), "white reference"),
        (
            rows_of(("fat", FAT), headings=["A_410", "B_435", "C_460", "D_485"], x=X[:, 20:24]),
            "fat",
        ),
        (rows_of(headings=[*(f"B{n}" for n in range(1, 9)), "B8A", "B9"], x=X[:, 20:30]), "B8A"),
    ],
)
def test_a_reading_that_may_be_wrong_names_what_is_in_doubt(rows, named):
    warnings = read(table(rows)).warnings
    assert any(each.code == "spectrum_assumed" and named in each.message for each in warnings)


def test_spectra_packed_into_one_cell_are_refused():
    rows = transposed([["fat", *FAT], ["spectrum", *map(str, X.tolist())]])
    assert "list of numbers" in refusal("no_spectra", table(rows))


def test_an_arff_file_is_named():
    text = "% meat\n@RELATION meat\n@attribute a numeric\n@attribute fat numeric\n@data\n1,2\n3,4\n"
    assert "ARFF" in refusal("unknown_format", text)
