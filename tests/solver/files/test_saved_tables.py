"""However a table was saved, it reads like the clean file."""

import csv
import random

import numpy as np
import pytest

from harness.making import MEAT, codes, meat_rows, read, refusal, table, transposed


def assert_is_meat(samples):
    np.testing.assert_array_equal(samples.x, MEAT.x)
    np.testing.assert_array_equal(samples.axis, MEAT.axis)
    np.testing.assert_array_equal(samples.y, MEAT.y)
    assert samples.ids == MEAT.ids
    assert tuple(name.lower() for name in samples.target_names) == MEAT.target_names


def saved_somehow(chance):
    """The table with a random choice of habits."""

    def sometimes():
        return chance.random() < 0.3

    heading = chance.choice(["{:g}", "{:.1f}", "{:g} nm", "{:g}nm", "X{:g}", "nm_{:g}", "{:.3f}"])
    rows = meat_rows(heading)
    if sometimes():
        rows[0] = [name.upper() for name in rows[0]]
    if sometimes():
        rows = transposed(rows)
    delimiter = chance.choice(",;\t|")
    if sometimes():
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    if sometimes():
        rows = [[*row, "", ""] for row in rows]
    if sometimes():
        rows = [["", *row] for row in rows]
    if sometimes():
        rows.insert(chance.randrange(len(rows)), chance.choice([[], [""] * len(rows[0])]))
    if sometimes():
        preamble = [["Meat study, batch 7"], ["Operator", "lab 2"], ["Scans", "32"], []]
        width = chance.choice([0, len(rows[0])])
        rows = [row + [""] * (width - len(row)) for row in preamble] + rows
    if sometimes():
        rows += [[], ["End of export"]]
    text = table(rows, delimiter, quoting=csv.QUOTE_ALL if sometimes() else csv.QUOTE_MINIMAL)
    if sometimes():
        text = f"sep={delimiter}\n{text}"
    if sometimes():
        text = text.rstrip("\n")
    text = text.replace("\n", chance.choice(["\n", "\r\n", "\r", "\r\r\n"]))
    return text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]))


def test_any_mix_of_habits_reads_like_the_clean_file():
    for seed in range(150):
        assert_is_meat(read({f"seed {seed}": saved_somehow(random.Random(seed))}).samples)


def test_the_clean_file_draws_no_warning():
    assert read(table(meat_rows())).warnings == ()


def test_space_separated_and_r_style_tables():
    rows = meat_rows()
    assert_is_meat(read("\n".join("  ".join(row) for row in rows)).samples)
    rows[0] = rows[0][1:]
    assert_is_meat(read(table(rows, " ", quoting=csv.QUOTE_ALL)).samples)


def test_a_pandas_index_is_neither_id_nor_target():
    rows = [[str(at - 1) if at else "", *row] for at, row in enumerate(meat_rows())]
    assert_is_meat(read(table(rows)).samples)


def test_units_totals_and_repeated_headers_are_not_samples():
    header, *rows = meat_rows()
    units = ["", "%", "%", "%", *["AU"] * 100]
    reading = read(table([header, units, *rows[:5], header, *rows[5:], ["Total", *rows[0][1:]]]))
    assert_is_meat(reading.samples)
    assert "'Total'" in reading.warnings[-1].message


def test_a_row_of_channel_numbers_above_the_wavelengths_is_not_the_axis():
    header, *rows = meat_rows()
    upper = [*header[:4], *range(1, 101)]
    assert_is_meat(read(table([upper, ["", "", "", "", *header[4:]], *rows])).samples)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Blé d'été"),
        ("cp1252", "Größe µm"),
        ("cp1251", "Пшеница озимая"),
        ("cp932", "小麦粉サンプル"),
        ("gbk", "小麦样品"),
        ("cp949", "밀가루 시료"),
    ],
)
def test_legacy_code_pages_are_guessed_with_a_warning(encoding, name):
    reading = read(f"id;400;402\n{name};0,1;0,2\nb;0,3;0,4\n".encode(encoding))
    assert reading.samples.ids == (name, "b")
    assert codes(reading) == {"encoding_assumed"}


def test_the_encoding_hint_settles_a_code_page_and_spares_utf8():
    text = "id,400,402\nŻółć,0.1,0.2\nb,0.3,0.4\n"
    for content in (text.encode("cp1250"), text.encode()):
        reading = read(content, encoding="cp1250")
        assert (reading.samples.ids[0], reading.warnings) == ("Żółć", ())


