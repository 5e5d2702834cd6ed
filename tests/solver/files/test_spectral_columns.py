"""Which columns are the spectrum: numbered channels, one of several blocks, or those of a hint."""

import numpy as np
import pytest

from harness.making import MEAT, codes, predicting, read, refusal, roles, table, transposed

X, AXIS = MEAT.x[:, ::5], MEAT.axis[::5]
NOISE = np.random.default_rng(0).normal(50, 5, (12, 60)).round(2)


def wide(*blocks, corner="sample"):
    """The ids and the three targets, and then each block, a pair of headings and values."""
    header = [corner, *MEAT.target_names, *(name for names, _ in blocks for name in names)]
    values = np.hstack([MEAT.y, *(x for _, x in blocks)]).tolist()
    return [header, *([name, *row] for name, row in zip(MEAT.ids, values, strict=True))]


def numbered(wording, x=X, first=1):
    return [wording.format(first + at) for at in range(x.shape[1])], x


def placed(wording, x=X, axis=AXIS):
    return [wording.format(position) for position in axis], x


def assert_meat(reading, x=X):
    np.testing.assert_array_equal(reading.samples.x, x)
    np.testing.assert_array_equal(reading.samples.y, MEAT.y)


@pytest.mark.parametrize(
    "wording",
    ["absorbance_{}", "V{}", "x_{:03}", "X{}", "Ch {}", "NIR.{}", "m5spec{}", "Punkt{}", "s[{}]"],
)
@pytest.mark.parametrize("first", [0, 1, 7])
def test_numbered_channels_are_the_spectrum_and_the_other_numbers_are_targets(wording, first):
    names, _ = block = numbered(wording, first=first)
    reading = read(table(wide(block)))
    assert_meat(reading)
    assert reading.samples.variable_names or reading.samples.axis[0] == first
    assert roles(reading)[f"{names[0]}:{names[-1]}"] == "spectrum"


def test_naming_one_target_does_not_make_the_others_predictors():
    reading = read(table(wide(numbered("V{}"))), target_names=["fat"])
    np.testing.assert_array_equal(reading.samples.x, X)
    assert [roles(reading)[name] for name in MEAT.target_names] == ["unused", "target", "unused"]


@pytest.mark.parametrize(
    "block", [numbered("band{}", X[:, :5]), numbered("g{}", NOISE), numbered("f{}", NOISE[:, :20])]
)
def test_a_run_may_be_short_if_its_word_says_so_or_rough_if_it_is_long(block):
    assert_meat(read(table(wide(block))), block[1])


@pytest.mark.parametrize(
    "blocks",
    [
        [numbered("feed_{}", NOISE[:, :3])],
        [numbered("T{}", X[:, :12])],
        [numbered("tray temp {}", X)],
        [numbered("TI{}", NOISE[:, :12], 201)],
        [numbered("xmeas_{}", NOISE[:, :41]), numbered("xmv_{}", NOISE[:, 41:52])],
        [numbered("K{}", NOISE[:, :8])],
    ],
)
def test_numbered_process_variables_stay_among_the_named_ones(blocks):
    rows = wide(*blocks)
    reading = read(table(rows), target_names=["fat"])
    assert reading.samples.variable_names == tuple(name for name in rows[0][1:] if name != "fat")
    assert codes(reading) == ({"spectrum_assumed"} if len(rows[0]) > 7 else set())


def test_a_rough_run_is_process_variables_beside_a_temperature_and_else_draws_a_warning():
    rows = wide(numbered("x{}", NOISE[:, :12]))
    reading = read(table(rows), target_names=["fat"])
    assert (reading.samples.n_variables, codes(reading)) == (12, {"spectrum_assumed"})
    rows[0][1] = "temperature"
    assert read(table(rows), target_names=["fat"]).samples.n_variables == 14


def test_channels_sorted_as_text_are_put_in_the_order_of_their_numbers():
    names, _ = numbered("V{}")
    order = np.argsort(names)
    reading = read(table(wide((sorted(names), X[:, order]))))
    assert_meat(reading)
    assert codes(reading) == {"axis_sorted"}


def test_a_data_frames_first_repeat_has_no_number():
    assert_meat(read(table(wide((["abs", *numbered("abs.{}")[0][:-1]], X)))))


def test_components_beside_the_channels_are_neither_spectrum_nor_targets():
    blocks = numbered("absorbance_{}"), numbered("principal_component_{}", NOISE[:, :22])
    assert_meat(read(table(wide(*blocks))))


@pytest.mark.parametrize("wording", ["y{}", "C{}", "FA_{}"])
def test_numbered_reference_values_beside_a_spectrum_are_targets(wording):
    samples = read(table(wide(numbered(wording, NOISE[:, :12]), placed("{:g}")))).samples
    assert (samples.x.tolist(), len(samples.target_names)) == (X.tolist(), 15)


@pytest.mark.parametrize("wording", ["absorbance_{}", "V{}"])
def test_numbered_channels_may_run_down_the_first_column(wording):
    assert_meat(read(table(transposed(wide(numbered(wording))))))


