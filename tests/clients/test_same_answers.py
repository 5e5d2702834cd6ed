"""The library, the client, the shell and /v2 give the very numbers and verdicts of /predict."""

import numpy as np
import pytest
import tritonclient.http as triton
from numpy.testing import assert_array_equal

import krylov_pls
from harness import zoo
from harness.shell import shell
from krylov_pls.client import Client

NUMBERS = ("values", "lower", "upper", "t2", "q")
USUAL = ("snv", "ridge", "pls-unvalidated", "ensemble-two-targets", "ensemble-classes")
CSV = {"Accept": "text/csv"}


@pytest.fixture(scope="module")
def api(server):
    with Client(server.url) as client:
        yield client


def exported(client, name, folder):
    """The model's id. Its file has that name too, and so the shell's CSV the same `model_id`."""
    path = zoo.path(client, name)
    model_id = path.rpartition("/")[2]
    (folder / model_id).write_bytes(client.get(f"{path}/export").content)
    return model_id


def assert_same(results, numbers_of, status):
    assert list(status) == [result["status"] for result in results]
    for field in NUMBERS:
        assert (numbers_of(field) is not None) == (field in results[0])
        for row, result in enumerate(results if field in results[0] else ()):
            expected = np.nan if result["status"] == "invalid" else result[field]
            assert_array_equal(numbers_of(field)[row], expected)


@pytest.mark.parametrize(
    "name", [n if n in USUAL else pytest.param(n, marks=pytest.mark.extended) for n in zoo.NAMES]
)
def test_the_library_the_client_and_v2(server, client, api, tmp_path, name):
    model_id = exported(client, name, tmp_path)
    results = zoo.ask(client, zoo.path(client, name), zoo.AWKWARD)["results"]
    calibration = krylov_pls.load(tmp_path / model_id)
    for found in (calibration.predict(zoo.AWKWARD), api.predict(model_id, zoo.AWKWARD)):
        assert_same(results, vars(found).get, found.status)
        assert [list(own) for own in found.reasons] == [result["reasons"] for result in results]
        labels = tuple(result.get("label", "") for result in results)
        assert found.labels == (labels if any(labels) else None)
    with triton.InferenceServerClient(server.url.removeprefix("http://")) as theirs:
        offered = [output["name"] for output in theirs.get_model_metadata(model_id)["outputs"]]
        for binary in (False, True):
            x = triton.InferInput("x", zoo.AWKWARD.shape, "FP64")
            outputs = [triton.InferRequestedOutput(each, binary) for each in offered]
            found = theirs.infer(
                model_id, [x.set_data_from_numpy(zoo.AWKWARD, binary)], "", outputs
            )
            assert_same(results, found.as_numpy, found.as_numpy("status").astype(str))
    calibration.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == (tmp_path / model_id).read_bytes()


@pytest.mark.parametrize(
    "fields",
    [
        {"target_names": "fat"},
        {"target_names": "fat", "n_components": 2, "validation": "none"},
        {"method": "pls_da"},
        {"method": "ensemble", "options": {"classify": True}, "validation": {"folds": 3}},
    ],
)
def test_the_client_gives_the_same_columns_when_no_spectrum_is_valid(api, client, fields):
    options = {"max_components": 2, "preprocessing": ["snv"], "progress": False}
    model, flat = api.train(zoo.TRAINING, **options, **fields), [[0.0] * 24]
    expected = client.post(f"/v1/models/{model.id}/predict", json={"x": flat}, headers=CSV)
    assert b"invalid" in expected.content
    assert api.predict(model, flat).to_csv() == expected.content


def test_the_shell_with_and_without_a_service(server, client, tmp_path):
    model_id = exported(client, "snv", tmp_path)
    ids = ["=1+1", "Käse, alt", *(f"s{row}" for row in range(13))]
    spectra = krylov_pls.Spectra(zoo.AWKWARD, zoo.TRAINING.axis, sample_ids=ids)
    spectra.to_frame().to_csv(tmp_path / "new.csv")
    body = {"x": zoo.AWKWARD.tolist(), "sample_ids": ids, "confidence": 0.9}
    expected = client.post(f"/v1/models/{model_id}/predict", json=body, headers=CSV).content
    for where in ([], ["--url", server.url]):
        done = shell(tmp_path, "predict", model_id, "new.csv", "--confidence", 0.9, *where)
        assert done.stdout == expected
        assert done.returncode == 1
        assert b"'s12' got no value: flat spectrum" in done.stderr
