"""Parquet reads as the CSV saved from it."""

import datetime
import json
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

from harness.instruments import parquet
from harness.making import MEAT, codes, read, refusal
from krylov_pls.files import ReadLimits

SPECTRA = {f"{at:g}": column for at, column in zip(MEAT.axis, MEAT.x.T, strict=True)}
IDS = list(MEAT.ids)
pytestmark = pytest.mark.xdist_group("parquet")  # so that they share their child process


def assert_is_meat(samples):
    assert_array_equal(samples.x, MEAT.x)
    assert_array_equal(samples.axis, MEAT.axis)
    assert samples.ids == MEAT.ids


@pytest.mark.parametrize("compression", ["none", "snappy", "zstd", "gzip"])
def test_numbers_keep_every_digit_and_a_null_is_missing(compression):
    thirds = [None, *(np.arange(1, 12) / 3)]
    columns = {"sample": IDS, "fat": thirds, **SPECTRA}
    samples = read(parquet(columns, compression=compression, row_group_size=5)).samples
    assert_is_meat(samples)
    assert_array_equal(samples.y[:, 0], np.array(thirds, float))


def test_every_type_of_column_takes_its_role():
    columns = {
        "id": [2**60 + at for at in range(12)],
        "kind": pa.array(["pork", "bœuf"] * 6).dictionary_encode(),
        "batch": [1.0, 2.0, 3.0] * 4,
        "scanned": [datetime.datetime(2024, 3, 1, 12)] * 12,
        "fat": np.full(12, 12.3, np.float32),
        "eggs": [None, *range(11)],
        "notes": [["a"], []] * 6,
    }
    reading = read(parquet(columns | SPECTRA), label_column="kind", group_column="batch")
    samples = reading.samples
    assert samples.ids == tuple(str(2**60 + at) for at in range(12))
    assert (samples.labels[:2], samples.groups[:3]) == (("pork", "bœuf"), ("1", "2", "3"))
    assert (samples.target_names, samples.y[2].tolist()) == (("fat", "eggs"), [12.3, 1])
    assert "columns_ignored" in codes(reading)


def test_an_infinite_value_is_not_taken_for_a_missing_one():
    refusal("not_a_number", parquet({"sample": IDS, "fat": [np.inf, *range(11)], **SPECTRA}))


def test_the_index_of_a_data_frame_comes_first():
    def frame(columns, index):
        return parquet(columns, {"pandas": json.dumps({"index_columns": [index]})})

    assert_is_meat(read(frame(SPECTRA | {"__index_level_0__": IDS}, "__index_level_0__")).samples)
    steps = {"kind": "range", "name": "wavelength", "start": 850, "stop": 1050, "step": 2}
    assert_is_meat(read(frame(dict(zip(IDS, MEAT.x, strict=True)), steps)).samples)


def test_a_spectrum_may_be_a_list_in_one_cell():
    columns = {"sample": IDS, "spectrum": MEAT.x.tolist(), "nm": [MEAT.axis.tolist()] * 12}
    assert_is_meat(read(parquet(columns)).samples)


def test_references_may_be_parquet():
    lab = parquet({"sample": IDS[::-1], "fat": MEAT.y[::-1, 1]})
    assert_array_equal(read(parquet({"sample": IDS, **SPECTRA}), lab).samples.y, MEAT.y[:, 1:2])


def test_a_small_file_cannot_ask_for_the_memory():
    limits = ReadLimits(max_bytes=1 << 20)
    refusal("too_large", parquet({"a": np.zeros(300_000)}), limits=limits)
    refusal("too_large", parquet({"a": ["x" * (2 << 20)]}, compression="zstd"), limits=limits)
    # One long text in every row, which only the limit on the child's memory can stop.
    shared = pa.DictionaryArray.from_arrays(np.zeros(4_000, np.int32), ["x" * 500_000])
    refusal("too_large", parquet({"a": shared}), limits=limits)


def test_an_empty_or_cut_file_is_refused():
    refusal("no_spectra", parquet({"a": pa.array([], pa.float64())}))
    refusal("damaged_file", parquet(SPECTRA)[:-9])


def test_a_missing_library_is_named_with_its_extra(monkeypatch):
    content = parquet(SPECTRA)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "krylov-pls[formats]" in refusal("unknown_format", content)


def test_the_libraries_are_never_imported_by_the_process_that_reads():
    script = (
        "import io, sys; from krylov_pls.files import *; "
        "read_spectra([Upload('a', io.BytesIO(sys.stdin.buffer.read()))], Hints(), ReadLimits()); "
        "print({'pyarrow', 'h5py', 'scipy.io'} & {*sys.modules})"
    )
    content = parquet({"sample": IDS, **SPECTRA})
    done = subprocess.run([sys.executable, "-c", script], input=content, capture_output=True)
    assert (done.stdout.strip(), done.stderr) == (b"set()", b"")
