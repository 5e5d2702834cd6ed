"""FOSS, ASD, PerkinElmer, Renishaw, SVC, Spectral Evolution and Agilent files."""

import json
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from harness.instruments import asd, asp, foss, perkin_elmer, sed, sig, wdf
from harness.making import codes, jcamp, read, refusal
from harness.shared import shared_path
from krylov_pls.files import ReadLimits

X = np.arange(1, 16).reshape(3, 5) / 8
IDS = ["hay 1", "hay 2", "hay 3"]


def units(samples):
    return samples.axis_unit, samples.signal_unit


def test_a_foss_calibration_file_gives_its_reference_values_as_they_were_typed():
    content = foss(X, IDS, {"DM": [90.33, 0, 88.1], "ASH": [0, 7.2, 6]})
    reading = read(content)
    assert_array_equal(reading.samples.x, X)
    assert_array_equal(reading.samples.y, [[90.33, np.nan], [np.nan, 7.2], [88.1, 6]])
    assert (reading.samples.ids, reading.samples.target_names) == (tuple(IDS), ("DM", "ASH"))
    assert codes(reading) == {"zeros_missing"}
    assert read(content, target_names=["ash"]).samples.y.shape == (3, 1)


@pytest.mark.parametrize("n_points", [31, 32, 33, 700])
def test_foss_records_are_found_whatever_their_padding(n_points):
    x = np.arange(3.0 * n_points).reshape(3, -1)
    samples = read(foss(x, ["7", "8", "9"], {"fat": [1, 2, 3]})).samples
    assert_array_equal(samples.x, x)
    assert (samples.ids, samples.y.ravel().tolist()) == (("7", "8", "9"), [1, 2, 3])


def test_deleted_foss_samples_are_left_out_with_their_values():
    reading = read(foss(X, IDS, {"fat": [1, 2, 3]}, deleted=[1]))
    assert_array_equal(reading.samples.x, X[[0, 2]])
    assert reading.samples.y.ravel().tolist() == [1, 3]
    assert codes(reading) == {"samples_excluded"}


def test_a_foss_axis_is_made_of_its_segments():
    samples = read(foss(X, IDS, segments=[(2, 400, 0.2), (3, 1100, 2)])).samples
    assert samples.axis.tolist() == [400, 400.2, 1100, 1102, 1104]
    meeting = read(foss(X, IDS, segments=[(2, 1098, 2), (3, 1100, 2)])).samples
    assert meeting.axis.tolist() == [1098, 1100, 1102, 1104]
    filters = read(foss(X, IDS, spacing=2))
    assert (filters.samples.axis, codes(filters)) == (None, {"no_axis"})


@pytest.mark.parametrize(
    ("options", "values", "unit", "warnings"),
    [
        ({"white": [400, 800]}, [0.25, 0.5], "reflectance", set()),
        (
            {"white": [400, 800], "kind": "<f4", "version": b"as6"},
            [0.25, 0.5],
            "reflectance",
            set(),
        ),
        ({"white": [400, 800], "mode": 6}, [0.25, 0.5], "transmittance", set()),
        ({"white": [400, 800], "mode": 0}, [0.25, 0.5], "reflectance", {"ratio_taken"}),
        ({"white": [4, 8], "mode": 2, "measured": False}, [100, 400], "intensity", {"raw_counts"}),
        ({"white": [0, 0]}, [100, 400], "intensity", {"raw_counts"}),
        ({"version": b"ASD", "kind": "<f4", "mode": 2}, [100, 400], "radiance", set()),
    ],
)
def test_asd_counts_are_divided_by_the_white_reference(options, values, unit, warnings):
    reading = read(asd([100, 400], step=1.5, **options))
    assert reading.samples.x.tolist() == [values]
    assert reading.samples.axis.tolist() == [350, 351.5]
    assert (units(reading.samples), codes(reading)) == (("nm", unit), warnings)


