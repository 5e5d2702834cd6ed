"""A small request whose work or reply would be huge is refused before the memory is spent."""

import numpy as np
import pytest

from harness import zoo
from harness.api import everything, ok, refused
from harness.making import table, workbook, zipped
from harness.server import Server


@pytest.fixture(scope="module")
def tight(new_place):
    limits = {"max_body_bytes": 4 << 20, "max_fit_memory_bytes": 50 << 20, "max_variables": 24}
    with Server(**new_place(), workers=0, **limits) as server:
        yield server.client


@pytest.fixture(scope="module")
def path(client, tight):
    exported = client.get(f"{zoo.path(client, 'pls')}/export").content
    return tight.post("/v1/models/import", content=exported).headers["Location"]


def test_a_kernel_matrix_that_would_not_fit_in_memory(tight):
    values = np.arange(5000.0)
    body = {"data": {"x": values[:, None].tolist(), "y": values.tolist()}}
    ok(tight.post("/v1/models", json=body), 202)
    response = tight.post("/v1/models", json=body | {"method": "kernel_pls"})
    assert "fewer samples" in refused(response, 422, "too_much_memory")["detail"]


@pytest.mark.parametrize(("route", "count"), [("predict", 100_000), ("transform", 20_000)])
def test_a_reply_far_larger_than_its_request(tight, path, route, count):
    empty = {"n_variables": 24, "indptr": [0] * (count + 1), "indices": [], "values": []}
    response = tight.post(f"{path}/{route}", json={"x_sparse": empty})
    assert "at a time" in refused(response, 413, "too_large")["detail"]


@pytest.mark.parametrize("packing", ["zip", "workbook"])
def test_a_file_that_unpacks_past_the_limit_is_named_and_nothing_is_stored(tight, packing):
    rows = [[str(row).ljust(30_000, "x")] for row in range(150)]
    bad = workbook({"scans": rows}) if packing == "workbook" else zipped({"a.csv": table(rows)})
    before = list(everything(tight, "/v1/datasets"))
    files = [("file", ("good", "400,1\n402,3\n404,2\n")), ("file", ("bad", bad))]
    response = tight.post("/v1/datasets/upload", files=files)
    assert refused(response, 413, "too_large")["detail"].startswith("'bad':")
    assert list(everything(tight, "/v1/datasets")) == before


def test_the_replies_of_several_models_count_together(tight, path):
    body = {"x": [[1] * 24] * 1000, "models": [path.rpartition("/")[2]] * 100}
    refused(tight.post("/v1/predictions", json=body), 413, "too_large")


@pytest.mark.parametrize("count", [1, 2])
def test_too_many_variables(tight, path, count):
    refused(
        tight.post(f"{path}/predict", json={"x": [[1] * 25] * count}), 422, "too_many_variables"
    )