def test_ids_in_even_steps_beside_numbered_channels_are_not_an_axis():
    rows = wide(numbered("ch{}"))
    rows[1:] = [[110 + 10 * at, *row[1:]] for at, row in enumerate(rows[1:])]
    assert_meat(read(table(rows)))


def test_numbered_samples_are_not_taken_for_channels_down_the_first_column():
    rows = [["", "a", "b", "c", "y"], *([f"V{at}", *NOISE[at, :4]] for at in range(12))]
    assert read(table(rows), target_names=["y"]).samples.variable_names == tuple("abc")


@pytest.mark.parametrize(
    "wordings",
    [
        ("spectrum_{:.1f}", "wr_raw_{:.1f}", "sample_raw_{:.1f}"),
        ("{:g}", "dark_{:g}", "white_{:g}"),
        ("Abs {:g} nm", "Reference {:g} nm", "Sample {:g} nm"),
        ("refl_{:g}", "sd_{:g}", "snv_{:g}"),
        ("raw{:g}", "dark{:g}", "whiteRef{:g}"),
    ],
)
@pytest.mark.parametrize("turn", [0, 1, 2])
def test_of_several_blocks_only_the_result_is_read(wordings, turn):
    blocks = [placed(wording, X * 10**at) for at, wording in enumerate(wordings)]
    reading = read(table(wide(*blocks[turn:], *blocks[:turn])))
    assert_meat(reading)
    assert reading.samples.axis.tolist() == AXIS.tolist()
    assert codes(reading) == {"spectrum_assumed"}


def test_blocks_may_alternate():
    pairs = [placed("abs_{:g}", X[:, [at]], AXIS[[at]]) for at in range(20)]
    spreads = [placed("sd_{:g}", NOISE[:, [at]], AXIS[[at]]) for at in range(20)]
    assert_meat(
        read(table(wide(*(one for two in zip(pairs, spreads, strict=True) for one in two))))
    )


@pytest.mark.parametrize(
    ("one", "other", "hint"),
    [
        (placed("abs_{:g}"), placed("refl_{:g}", 1 / X), "abs_"),
        (placed("{:g}"), placed("{:g}.1", 1 / X), "column 5:column 24"),
        (placed("{:.1f}"), placed("{:.1f}.1", 1 / X), "column 5:column 24"),
        (placed("{:g}"), placed("{:g}", 1 / X), "column 5-column 24"),
        (numbered("nir_{}"), numbered("raman_{}", 1 / X), "nir_1:nir_20"),
    ],
)
def test_two_blocks_that_could_each_be_the_spectrum_need_the_hint(one, other, hint):
    text = table(wide(one, other))
    assert "spectral_columns" in refusal("ambiguous_spectrum", text)
    assert_meat(read(text, spectral_columns=[hint]))


def test_signal_unit_chooses_between_blocks():
    text = table(wide(placed("reflectance_{:g}", 1 / X), placed("absorbance_{:g}")))
    assert_meat(read(text, signal_unit="absorbance"))


def test_ranges_that_continue_each_other_are_one_spectrum():
    blocks = placed("vis_{:g}", X[:, :8], AXIS[:8]), placed("nir_{:g}", X[:, 8:], AXIS[8:])
    samples = read(table(wide(*blocks))).samples
    assert (samples.x.tolist(), samples.axis.tolist()) == (X.tolist(), AXIS.tolist())


def test_a_fine_axis_is_not_taken_for_repeated_headings():
    assert_meat(read(table(wide(placed("{:g}", axis=400 + np.arange(20) / 10)))))


@pytest.mark.parametrize(
    "hints",
    [
        {"spectral_columns": ["870:920"]},
        {"spectral_columns": ["865-925 nm"]},
        {"spectral_columns": ["X920..x870"]},
        {"spectral_columns": "870:890, X9*", "ignore_columns": ["925:999"]},
        {"ignore_columns": ["X850", "column 6", "930:1100"]},
    ],
)
def test_hints_cut_the_spectrum_and_the_rest_of_it_is_no_target(hints):
    reading = read(table(wide(placed("X{:g}"))), **hints)
    assert_meat(reading, X[:, 2:8])
    assert reading.samples.axis.tolist() == AXIS[2:8].tolist()


def test_hints_choose_named_variables():
    text = "run,pH,sugar,heat,cost,yield\na,3,20,7,1,0.9\nb,4,24,5,2,0.7\n"
    samples = read(text, spectral_columns=["pH:heat"], ignore_columns=["cost"]).samples
    assert (samples.variable_names, samples.target_names) == (("pH", "sugar", "heat"), ("yield",))


def test_hints_name_the_columns_of_a_table_without_a_header():
    text = table(wide(placed("{}"))[1:])
    assert_meat(read(text, spectral_columns=["column 5:column 24"]))
    assert_meat(read(text, target_names=["column 2", "column 3", "column 4"]))


