"""Headings, preambles and footers as instruments and analysis programs write them."""

import numpy as np
import pytest

from harness.making import MEAT, codes, meat_rows, read, refusal, table, transposed, xy

AXIS, X = MEAT.axis.tolist(), MEAT.x.tolist()


@pytest.mark.parametrize(
    "heading", ["Abs({:g})", "Absorbance at {:g} nm", "V{:g}", "scan.{:g}_a", "'{:g}", '="{:g}"']
)
def test_positions_are_found_in_any_wording_that_the_headings_share(heading):
    samples = read(table(meat_rows(heading))).samples
    assert (samples.x.tolist(), samples.axis.tolist()) == (X, AXIS)
    assert samples.target_names == MEAT.target_names


@pytest.mark.parametrize("first", [1, 4])
def test_numbered_names_are_not_positions_and_a_rising_target_is_not_the_axis(first):
    names = tuple(f"V{first + at}" for at in range(100))
    rows = [["dose", *names], *([1.5 * at, *x] for at, x in enumerate(X))]
    samples = read(table(rows), target_names=["dose"]).samples
    assert (samples.x.tolist(), samples.variable_names) == (X, names)


@pytest.mark.parametrize(
    "ids",
    [
        ["007", *"abcdefghijk"],
        [*range(1, 12), "b"],
        [f"A{101 + at}" for at in range(12)],
        [f"Sample {201 + at}" for at in range(12)],
    ],
)
@pytest.mark.parametrize("corner", ["sample", ""])
def test_ids_that_hold_numbers_do_not_turn_a_sideways_table(ids, corner):
    rows = [[name, *row[1:]] for name, row in zip([corner, *ids], meat_rows(), strict=True)]
    samples = read(table(transposed(rows))).samples
    assert (samples.x.tolist(), samples.ids) == (X, tuple(map(str, ids)))
    np.testing.assert_array_equal(samples.y, MEAT.y)


def test_a_corner_that_names_the_axis_may_speak_of_the_header():
    def in_rows(ids):
        return table([["Wavelength", *AXIS], *([at, *x] for at, x in zip(ids, X, strict=True))])

    assert read(in_rows([5, 3, 9, 1, 22, 14, 7, 8, 30, 2, 6, 4])).samples.x.tolist() == X
    refusal("ambiguous_layout", in_rows(range(10, 130, 10)))


def test_a_few_uneven_positions_that_could_be_ids_draw_a_warning():
    filters = [1445, 1680, 1722, 1940, 2100, 2230]
    text = table([["", "a", "b"], *transposed([filters, X[0][:6], X[1][:6]])])
    assert codes(read(text)) == {"layout_assumed"}
    assert read(text, layout="columns").samples.axis.tolist() == filters


def test_targets_may_stand_below_spectra_in_columns():
    rows = transposed([[row[0], *row[4:], *row[1:4]] for row in meat_rows()])
    reading = read(table([*rows, ["Mean", *[3] * 12]]))
    assert reading.samples.x.tolist() == X
    assert "rows_skipped" in codes(reading)
    np.testing.assert_array_equal(reading.samples.y, MEAT.y)


@pytest.mark.parametrize("targets", [0, 3])
def test_hints_name_the_rows_of_a_sideways_table(targets):
    kinds = ["kind", *["pork", "beef"] * 6]
    rows = [[r[0], kind, *r[4 - targets :]] for kind, r in zip(kinds, meat_rows(), strict=True)]
    samples = read(table(transposed(rows)), id_column="sample", label_column="kind").samples
    assert (samples.x.tolist(), samples.ids, samples.labels) == (X, MEAT.ids, tuple(kinds[1:]))


def test_a_lone_number_among_named_headings_draws_a_warning():
    assert codes(read("id,pH,sugar,2024\na,3.5,20,7\nb,3.1,24,5\n")) == {"layout_assumed"}


