"""The written format: it covers every field, and a record does not follow a rename."""

import json
from dataclasses import dataclass, fields, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from harness.oracles import fit, spectra_like
from harness.shared import ROOT
from krylov_pls import Calibration, Spectra, Step
from krylov_pls.calibration.predictor import Predictor
from krylov_pls.calibration.stored import codec
from krylov_pls.calibration.stored.format import KEYS, TAGGED


@pytest.mark.parametrize("kind", [*KEYS, *TAGGED], ids=lambda kind: kind.__name__)
def test_every_field_of_a_stored_class_has_a_key(kind):
    own = {field.name for field in fields(kind)} - {"predictor"}
    assert set(codec.fields_by_key(kind).values()) == own


def test_a_renamed_field_keeps_its_key(monkeypatch):
    @dataclass
    class Renamed:
        explanation: str

    monkeypatch.setitem(KEYS, Renamed, "message=explanation")
    record = codec.to_record(Renamed("dirty window"))
    assert record["message"] == "dirty window"
    assert codec.from_record(Renamed, record) == Renamed("dirty window")


def test_a_released_export_is_written_back_with_all_that_it_held():
    def assert_kept(written, released):
        if isinstance(released, dict):
            for key, value in released.items():
                assert_kept(written[key], value)
        elif isinstance(written, list):
            for pair in zip(written, released, strict=True):
                assert_kept(*pair)
        else:
            assert np.asarray(written).tolist() == released

    expected = json.loads((ROOT / "tests/compatibility/release-0.1/expected.json").read_text())
    export = expected["export"]
    written = Calibration.from_record(export).to_record()
    assert_kept(written, {k: v for k, v in export.items() if k not in ("name", "format_version")})


def test_members_are_weighted_and_survive_storage():
    x, y = spectra_like(0)
    plain, treated = fit(x, 3, y), fit(x, 5, y, preprocessing=[Step("snv")])
    members = replace(plain.predictor.lead, weight=0.3), replace(treated.predictor.lead, weight=0.7)
    summaries = plain.members()["y"] + treated.members()["y"]
    predictor = Predictor(members, plain.predictor.trust)
    both = replace(plain, predictor=predictor, member_summaries=summaries)
    spectra = Spectra(np.vstack([x[:5], np.ones(60)]))
    found = Calibration.from_record(both.to_record()).predict(spectra)
    expected = 0.3 * plain.predict(spectra).values + 0.7 * treated.predict(spectra).values
    assert_allclose(found.values, expected)
    assert_allclose(found.t2[:5], plain.predict(spectra).t2[:5])
    assert found.reasons[5] == ("flat_spectrum",)