@pytest.mark.parametrize("hint", ["spectral_columns", "ignore_columns"])
def test_a_hint_that_selects_nothing_is_refused(hint):
    assert "'mir_*'" in refusal("unknown_column", table(wide(placed("{:g}"))), **{hint: ["mir_*"]})


def test_predicting_reads_the_same_spectrum():
    names, _ = block = numbered("V{}")
    for model_names in (None, names):
        assert predicting(table(wide(block)), model_names).x.tolist() == X.tolist()
    text = table(wide(placed("dark_{:g}", 1 / X), placed("spectrum_{:g}")))
    assert predicting(text, ignore_columns=["absent"]).x.tolist() == X.tolist()


def in_columns(**spectra):
    return table([["nm", *spectra], *transposed([AXIS, *spectra.values()])])


@pytest.mark.parametrize(
    "standards",
    [
        {"Dark": X[5] / 100, "White": X[6] * 2},
        {"dark_current": X[5], "white_reference": X[6]},
        {"Reference": X[6]},
    ],
)
@pytest.mark.parametrize("count", [1, 2, 12])
def test_dark_and_reference_columns_are_not_samples(standards, count):
    spectra = {f"leaf {at}": X[at] for at in range(count)}
    reading = read(in_columns(**standards, **spectra))
    assert reading.samples.x.tolist() == X[:count].tolist()
    assert {roles(reading)[name] for name in standards} == {"unused"}


@pytest.mark.parametrize(
    "names",
    [
        ["Sample", "Dark", "Reference", "Absolute Irradiance", "Photon Counts"],
        ["Sample", "Dark", "Reference", "Radiance", "Photon Counts"],
        ["Raw", "Dark", "Ref", "Result"],
        ["Dark", "I0", "I", "Absorbance"],
        ["Dark", "White Reference", "Raw", "Sample"],
    ],
)
def test_the_stages_of_one_measurement_give_one_spectrum(names):
    assert read(in_columns(**dict(zip(names, X, strict=False)))).samples.x.tolist() == [
        X[3].tolist()
    ]


def test_numbered_samples_beside_a_dark_column_are_all_kept():
    text = in_columns(**{"dark": X[5] / 100, "sample 1": X[0], "sample 2": X[1]})
    assert read(text).samples.ids == ("sample 1", "sample 2")


def test_dark_and_white_chocolate_are_samples():
    assert read(in_columns(dark=X[0], milk=X[1], white=X[2])).samples.n_samples == 3


def test_hints_choose_among_spectra_in_columns():
    text = in_columns(Reference=X[0], a=X[1], b=X[2])
    assert read(text, spectral_columns=["Reference:a"]).samples.ids == ("Reference", "a")
    assert read(text, ignore_columns=["a"]).samples.x.tolist() == [X[2].tolist()]


@pytest.mark.parametrize(
    ("axis", "spelling"),
    [
        (np.arange(900, 1300, 20), "{}"),
        (np.arange(1100, 1500, 20), "{} nm"),
        (np.arange(10_200, 9_800, -20), "{} cm-1"),
    ],
)
@pytest.mark.parametrize(("mark", "delimiter"), [(".", ","), (",", "\t"), (".", ";")])
def test_a_mark_in_a_position_may_stand_for_thousands(axis, spelling, mark, delimiter):
    names = [spelling.format(f"{position:,}".replace(",", mark)) for position in axis]
    samples = read(table(wide((names, X)), delimiter)).samples
    assert samples.axis.tolist() == axis.tolist()


def test_bare_positions_such_as_1_100_go_by_the_values_or_draw_a_warning():
    axis = np.arange(1100, 1500, 20)
    rows = wide(placed("{:.3f}", axis=axis / 1000))
    reading = read(table(rows))
    assert (reading.samples.axis[0], codes(reading)) == (1.1, {"decimal_mark_assumed"})
    assert read(table(rows), axis_unit="nm").samples.axis.tolist() == axis.tolist()
    assert read(table(rows), axis_unit="um").warnings == ()
    european = table(rows[:1], ";") + table(rows[1:], ";").replace(".", ",")
    assert read(european).samples.axis.tolist() == axis.tolist()


def test_thousands_are_restored_down_a_column_and_micrometres_are_kept():
    axis = np.arange(1100, 1500, 20)
    for unit, wanted in (("nm", axis), ("um", axis / 1000)):
        rows = [[f"Wavelength ({unit})", "a"], *zip(axis / 1000, X[0], strict=True)]
        assert read(table(rows)).samples.axis.tolist() == wanted.tolist()


def test_one_position_that_text_sorts_last_is_put_first_unless_it_is_a_slip():
    axis = [*range(1000, 2900, 100), 900]
    samples = read(table(wide(placed("{}", axis=axis)))).samples
    assert samples.x.tolist() == np.roll(X, 1, axis=1).tolist()
    refusal("invalid_axis", table(wide(placed("{}", axis=[*axis[:-1], 290]))))
