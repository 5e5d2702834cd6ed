"""Zips and workbooks, and the limits on what they expand to."""

import datetime
import io
import struct
import tracemalloc
import zipfile

import numpy as np
import pytest

from harness.making import MEAT, codes, jcamp, meat_rows, read, refusal, table, workbook, xy, zipped
from krylov_pls.files import ReadLimits

ONE = xy(MEAT.axis, MEAT.x[0])
SMALL = ReadLimits(max_bytes=1 << 20)


SPECTRA = [[None, "id", *MEAT.axis], *([None, 101 + at, *MEAT.x[at]] for at in range(3))]
LAB = [["Sample", "Day", "fat"], *([103 - at, datetime.date(2024, 3, 1), at] for at in range(3))]


def test_a_workbook_is_read_whether_its_numbers_are_numbers_or_text():
    samples = read(workbook({"scan": [["A title"], [], *SPECTRA]})).samples
    np.testing.assert_array_equal(samples.x, MEAT.x[:3])
    assert samples.ids == ("101", "102", "103")
    texts = [[cell.replace(".", ",") for cell in row] for row in meat_rows()]
    np.testing.assert_array_equal(read(workbook({"scan": texts})).samples.x, MEAT.x)


def test_one_workbook_may_hold_spectra_and_references():
    book = workbook({"notes": [["Measured twice"]], "lab": LAB, "scan": SPECTRA})
    for reading in (read(book, book), read(book, references_sheet="LAB")):
        assert reading.samples.y.tolist() == [[2], [1], [0]]
        assert "sheet_chosen" in codes(reading)


def test_two_sheets_of_spectra_need_the_hint_unless_one_is_hidden():
    sheets = {"train": SPECTRA, "test": SPECTRA[:3]}
    assert "'train', 'test'" in refusal("ambiguous_sheet", workbook(sheets))
    assert read(workbook(sheets), sheet="Test").samples.n_samples == 2
    assert read(workbook(sheets, hidden=["test"])).samples.n_samples == 3
    refusal("unknown_sheet", workbook(sheets), sheet="other")


def test_a_bad_cell_is_named_by_sheet_and_row():
    book = workbook({"scan": [[], [], *SPECTRA]}, {"E5": "oops"})
    assert "sheet 'scan', row 5: 'oops'" in refusal("not_a_number", book)


def test_a_small_workbook_with_a_far_cell_cannot_take_the_memory():
    refusal("too_large", workbook({"scan": SPECTRA}, {"XFD1048576": 1}), limits=SMALL)
    refusal("too_large", workbook({"scan": SPECTRA}, {"CZ900000": 1}), limits=SMALL)


def test_a_workbook_that_unpacks_past_the_limit_is_refused():
    with zipfile.ZipFile(io.BytesIO(workbook({"scan": SPECTRA}))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    refusal("too_large", zipped(parts | {sheet: parts[sheet] + b" " * (2 << 20)}), limits=SMALL)
    refusal("damaged_file", zipped(parts | {sheet: parts[sheet][:3000]}))


def test_a_zip_is_read_without_its_clutter():
    members = {"run/a.csv": ONE, "run/in.zip": zipped({"é.csv": ONE}), "run/": ""}
    members |= {"__MACOSX/run/._a.csv": "\0", "run/Thumbs.db": "\0", "README.txt": "Run of May."}
    reading = read(zipped(members))
    assert reading.samples.ids == ("a", "é")
    assert codes(reading) == {"file_skipped"}


@pytest.mark.parametrize("name", ["README.txt", "run/Notes.TXT", "LICENSE", "method.md"])
@pytest.mark.parametrize("text", ["Of Jan 31, 2019", "Wheat, 12 March 2024\nLab 2\n16 scans, 4 cm"])
def test_notes_with_numbers_in_them_are_skipped(name, text):
    reading = read(zipped({"a.csv": ONE, name: text, "note 1.txt": ONE}))
    assert (reading.samples.ids, codes(reading)) == (("a", "note 1"), {"file_skipped"})


def test_a_bad_member_is_named_with_its_zip():
    content = zipped({"a.csv": ONE, "b.csv": ONE.replace("854.0,", "854.0,x")})
    assert "'b.csv' in 'run.zip', line 3" in refusal("not_a_number", {"run.zip": content})
    refusal("damaged_file", content[:-30])
    refusal("unknown_format", zipped({"a.csv": ONE, "b.0": bytes(100)}))
    refusal("unknown_format", zipped({"a.csv": ONE}, zipfile.ZIP_BZIP2))
    refusal("no_spectra", zipped({}))


@pytest.mark.parametrize("honest", [True, False])
def test_a_zip_bomb_is_refused_before_it_is_unpacked(honest):
    size = 20 << 20
    bomb = zipped({"a.csv": bytes(size)})
    if not honest:
        bomb = bomb.replace(struct.pack("<I", size), struct.pack("<I", 1000))
    tracemalloc.start()
    try:
        refusal("too_large" if honest else "damaged_file", bomb, limits=SMALL)
        assert tracemalloc.get_traced_memory()[1] < SMALL.max_bytes
    finally:
        tracemalloc.stop()


def test_the_limits_hold_for_the_whole_upload():
    half = zipped({"a.csv": ONE + " " * 600_000})
    refusal("too_large", {"a.zip": half, "b.zip": half}, limits=SMALL)
    refusal("too_large", jcamp("1AS00000", 100_000) * 3, limits=SMALL)
    three = zipped({f"{name}.csv": ONE for name in "abc"})
    refusal("too_many_files", three, limits=ReadLimits(max_files=2))
    assert read(three, limits=ReadLimits(max_files=3)).samples.n_samples == 3
    for content in (ONE, table(meat_rows()), jcamp("1AS00", 100)):
        refusal("too_many_variables", content, limits=ReadLimits(max_variables=99))
