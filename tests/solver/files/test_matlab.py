"""MATLAB files: which variable is what, in every version of the format."""

import struct
import zlib
from importlib.resources import files

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from harness.making import MEAT, codes, read, refusal
from harness.matlab_files import cell, dataset, mat, mat73
from krylov_pls.files import ReadLimits

X, AXIS, Y, IDS = MEAT.x, MEAT.axis, MEAT.y, list(MEAT.ids)
FAT, NAMES = Y[:, 1], ["water", "fat", "protein"]
SMALL = ReadLimits(max_bytes=1 << 20)
pytestmark = pytest.mark.xdist_group("matlab")  # so that they share their child processes


def packed(variables):
    return mat(variables, do_compression=True)


def version_4(variables):
    return mat(variables, format="4")


@pytest.mark.parametrize("save", [mat, packed, version_4, mat73])
@pytest.mark.parametrize("spectra", [X, X.T], ids=["rows", "columns"])
def test_plain_variables_take_their_roles_from_their_sizes(save, spectra):
    reading = read(save({"NIR": spectra, "lambda": AXIS, "fat": FAT, "names": np.array(IDS)}))
    samples = reading.samples
    for found, expected in ((samples.x, X), (samples.axis, AXIS), (samples.y[:, 0], FAT)):
        assert_array_equal(found, expected)
    assert (samples.ids, samples.target_names, reading.warnings) == (tuple(IDS), ("fat",), ())


@pytest.mark.parametrize("save", [mat, mat73])
def test_dataset_objects_give_their_axis_labels_and_classes(save):
    classes = ([1, 2] * 6, {1.0: "pork", 2.0: "beef"})
    scans = dataset(X, AXIS, IDS, axis_name="Wavelength (nm)", classes=classes)
    samples = read(
        save({"lab": dataset(Y, names=NAMES), "nir": scans}), label_column="class"
    ).samples
    for found, expected in ((samples.x, X), (samples.axis, AXIS), (samples.y, Y)):
        assert_array_equal(found, expected)
    assert (samples.ids, samples.target_names) == (tuple(IDS), tuple(NAMES))
    assert (samples.axis_unit, samples.labels) == ("nm", ("pork", "beef") * 6)


def test_labelled_reference_values_are_joined_by_their_labels():
    scans = dataset(X, AXIS, IDS)
    turned = dataset(Y[::-1], ids=IDS[::-1], names=NAMES)
    assert_array_equal(read(mat({"nir": scans, "lab": turned})).samples.y, Y)
    shifted = dataset(Y, ids=[*IDS[1:], "another"], names=NAMES)
    refusal("unmatched_references", mat({"nir": scans, "lab": shifted}))


def test_rows_that_a_dataset_excludes_are_named():
    reading = read(mat({"nir": dataset(X[:4], AXIS, include=[1, 2, 4])}))
    assert reading.samples.n_samples == 4
    assert "excludes the rows '3'" in reading.warnings[0].message


def test_a_struct_and_an_array_of_structs_read_like_their_fields():
    records = np.empty(12, [(name, object) for name in ("id", "nm", "signal", "fat")])
    for at in range(12):
        records[at] = IDS[at], AXIS, X[at], FAT[at]
    fields = {"id": cell(*IDS), "nm": AXIS, "signal": X, "fat": FAT}
    for content in (mat({"meat": records}), mat({"meat": fields}), mat73({"meat": fields})):
        samples = read(content).samples
        assert_array_equal(samples.x, X)
        assert_array_equal(samples.y[:, 0], FAT)
        assert (samples.ids, samples.target_names, samples.axis_unit) == (
            tuple(IDS),
            ("fat",),
            "nm",
        )


def test_two_sets_of_spectra_need_the_hint_and_keep_their_own_values():
    sets = {"Xcal": X[:6], "Ycal": Y[:6], "Xtest": X[6:], "Ytest": Y[6:], "wl": AXIS}
    assert "'Xcal', 'Xtest'" in refusal("ambiguous_sheet", mat(sets))
    reading = read(mat(sets), sheet="xtest")
    assert_array_equal(reading.samples.x, X[6:])
    assert_array_equal(reading.samples.y, Y[6:])
    assert "'Xcal', 'Ycal' were not read" in reading.warnings[0].message
    refusal("unknown_sheet", mat(sets), sheet="Xval")


def test_a_second_instrument_is_neither_joined_nor_taken_for_reference_values():
    for other in (dataset(X[:, :40], AXIS[:40]), dataset(X[:, :40]), X[:, :40]):
        sets = {"bench": dataset(X, AXIS), "online": other, "fat": FAT}
        refusal("ambiguous_sheet", mat(sets))
        assert read(mat(sets), sheet="bench").samples.target_names == ("fat",)


def test_evenly_spaced_concentrations_are_no_axis():
    samples = read(mat({"A": X, "c": np.linspace(0, 55, 12)})).samples
    assert (samples.x.shape, samples.axis, samples.target_names) == (X.shape, None, ("c",))


def test_a_matrix_without_an_axis_is_turned_only_with_a_warning():
    for variables in ({"A": X.T}, {"A": X.T, "fat": FAT}, {"A": np.vstack([AXIS, X]).T}):
        reading = read(mat(variables))
        assert_array_equal(reading.samples.x, X)
        assert codes(reading) == {"layout_assumed"}
    assert read(mat({"A": X.T}), layout="rows").samples.x.shape == X.T.shape