def test_asd_reflectance_is_not_divided_a_second_time():
    reading = read(asd([0.25, 0.5], [4000, 8000]))
    assert (reading.samples.x.tolist(), codes(reading)) == ([[0.25, 0.5]], {"unit_assumed"})


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        (("cm-1", "A"), ("cm-1", "absorbance")),
        (("nm", "%T"), ("nm", "percent_transmittance")),
        (("nm", "%R"), ("nm", "percent_reflectance")),
        (("cm-1", "Log(1/R)"), ("cm-1", "absorbance")),
        (("cm-1", "K-M"), ("cm-1", "kubelka_munk")),
        (("", "Arb"), (None, None)),
    ],
)
def test_perkin_elmer_files_give_the_units_that_they_state(stated, expected):
    samples = read(perkin_elmer([3, 4, 5], *stated)).samples
    assert (samples.x.tolist(), samples.axis.tolist()) == ([[3, 4, 5]], [4000, 2200, 400])
    assert units(samples) == expected


def test_a_stopped_renishaw_map_gives_only_what_was_measured():
    reading = read(wdf(X, [900, 700, 400, 100, -50], measured=2))
    assert_array_equal(reading.samples.x, X[:2])
    assert reading.samples.axis.tolist() == [900, 700, 400, 100, -50]
    assert units(reading.samples) == ("raman_shift", "intensity")
    assert codes(reading) == {"measurement_stopped"}
    assert read(wdf(X, range(600, 605), unit=3)).samples.axis_unit == "nm"


def test_a_renishaw_block_of_no_length_is_damage():
    content = wdf(X, range(5)).replace(struct.pack("<Q", 28), bytes(8))
    refusal("damaged_file", content)


def test_overlapping_detectors_change_over_once_and_are_not_interleaved():
    reading = read(sig([980, 990, 1000, 1010, 993, 1003, 1013], [10, 11, 12, 13, 50, 51, 52]))
    assert reading.samples.axis.tolist() == [980, 990, 1000, 1003, 1013]
    assert reading.samples.x.tolist() == [[10, 11, 12, 51, 52]]
    assert units(reading.samples) == ("nm", "percent_reflectance")
    assert "993 to 1010 nm" in reading.warnings[0].message


@pytest.mark.parametrize("first", ["/*** Spectra Vista HR-1024 ***/", "///GER SIGNATUR FILE///"])
def test_older_sig_files_and_decimal_commas_read_alike(first):
    content = sig([400.5, 401.5], [1.25, 1.5], first).replace(".", ",")
    assert read(content).samples.x.tolist() == [[1.25, 1.5]]


COUNTS = {"Wvl": [350, 351], "Norm. DN (Ref.)": [8, 8], "Norm. DN (Target)": [2, 4]}


@pytest.mark.parametrize(
    ("columns", "values", "unit"),
    [
        (COUNTS | {"Reflect. %": [25, 50]}, [25, 50], "percent_reflectance"),
        ({"Chan.#": [1, 2]} | COUNTS | {"Reflect. [1.0]": [0.25, 0.5]}, [0.25, 0.5], "reflectance"),
        (
            COUNTS | {"Tgt./Ref. %": [25, 50], "Reflect. %": [24, 49]},
            [24, 49],
            "percent_reflectance",
        ),
        (COUNTS | {"-log Reflect.": [0.6, 0.3]}, [0.6, 0.3], "absorbance"),
        (COUNTS | {"Rad. (Ref.)": [9, 9], "Rad. (Target)": [1, 3]}, [1, 3], "radiance"),
        (COUNTS | {"Irr. (Ref.)": [9, 9], "Irr. (Target)": [1, 3]}, [1, 3], "irradiance"),
        (COUNTS, [2, 4], "intensity"),
    ],
)
def test_a_sed_file_gives_its_result_and_never_its_reference(columns, values, unit):
    reading = read(sed(columns))
    assert (reading.samples.x.tolist(), reading.samples.axis.tolist()) == ([values], [350, 351])
    assert reading.samples.signal_unit == unit
    assert codes(reading) == (
        set() if unit.endswith(("reflectance", "absorbance")) else {"raw_counts"}
    )


