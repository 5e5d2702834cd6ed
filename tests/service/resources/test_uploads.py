"""The readers through a running service."""

import numpy as np
import pytest

from harness.api import everything, ok, refused, train
from harness.making import MEAT, meat_rows, omnic, table, xy, zipped

LAB = table((row[:4] for row in meat_rows()), ";").replace(".", ",")
SCANS = {
    f"{name}.txt": xy(MEAT.axis, x, "nm,Abs\n") for name, x in zip(MEAT.ids, MEAT.x, strict=True)
}


def parts(files, references=None):
    lab = [("references", ("lab.csv", references))] if references else []
    return [("file", item) for item in files.items()] + lab


@pytest.mark.parametrize("files", [SCANS, {"day.zip": zipped({**SCANS, "lab.csv": LAB})}])
def test_scans_and_a_labs_table_make_a_model_that_predicts_from_files(client, files):
    dataset = ok(client.post("/v1/datasets/upload", files=parts(files, LAB)), 201)
    data = ok(client.get(f"/v1/datasets/{dataset['id']}/data"))
    assert (data["x"], data["axis"]) == (MEAT.x.tolist(), MEAT.axis.tolist())
    assert [target["values"] for target in data["targets"]] == MEAT.y.T.tolist()

    model = train(client, dataset_id=dataset["id"], target_names=["fat"], n_components=3)["id"]
    plain = ok(client.post(f"/v1/models/{model}/predict", json={"x": MEAT.x.tolist()}))["results"]
    results = ok(client.post(f"/v1/models/{model}/predict/upload", files=parts(SCANS)))["results"]
    assert tuple(result["sample_id"] for result in results) == MEAT.ids
    np.testing.assert_allclose(*([each["values"] for each in side] for side in (results, plain)))


@pytest.mark.parametrize(
    ("code", "place", "content"),
    [
        ("ragged_rows", ", line 13:", lambda: table(meat_rows())[:-300]),
        ("damaged_file", ":", lambda: omnic([MEAT.x[0]])[:-40]),
        ("damaged_file", ":", lambda: zipped(SCANS)[:-40]),
        ("unknown_format", ":", lambda: b"%PDF-1.7\n"),
    ],
)
def test_one_bad_file_is_named_and_nothing_is_stored(server, code, place, content):
    def stored():
        return list(everything(server.client, "/v1/datasets")), server.artifacts("d_")

    before = stored()
    reply = server.client.post("/v1/datasets/upload", files=parts({**SCANS, "bad": content()}))
    assert refused(reply, 422, code)["detail"].startswith(f"'bad'{place}")
    assert stored() == before