@pytest.mark.parametrize("parts", [(np.arange(101, 113), X), (FAT, X), (X, Y)])
def test_other_numbers_inside_the_matrix_of_spectra_draw_a_warning(parts):
    reading = read(mat({"A": np.column_stack(parts)}))
    assert reading.samples.n_samples == 12
    assert "do not continue the rest" in reading.warnings[-1].message
    assert not read(mat({"A": X})).warnings


def test_noisy_spectra_are_turned_by_their_axis_or_their_reference_values():
    noise = np.random.default_rng(0).random(X.T.shape)
    for beside in ({"k": AXIS}, {"y": FAT}):
        assert_array_equal(read(mat({"A": noise} | beside)).samples.x, noise.T)


def test_version_7_3_as_other_programs_write_it_has_no_classes():
    def plain(root):
        root["X"], root["wl"], root["ids"] = X.T, AXIS, IDS

    samples = read(mat73({}, plain)).samples
    assert_array_equal(samples.x, X)
    assert samples.ids == tuple(IDS)


def test_one_spectrum_may_be_two_vectors():
    samples = read({"pork.mat": mat({"x": AXIS[:, None], "y": X[0][:, None]})}).samples
    assert_array_equal(samples.x, X[:1])
    assert (samples.axis.tolist(), samples.ids) == (AXIS.tolist(), ("pork",))


def test_column_labels_follow_the_rules_for_a_header():
    headings = np.array(["fat", *(f"{position:g}" for position in AXIS)])
    export = {"meat": np.column_stack([FAT, X]), "VarLabels": headings, "ObjLabels": np.array(IDS)}
    samples = read(mat(export)).samples
    for found, expected in ((samples.x, X), (samples.axis, AXIS), (samples.y[:, 0], FAT)):
        assert_array_equal(found, expected)
    assert samples.ids == tuple(IDS)
    export["meat"][:, 0], headings[0] = np.arange(101, 113), "lot"
    assert read(mat(export), id_column="lot").samples.ids[:2] == ("101", "102")


def test_reference_values_never_join_named_variables():
    names = ["heat", "flow", "speed", "load", "level"]
    plant = {"X": dataset(X[:, ::20], names=names), "Y": dataset(Y, names=NAMES)}
    samples = read(mat(plant), target_names=["fat"]).samples
    assert (samples.variable_names, samples.target_names) == (tuple(names), ("fat",))


def test_other_number_types_keep_their_values():
    counts = (1000 * X).astype(np.int16)
    for stored in (counts, counts.astype(np.float32), sparse.csc_array(counts.astype(float))):
        assert_array_equal(read(mat({"A": stored, "wl": AXIS})).samples.x, counts)


@pytest.mark.parametrize("name", ["double_4.2c_SOL2", "double_6.1_SOL2", "hdf5_7.4_GLNX86"])
def test_files_that_matlab_itself_wrote_are_read_in_either_byte_order(name):
    """SciPy ships them. Each holds 0 to 2π in steps of π/4."""
    content = (files("scipy.io.matlab") / f"tests/data/test{name}.mat").read_bytes()
    assert_allclose(read(content, sheet="testdouble").samples.x, [np.arange(9) * np.pi / 4])


@pytest.mark.parametrize("value", [X * 1j, np.ones((3, 4, 5))], ids=["complex", "cube"])
def test_an_array_that_is_no_real_matrix_is_named(value):
    assert "'A' cannot be read" in refusal("no_spectra", mat({"A": value}))


def test_a_small_file_cannot_ask_for_the_memory():
    def unwritten(root):
        root.create_dataset("A", (10**5, 10**5), "f8").attrs["MATLAB_class"] = "double"

    zeros = zlib.compress(bytes(4 << 20))
    refusal("too_large", mat({}) + struct.pack("<II", 15, len(zeros)) + zeros, limits=SMALL)
    refusal("too_large", packed({"A": np.zeros((600, 600), np.uint8)}), limits=SMALL)
    refusal("too_large", mat({"A": sparse.csc_array((10**8, 100))}), limits=SMALL)
    refusal("too_large", mat73({}, unwritten), limits=SMALL)
    cells = mat({"A": cell(1.0)}).replace(
        struct.pack("<4I", 5, 8, 1, 1), struct.pack("<4I", 5, 8, 30_000, 30_000), 1
    )
    refusal("too_large", cells, limits=SMALL)


def test_a_file_that_crashes_scipy_is_refused_and_the_next_is_read():
    """SciPy looks up an element's type in a table without checking that it is in range."""
    content = mat({"A": X, "wl": AXIS})
    tag = struct.pack("<II", 9, X.nbytes)
    refusal("damaged_file", content.replace(tag, struct.pack("<II", 0xFFF0, X.nbytes)))
    assert_array_equal(read(content).samples.x, X)


def test_a_pointer_to_another_file_is_not_followed(tmp_path):
    import h5py

    (tmp_path / "other.mat").write_bytes(mat73({"A": X}))
    (tmp_path / "raw").write_bytes(X.tobytes())

    def linked(root):
        root["A"] = h5py.ExternalLink(str(tmp_path / "other.mat"), "A")

    def stored_outside(root):
        item = root.create_dataset("A", X.shape, "f8", external=str(tmp_path / "raw"))
        item.attrs["MATLAB_class"] = "double"

    for change in (linked, stored_outside):
        refusal("damaged_file", mat73({}, change))