@pytest.mark.parametrize("name", ["<b>x</b>", "=1+1", "007", "1_0", 'a "b", c', "two\nlines", "#1"])
def test_ids_stay_text(name):
    rows = meat_rows()
    rows[1][0] = name
    assert read(table(rows)).samples.ids[:2] == (name, MEAT.ids[1])


@pytest.mark.parametrize("gap", ["", "NA", "n/a", "NaN", "#N/A", "-", "#DIV/0!", "#WERT!"])
def test_a_reference_may_be_missing(gap):
    rows = meat_rows()
    rows[1][2] = gap
    assert np.argwhere(np.isnan(read(table(rows)).samples.y)).tolist() == [[0, 1]]


@pytest.mark.parametrize("cell", ["abc", "1_0", "inf", "1e999", "1.2.3", "#7", "<0.1"])
@pytest.mark.parametrize("column", [2, 4, 50, 103])
def test_a_cell_that_is_no_number_is_refused_with_its_line(cell, column):
    for line in (2, 13):
        rows = meat_rows()
        rows[line - 1][column] = cell
        assert f"line {line}: {cell!r}" in refusal("not_a_number", table(rows))


@pytest.mark.parametrize("line", [2, 3, 13])
def test_a_row_that_is_short_or_long_is_refused_with_its_line(line):
    for change in (lambda row: row[:-1], lambda row: row[:3], lambda row: [*row, "1"]):
        rows = meat_rows()
        rows[line - 1] = change(rows[line - 1])
        assert f"line {line}:" in refusal("ragged_rows", table(rows))


@pytest.mark.parametrize(
    ("column", "heading"), [(4, ""), (4, "about 850"), (9, "86O"), (9, "858"), (9, "8600")]
)
def test_a_damaged_heading_is_refused(column, heading):
    rows = meat_rows()
    rows[0][column] = heading
    assert "'spectra.csv'" in refusal("invalid_axis", table(rows))


def test_headings_sorted_as_text_are_put_in_order():
    reading = read(table(transposed(sorted(transposed(meat_rows())))))
    np.testing.assert_array_equal(reading.samples.x, MEAT.x)
    assert "axis_sorted" in codes(reading)


def test_a_mark_that_could_be_thousands_needs_the_hint():
    text = "id\t400\t402\na\t1,250\t1,300\nb\t2,100\t2,200\n"
    assert "decimal_mark" in refusal("ambiguous_number", text)
    assert read(text, decimal_mark="comma").samples.x[0, 0] == 1.25
    assert read(text, decimal_mark="point").samples.x[0, 0] == 1250
    mixed = "id;400;402\na;0.5;1,300\nb;0.25;2\n"
    assert "to comma for the first" in refusal("ambiguous_number", mixed)
    assert read(mixed, decimal_mark="comma").samples.x[0].tolist() == [0.5, 1.3]
    refusal("ambiguous_number", "id;400;402\na;980;1.300\nb;1.100;2.200\n")


@pytest.mark.parametrize("cells", ["1.234,5;1.300", "1,234.5;1,300", "1'234.5;1300"])
def test_thousands_are_read_where_the_table_shows_them(cells):
    assert read(f"id;400;402\na;{cells}\nb;1;2\n").samples.x[0].tolist() == [1234.5, 1300]


def test_commas_that_both_separate_and_mark_decimals_are_refused():
    refusal("ambiguous_number", "400,0,0,125\n401,0,0,130\n402,0,0,141\n403,0,0,152\n")
    refusal("ambiguous_number", "nm,abs\n400,0,125\n401,0,130\n402,0,141\n403,0,152\n")


@pytest.mark.parametrize("form", ["{!r}", "{:.6f}", "{:.20E}", "{:.0f}", "{:+.3e}"])
def test_numbers_are_rounded_exactly_as_float_rounds_them(form):
    generator = np.random.default_rng(0)
    values = generator.normal(size=(20, 100)) * 10.0 ** generator.integers(-30, 30, (20, 100))
    cells = [list(map(form.format, row)) for row in values.tolist()]
    rows = [["id", *MEAT.axis], *([f"s{at}", *row] for at, row in enumerate(cells))]
    samples = read(table(rows), layout="rows").samples
    assert samples.x.tolist() == [list(map(float, row)) for row in cells]