def test_the_hint_chooses_among_the_columns_of_a_sed_file():
    content = sed(COUNTS | {"Reflect. %": [25, 50]})
    assert read(content, signal_unit="intensity").samples.x.tolist() == [[2, 4]]


def test_the_header_of_an_agilent_file_is_its_axis():
    samples = read(asp([0.5, 0.25, 1])).samples
    assert (samples.x.tolist(), samples.axis.tolist()) == ([[0.5, 0.25, 1]], [4000, 2325.25, 650.5])


def test_a_jcamp_point_given_twice_is_read_once_unless_it_differs():
    form = "XYPOINTS=(XY..XY)"
    assert read(jcamp("1,5\n2,6\n2,6\n3,6", 4, form=form)).samples.x.tolist() == [[5, 6, 6]]
    refusal("invalid_axis", jcamp("1,5\n2,6\n2,7\n3,6", 4, form=form))


@pytest.mark.parametrize("corner", ["ASD", "as7", "WDF1", "PAR1", "PEPE", "AVS82", "LabSpec6"])
def test_a_table_that_starts_like_a_signature_is_a_table(corner):
    content = f"{corner},1100,1102\n" + "".join(f"s{at},0.{at},0.5\n" for at in range(60))
    assert read(content).samples.x.shape == (60, 2)


@pytest.mark.parametrize(
    ("code", "content"),
    [
        ("no_spectra", perkin_elmer([1, 2], kind="Interferogram")),
        ("no_spectra", wdf(X, range(5), measured=0)),
        ("no_spectra", sed({"Wvl": [1, 2], "Rad. (Ref.)": [3, 4]})),
        ("no_spectra", sig([1, 2], [3, 4]).replace("200.00", "")),
        ("unknown_format", asd([1, 2], [3, 4], kind="<i2")),
        ("damaged_file", foss(X, IDS)[:-100]),
        ("damaged_file", asd([1, 2], [3, 4])[:-1]),
        ("damaged_file", perkin_elmer([1, 2])[:-1]),
        ("damaged_file", wdf(X, range(5))[:-1]),
        ("damaged_file", sig([1, 2], [3, 4])[:-8]),
        ("damaged_file", sed(COUNTS).rpartition(" 351")[0]),
        ("damaged_file", asp([0.5, 0.25])[:-6]),
    ],
    ids=lambda value: value if value in ("no_spectra", "damaged_file") else "",
)
def test_files_without_a_whole_spectrum_are_refused(code, content):
    assert "'scan'" in refusal(code, {"scan": content})


def test_the_limit_on_variables_holds_for_every_instrument():
    y = X[0]
    files = [foss(X, IDS), asd(y, y), perkin_elmer(y), wdf(X, y), sig(range(5), y), asp(y)]
    for content in [*files, sed({"Wvl": range(5), "Reflect. %": y})]:
        refusal("too_many_variables", content, limits=ReadLimits(max_variables=4))
        assert read(content, limits=ReadLimits(max_variables=5)).samples.x.shape[1] == 5


@pytest.mark.parametrize(
    "folder", ["asd", "asp", "foss", "mat", "parquet", "sed", "sig", "sp", "wdf"]
)
def test_real_files_agree_with_other_decoders_and_are_refused_when_cut(folder):
    cases = json.loads(shared_path("cases/EXPECTED.json").read_text())
    names = [n for n in cases if n.startswith(f"files/{folder}/") and "two_instruments" not in n]
    assert names
    for name in names:
        content, facts = shared_path(f"cases/{name}").read_bytes(), cases[name]
        samples = read({"scan": content}).samples
        assert len(samples.x) == facts["n_spectra"], name
        assert_allclose(samples.axis[[0, -1]], [facts["first_x"], facts["last_x"]], rtol=1e-8)
        for position, value in facts["at"]:
            found = samples.x[0, np.abs(samples.axis - position).argmin()]
            assert found == pytest.approx(value, rel=1e-8), name
        if facts["sum_all"] is not None:
            assert samples.x.sum() == pytest.approx(facts["sum_all"], rel=1e-8), name
        if folder != "sig":  # which states no count
            refusal("damaged_file", content[: min(len(content) // 3, 9000)])
