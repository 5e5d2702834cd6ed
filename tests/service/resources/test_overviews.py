"""What the workbench draws from: overviews, previews, the methods and a file's residuals."""

import numpy as np
import pytest
import scipy.sparse
from scipy.signal import savgol_filter
from sklearn.decomposition import PCA

from harness.api import ok, refused, store
from harness.shared import TECATOR, dataset

MEATS = dataset("tecator")


@pytest.fixture(scope="module")
def meats(client):
    return f"/v1/datasets/{store(client, MEATS)}"


def overview_of(client, **data):
    return ok(client.get(f"/v1/datasets/{store(client, data)}/overview"))


def assert_is_pca(overview, x):
    expected = PCA(2, svd_solver="full").fit(x)
    found = overview["principal_components"]
    scores = expected.transform(x)
    shown = np.transpose([each["scores"] for each in found])
    np.testing.assert_allclose(shown, scores, atol=1e-5 * np.abs(scores).max())
    shares = [each["explained_variance"] for each in found]
    np.testing.assert_allclose(shares, expected.explained_variance_ratio_, rtol=1e-6)


def test_an_overview_has_every_sample_and_some_spectra_as_they_are(client, meats):
    found = ok(client.get(f"{meats}/overview"))
    assert_is_pca(found, MEATS.x)
    assert found["targets"][1] == {"name": "fat", "values": MEATS.y[:, 1].tolist()}
    rows = [MEATS.ids.index(name) for name in found["spectra"]["sample_ids"]]
    assert (len(set(rows)), rows[0], rows[-1]) == (100, 0, 214)
    assert found["spectra"]["x"] == MEATS.x[rows].tolist()


@pytest.mark.parametrize("shape", [(5, 3), (4, 60), (60, 40)])
@pytest.mark.parametrize("sparse", [False, True])
def test_the_map_is_a_pca_at_any_shape(client, shape, sparse):
    random = np.random.default_rng(0)
    x = random.normal(1, 1, shape) * (random.random(shape) < 0.7) * np.arange(1, shape[1] + 1)
    rows = scipy.sparse.csr_array(x)
    parts = {"indptr": rows.indptr, "indices": rows.indices, "values": rows.data}
    x_sparse = {"n_variables": shape[1]} | {name: own.tolist() for name, own in parts.items()}
    data = {"x_sparse": x_sparse} if sparse else {"x": x.tolist()}
    assert_is_pca(overview_of(client, **data), x)


@pytest.mark.parametrize(
    ("x", "count"),
    [([[1, 2]], 0), ([[0.1] * 30] * 30, 0), ([[1], [2], [4]], 1), ([[1e300, 0], [0, 1e300]], 1)],
)
def test_spectra_with_little_in_them_have_fewer_components(client, x, count):
    assert len(overview_of(client, x=x)["principal_components"]) == count


def test_a_long_spectrum_is_thinned_and_keeps_its_spikes(client):
    x = np.zeros((2, 9001))
    x[0, 4321], x[1, 9000] = 7, -3
    found = overview_of(client, x=x.tolist())["spectra"]
    assert np.shape(found["x"]) == (2, 2000)
    assert (max(found["x"][0]), min(found["x"][1])) == (7, -3)
    assert abs(found["axis"][np.argmax(found["x"][0])] - 4321) < 10


def test_an_upload_can_be_seen_before_it_is_stored(client):
    newest = ok(client.get("/v1/datasets?limit=1"))["items"]
    form = {"files": {"file": TECATOR.read_bytes()}, "data": {"ignore_columns": "water"}}
    found = ok(client.post("/v1/datasets/upload/overview", **form))
    assert (found["dataset"]["id"], found["dataset"]["target_names"]) == ("", ["fat", "protein"])
    assert_is_pca(found["overview"], MEATS.x)
    assert ok(client.get("/v1/datasets?limit=1"))["items"] == newest


def test_a_preview_applies_the_steps_in_order(client, meats):
    steps = [
        {"kind": "select", "bands": [{"start": 870, "end": 1000}]},
        {"kind": "snv"},
        {"kind": "savitzky_golay", "window": 7, "degree": 2},
    ]
    body = {"sample_ids": ["train_004", "train_002"], "preprocessing": steps}
    found = ok(client.post(f"{meats}/preview", json=body))
    x = MEATS.x[[3, 1], 10:76]
    x = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, ddof=1, keepdims=True)
    np.testing.assert_allclose(found["x"], savgol_filter(x, 7, 2), atol=1e-10)
    assert (found["sample_ids"], found["axis"]) == (body["sample_ids"], list(range(870, 1001, 2)))


def test_a_preview_names_what_is_wrong(client, meats):
    refused(client.post(f"{meats}/preview", json={"sample_ids": ["none"]}), 422, "unknown_sample")
    steps = [{"kind": "snv"}, {"kind": "savitzky_golay", "window": 301}]
    problem = refused(client.post(f"{meats}/preview", json={"preprocessing": steps}), 422)
    assert problem["errors"][0]["location"].startswith("preprocessing[1]")
    flat = store(client, {"x": [[1, 2, 4], [3, 3, 3]], "sample_ids": ["a", "b"]})
    found = ok(client.post(f"/v1/datasets/{flat}/preview", json={"preprocessing": steps[:1]}))
    assert (found["sample_ids"], found["warnings"][0]["sample_ids"]) == (["a"], ["b"])


def test_the_methods_are_those_that_a_fit_takes(client):
    found, schemas = ok(client.get("/v1/methods")), ok(client.get("/openapi.json"))["components"]
    methods = {method["name"]: method for method in found["methods"]}
    assert list(methods) == schemas["schemas"]["FitRequest"]["properties"]["method"]["enum"]
    assert [name for name, method in methods.items() if method["takes_penalties"]] == ["pls"]
    defaults = {own["name"]: own.get("default_text") for own in methods["pls_da"]["options"]}
    assert (defaults["orthonormalize"], defaults["kernel"]) == ("false", None)  # it has no kernel


def test_a_file_is_transformed_as_its_numbers_are(client):
    path, files = "/v1/models/demo/transform", {"file": TECATOR.read_bytes()}
    expected = ok(client.post(path, json={"x": [MEATS.x[7].tolist()], "sample_ids": ["train_008"]}))
    found = ok(client.post(f"{path}/upload", files=files, data={"row": 7}))
    assert found["results"] == expected["results"]
    assert len(ok(client.post(f"{path}/upload", files=files))["results"]) == 215
    refused(client.post(f"{path}/upload", files=files, data={"row": 215}), 422, "out_of_range")