def test_a_table_of_peaks_is_not_the_spectrum():
    peaks = "Peaks\nPeak #,Start (nm),Apex (nm),Height\n1,850,860,2.1\n2,880,890,2.2\n3,9,9,2.0\n"
    assert read(xy(AXIS, X[0], f"{peaks}Data Points\nnm,Abs\n")).samples.x.tolist() == X[:1]
    assert read(xy(AXIS, X[0], "nm,Abs\n") + "Peaks\n860\n890\n").samples.x.tolist() == X[:1]


def test_a_longer_table_is_not_taken_for_a_footer():
    wide = table([["nm", "a", "b"], *transposed([AXIS, *X[:2]])[:40]])
    assert "'More' interrupts" in refusal("not_a_number", wide + xy(AXIS[:42], X[0][:42], "More\n"))


@pytest.mark.parametrize("header", ["", ",x,y\n"])
def test_a_data_frames_index_is_not_the_axis(header):
    samples = read(header + table(transposed([range(100), AXIS, X[0]]))).samples
    assert (samples.x.tolist(), samples.axis.tolist()) == (X[:1], AXIS)


def test_a_spectra_vista_export_gives_its_ratio():
    text = "/*** Spectra Vista SIG Data ***/\ndata=\n" + table(transposed([AXIS, *X[:3]]), " ")
    assert read(text).samples.x.tolist() == X[2:3]


@pytest.mark.parametrize("own_axis", [[], [["nm", *AXIS]]])
def test_the_hint_chooses_among_columns_in_two_units(own_axis):
    text = table(transposed([["nm", *AXIS], ["Abs", *X[0]], *own_axis, ["%T", *X[1]]]))
    assert "with signal_unit" in refusal("signal_unit_mismatch", text)
    assert read(text, signal_unit="percent_transmittance").samples.x.tolist() == X[1:2]
    assert read(text.replace("%T", "10% R")).samples.x.tolist() == X[:2]


def test_a_first_point_with_a_damaged_position_is_not_dropped_in_silence():
    def export(first):
        return xy([first, *AXIS[1:]], X[0], "Wavenumber,Absorbance\n")

    assert "line 2:" in refusal("not_a_number", export("#DIV/0!"))
    assert codes(read(export(""))) == codes(read(export("about 850"))) == {"rows_skipped"}


@pytest.mark.parametrize("text", ["Wavelength,a,007\n", xy(AXIS, [""] * 100, "Wavelength,Abs\n")])
def test_a_header_or_an_axis_alone_is_no_spectrum(text):
    refusal("no_spectra", text)


@pytest.mark.parametrize("mark", ". ")
@pytest.mark.parametrize("turn", [list, transposed])
def test_an_axis_with_thousands_marks_beside_decimal_commas(mark, turn):
    axis = [f"{position:,.0f}".replace(",", mark) for position in AXIS]
    rows = [[name, *(str(v).replace(".", ",") for v in X[0])] for name in "ab"]
    samples = read(table(turn([["sample", *axis], *rows]), ";")).samples
    assert (samples.axis.tolist(), samples.x.tolist()) == (AXIS, [X[0]] * 2)


def test_a_point_that_could_mark_thousands_among_semicolons_draws_a_warning():
    text = "id;400;402\na;1.250;2.500\nb;3.100;1.500\n"
    assert codes(read(text)) == {"decimal_mark_assumed"}
    assert read(text, decimal_mark="comma").samples.x[0].tolist() == [1250, 2500]


def test_the_id_is_a_name_rather_than_a_date_and_may_repeat_its_heading():
    rows = [["Date", "Name", *AXIS], ["2024-01-05", "a", *X[0]], ["2024-01-05", "b", *X[1]]]
    assert read(table(rows)).samples.ids == ("a", "b")
    rows = [["Sample", *AXIS], ["Sample", *X[0]], ["b", *X[1]]]
    assert read(table(rows)).samples.ids == ("Sample", "b")
    refusal("axis_mismatch", table([*rows, ["Sample", *(at + 1 for at in AXIS)], rows[2]]))
