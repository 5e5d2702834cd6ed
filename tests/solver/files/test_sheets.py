"""A sheet reads as the CSV that is saved from it."""

from pathlib import Path

import numpy as np
import pytest

from harness.making import read, refusal, table, workbook, zipped

HEADER = ["id", "fat", 400, 402, 404]


def assert_same(sheet, saved, **hints):
    one, other = read(sheet, **hints).samples, read(table(saved), **hints).samples
    for field in ("x", "y", "ids", "labels", "target_names", "target_units"):
        np.testing.assert_array_equal(getattr(one, field), getattr(other, field))
    return one


@pytest.mark.parametrize("number_format", ["0%", "0.00%", "0.0%", "#,##0.0 %;[Red]-0.0 %"])
def test_percent_cells_read_as_they_are_shown(number_format):
    stored = [[], [None, *HEADER], [None, "a", 0.117, 1, 2, 4], [None, "b", 0.07, 3, 2, 5]]
    sheet = workbook(
        {"notes": [], "scan": stored}, formats=dict.fromkeys(["C3", "C4"], number_format)
    )
    samples = assert_same(sheet, [HEADER, ["a", "11.7%", 1, 2, 4], ["b", "7.0 %", 3, 2, 5]])
    assert (samples.y.tolist(), samples.target_units) == ([[11.7], [7]], ("%",))


@pytest.mark.parametrize("number_format", ['0.0"%"', r"0.0\%", "0.000"])
def test_a_percent_sign_that_is_only_printed_does_not_scale(number_format):
    rows = [HEADER, ["a", 11.7, 1, 2, 4], ["b", 7, 3, 2, 5]]
    sheet = workbook({"scan": rows}, formats=dict.fromkeys(["B2", "B3"], number_format))
    assert read(sheet).samples.y.tolist() == [[11.7], [7]]


def test_spectra_in_percent_cells_read_as_they_are_shown():
    stored = [HEADER, ["a", 1, 0.1, 0.25, 0.4], ["b", 2, 0.3, 0.2, 0.5]]
    sheet = workbook({"scan": stored}, formats={f"{a}{b}": "0%" for a in "CDE" for b in "23"})
    samples = assert_same(
        sheet, [HEADER, ["a", 1, "10%", "25%", "40%"], ["b", 2, "30%", "20%", "50%"]]
    )
    assert samples.x.tolist() == [[10, 25, 40], [30, 20, 50]]


def test_a_fraction_among_percent_cells_is_refused():
    rows = [HEADER, ["a", 0.117, 1, 2, 4], ["b", 0.125, 3, 2, 5]]
    sheet = workbook({"scan": rows}, formats={"B2": "0.0%"})
    assert "row 3: '0.125'" in refusal("ambiguous_number", sheet)


def test_percent_cells_of_an_xls_sheet():
    """The file was written with xlwt. It holds 0.117 as 0.0%, 0.07 as 0%, and 5 as 0"%"."""
    sheet = Path(__file__).with_name("percent.xls").read_bytes()
    assert_same(sheet, [HEADER, ["a", "11.7%", 1, 2, 4], ["b", "7%", 3, 2, 5]])


def ods(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="scan">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped(
        {"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": "<manifest/>"}
    )


def test_percent_cells_of_an_open_document_sheet():
    def cell(value, kind="float", repeats=1):
        value = f'office:{"string-" * (kind == "string")}value="{value}"'
        repeated = f'table:number-columns-repeated="{repeats}"'
        return f'<table:table-cell office:value-type="{kind}" {value} {repeated}/>'

    def row(cells, repeats=1):
        return f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'

    names = "".join(cell(name, "string") for name in ("id", "fat", "salt"))
    sheet = ods(
        row("<table:table-cell/>", 2)
        + row(names + cell(400) + cell(402))
        + row(cell("a", "string") + cell(0.117, "percentage", 2) + cell(1) + cell(2), 2)
    )
    samples = read(sheet).samples
    assert (samples.y.tolist(), samples.x.tolist()) == ([[11.7, 11.7]] * 2, [[1, 2]] * 2)


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?"])
def test_error_cells_are_missing_values(error):
    rows = [[*HEADER, "kind"], ["a", error, 1, 2, 4, True], ["b", 7, 3, 2, 5, error]]
    saved = [rows[0], [*rows[1][:-1], "TRUE"], rows[2]]
    samples = assert_same(workbook({"scan": rows}), saved, label_column="kind")
    np.testing.assert_array_equal(samples.y, [[np.nan], [7]])
    assert samples.labels == ("TRUE", "")


def test_a_column_without_a_heading_has_its_place_in_the_sheet():
    rows = [
        [None, "id", None, 400, 402, 404],
        [None, "a", 11.5, 1, 2, 3],
        [None, "b", 17.5, 3, 2, 4],
    ]
    assert_same(workbook({"scan": rows}), rows, target_names=["column 3"])
