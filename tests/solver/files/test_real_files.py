"""Files as instruments saved them, against readings made with other decoders."""

import json

import numpy as np
import pytest

from harness.making import read, refusal
from harness.shared import dataset, shared_path
from krylov_pls.files import ReadError

UNITS = {
    "cm-1 (Raman shift)": "raman_shift",
    "% transmittance": "percent_transmittance",
    "% reflectance": "percent_reflectance",
    "Kubelka-Munk": "kubelka_munk",
    "single beam": "single_beam",
    "Raman intensity": "intensity",
    "arbitrary": None,
}
# These files do not state the unit that their source's notes give.
NO_AXIS_UNIT = ("CRAIC", "bruker_opus_export", "foss_barley", "ocean_jaz")
NO_SIGNAL_UNIT = ("ocean_jaz",)


def real_files(folder):
    expected = json.loads(shared_path("files/EXPECTED.json").read_text())
    files = [
        (name, shared_path(f"files/{name}").read_bytes(), facts)
        for name, facts in expected.items()
        if name.startswith(folder)
    ]
    assert files
    return files


@pytest.mark.parametrize("folder", ["jcamp", "opus", "spa", "spc", "text"])
def test_files_read_as_expected_without_hints_or_extensions(folder):
    for name, content, facts in real_files(folder):
        if facts["may_refuse"]:
            with pytest.raises(ReadError, match="'scan'"):
                read({"scan": content})
            continue
        samples = read({"scan": content}).samples
        assert samples.x.shape == (facts["n_spectra"], facts["n_points"]), name
        found = [*samples.axis[[0, -1]], *samples.x[0, [0, -1]], samples.x[0].sum()]
        wanted = [facts[key] for key in ("first_x", "last_x", "first_y", "last_y", "sum_y")]
        np.testing.assert_allclose(found, wanted, rtol=1e-10, err_msg=name)
        for unit, stated, unstated in (
            (samples.axis_unit, facts["x_unit"], NO_AXIS_UNIT),
            (samples.signal_unit, facts["y_unit"], NO_SIGNAL_UNIT),
        ):
            unknown = any(part in name for part in unstated)
            assert unit == (None if unknown else UNITS.get(stated, stated)), name


@pytest.mark.parametrize("folder", ["jcamp", "opus", "spa", "spc"])
def test_files_cut_short_are_refused(folder):
    for _, content, facts in real_files(folder):
        cut = content[: len(content) // (5 if folder == "spa" else 2) + 1]
        if not facts["may_refuse"]:
            assert "'scan'" in refusal("damaged_file", {"scan": cut})


def test_opus_agrees_with_brukeropus_on_every_point():
    from brukeropus import read_opus

    for name, content, _ in real_files("opus"):
        other = read_opus(str(shared_path(f"files/{name}"))).a
        samples = read({name: content}).samples
        np.testing.assert_array_equal(samples.x[0], other.y)
        np.testing.assert_array_equal(samples.axis, other.x)


@pytest.mark.parametrize("name", ["gasoline", "fermentation", "birth", "oliveoil", "srbct"])
def test_published_tables_read_as_the_csv_module_reads_them(name):
    expected = dataset(name)
    samples = read(
        shared_path(f"sets/{name}.csv").read_bytes(),
        target_names=expected.target_names,
        label_column="class" if expected.labels else None,
    ).samples
    for field in ("x", "y", "axis", "variable_names", "ids", "labels"):
        np.testing.assert_array_equal(getattr(samples, field), getattr(expected, field))
