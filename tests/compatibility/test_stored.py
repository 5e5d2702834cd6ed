"""What a release stored still opens, and gives the answers that it gave then."""

import json
import shutil
from pathlib import Path

import pytest

from harness.api import SMALL_AT_ONES, model_state, ok, predict
from harness.server import Server

RELEASES = sorted(Path(__file__).parent.glob("release-*"))


def assert_holds(found, expected, at):
    """A reply may have gained fields. Numbers may differ by rounding."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value, f"{at}.{key}")
    elif isinstance(expected, list):
        for i, (item, value) in enumerate(zip(found, expected, strict=True)):
            assert_holds(item, value, f"{at}[{i}]")
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=1e-7, abs=1e-10), at
    else:
        assert found == expected, at


def test_the_first_release_is_kept():
    assert RELEASES[0].name == "release-0.1"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_released_data_folder_opens_whole(release, tmp_path):
    expected = json.loads((release / "expected.json").read_text())
    shutil.copytree(release / "data", tmp_path / "data")
    with (
        Server(tmp_path / "data", api_key="the-admin-key-of-today") as server,
        server.new_client(expected["key"]) as client,
    ):
        for method, path, body, reply in expected["calls"]:
            assert_holds(ok(client.request(method, path, json=body)), reply, path)

        assert model_state(client, expected["waiting"], wait=100)["status"] == "ready"
        assert predict(client, expected["waiting"], [[1, 1, 1]]) == [pytest.approx(SMALL_AT_ONES)]

        _, path, body, reply = expected["calls"][-1]
        assert path == "/v1/models/fat/predict"
        imported = ok(client.post("/v1/models/import", json=expected["export"]), 201)["id"]
        found = ok(client.post(f"/v1/models/{imported}/predict", json=body))
        assert_holds(found["results"], reply["results"], "imported")
