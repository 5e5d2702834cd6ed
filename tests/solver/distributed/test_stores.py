"""Zarr and Parquet stores, against the arrays that were written and against `read`."""

import shutil

import numpy as np
import pandas
import pyarrow as pa
import pytest
from pyarrow import parquet

from harness import large
from krylov_pls import InputError
from krylov_pls.files import Hints
from krylov_pls.files.paths import read_with_findings

zarr = pytest.importorskip("zarr")
parts = pytest.importorskip("krylov_pls.large.stores.parts")
read_zarr = pytest.importorskip("krylov_pls.large.stores.zarr_store").read_zarr
read_parquet = pytest.importorskip("krylov_pls.large.stores.parquet_store").read_parquet
pytestmark = pytest.mark.extended

N = 600
X, Y = large.spectra(2, N, 20), large.references(2, N)
AXIS = 980.0 + 2 * np.arange(20)
IDS = [f"s{row}" for row in range(N)]


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    monkeypatch.setattr(parts, "_BLOCK_ROWS", 150)


def zarr_store(folder, zarr_format=3, attributes=None, **arrays):
    group = zarr.open_group(folder / "s.zarr", mode="w", zarr_format=zarr_format)
    group.attrs.update(attributes or {})
    for name, values in {"x": X, **arrays}.items():
        values = np.asarray(values)
        kind = str if values.dtype.kind == "U" else values.dtype
        chunks = (70, 8)[: values.ndim]
        group.create_array(name, shape=values.shape, dtype=kind, chunks=chunks)[...] = values
    return folder / "s.zarr"


def refused(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments).samples.x.compute()
    return caught.value


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_a_zarr_group_has_the_fields_of_samples(tmp_path, zarr_format):
    attributes = {"target_names": ["fat", "water"], "axis_unit": "nm"}
    arrays = {"y": Y, "axis": AXIS, "sample_ids": IDS, "groups": np.arange(N) // 2 + 1}
    found = read_zarr(zarr_store(tmp_path, zarr_format, attributes, **arrays), Hints())
    samples = found.samples
    assert samples.x.chunks[0] == (140, 140, 140, 140, 40)
    for read, written in [(samples.x.compute(), X), (samples.y, Y), (samples.axis, AXIS)]:
        np.testing.assert_array_equal(read, written)
    assert (samples.target_names, samples.axis_unit) == (("fat", "water"), "nm")
    assert (list(samples.ids), samples.groups[:3], found.warnings) == (IDS, ("1", "1", "2"), ())


def test_zarr_arrays_are_named_by_hints_and_the_unused_are_told(tmp_path):
    path = zarr_store(tmp_path, fat=Y[:, 0], water=Y[:, 1], site=IDS)
    found = read_zarr(path, Hints(target_names=["water"], group_column="site"))
    np.testing.assert_array_equal(found.samples.y, Y[:, 1:])
    assert list(found.samples.groups) == IDS
    assert [w.message for w in found.warnings] == ["The arrays 'fat' were not read."]
    assert "'ash'" in refused(read_zarr, path, Hints(target_names=["ash"])).message
    assert refused(read_zarr, path, Hints(split_column="site")).code == "invalid_hint"


def test_a_zarr_store_that_is_holed_damaged_packed_or_gone_is_never_read_in_silence(tmp_path):
    path = zarr_store(tmp_path, y=Y[:, 0])
    (path / "y/c/2").unlink()
    (path / "x/c/3/1").write_bytes(b"not a chunk")
    (warning,) = read_zarr(path, Hints()).warnings
    assert (warning.code, "'y'" in warning.message) == ("chunks_missing", True)
    assert refused(read_zarr, path, Hints()).code == "damaged_file"
    assert "no array 'x'" in refused(read_zarr, path / "x", Hints()).message
    x = read_zarr(zarr_store(tmp_path, y=Y[:, 0]), Hints()).samples.x
    zarr.open_array(path / "x").attrs["scale_factor"] = 1e-4
    assert "scale_factor" in refused(read_zarr, path, Hints()).message
    shutil.rmtree(path)
    with pytest.raises(InputError, match="every worker has it"):
        x.compute()


def wide():
    columns = {"sample": [f"s{row // 2}" for row in range(N)], "Fat (%)": np.repeat(Y[::2, 0], 2)}
    return pa.table(columns | {f"{at:g} nm": X[:, i] for i, at in enumerate(AXIS)})


def sorted_as_text():
    columns = {f"{at:g}": X[:, i].astype("f4") for i, at in enumerate(AXIS)}
    late = np.where(np.arange(N) < 300, np.nan, Y[:, 0])  # no value among the first rows
    return pa.table(dict(sorted(columns.items())) | {"fat": late})


def lists():
    return pa.table({"id": IDS, "nm": [AXIS] * N, "spectrum": list(X), "fat": Y[:, 0]})


def indexed():
    frame = pandas.DataFrame(X, index=IDS, columns=[f"V{i + 1}" for i in range(20)])
    return pa.Table.from_pandas(frame.assign(fat=Y[:, 0], water=Y[:, 1]))


@pytest.mark.parametrize(
    ("table", "hints"),
    [
        (wide, Hints()),
        (wide, Hints(spectral_columns=["984:1010"], ignore_columns=["990 nm"])),
        (sorted_as_text, Hints()),
        (sorted_as_text, Hints(target_names=["fat"])),
        (lists, Hints()),
        (indexed, Hints(target_names=["water"], signal_unit="absorbance")),
    ],
)
def test_parquet_parts_give_what_the_whole_file_gives_in_memory(tmp_path, table, hints):
    parquet.write_table(table(), tmp_path / "whole.parquet")
    (tmp_path / "store").mkdir()
    (tmp_path / "store/_SUCCESS").touch()
    for at, rows in enumerate([table()[:400], table()[:0], table()[400:]]):
        parquet.write_table(rows, tmp_path / f"store/part-{at}.parquet", row_group_size=70)
    found = read_parquet([tmp_path / "store"], hints)
    expected = read_with_findings(tmp_path / "whole.parquet", None, hints)
    assert found.samples.x.chunks[0] == (140, 140, 120, 140, 60)
    np.testing.assert_allclose(found.samples.x.compute(), expected.samples.x, rtol=1e-7)
    for field in vars(expected.samples).keys() - {"x"}:
        np.testing.assert_equal(getattr(found.samples, field), getattr(expected.samples, field))
    assert {w.code for w in found.warnings} == {w.code for w in expected.warnings}


def test_parquet_files_that_do_not_fit_together_are_refused(tmp_path):
    one, other = tmp_path / "a.parquet", tmp_path / "b.parquet"
    parquet.write_table(lists(), one)
    for table, code in [
        (wide(), "axis_mismatch"),
        (lists().set_column(1, "nm", pa.array([AXIS + 1] * N)), "axis_mismatch"),
        (lists().set_column(2, "spectrum", pa.array([X[0, 1:], *X[1:]])), "damaged_file"),
    ]:
        parquet.write_table(table, other)
        assert refused(read_parquet, [one, other], Hints()).code == code
    other.write_text("id,1100\na,1\n")
    assert "b.parquet cannot be read" in refused(read_parquet, [tmp_path], Hints()).message
