"""Requests drawn from the schema, valid and not, get the replies that it declares."""

import subprocess
import sys

import pytest

from harness import zoo
from harness.api import ok
from harness.server import Server

KEY = "the-key-of-this-test"
# Not positive_data_acceptance: no schema can say that `y` must be as long as `x`.
CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
    "ignored_auth",
]


@pytest.mark.extended
def test_no_request_gets_a_server_error_or_an_undeclared_reply(new_place, tmp_path):
    with Server(**new_place(), api_key=KEY) as server:
        # A model that an alias names cannot be deleted, so every route meets a ready one.
        model_id = zoo.path(server.client, "snv").rpartition("/")[2]
        ok(server.client.put("/v1/aliases/kept-for-the-test", json={"model_id": model_id}))
        settings = f'[parameters]\n"path.model" = "{model_id}"\n"query.wait" = 0\n'
        (tmp_path / "schemathesis.toml").write_text(settings)
        options = {
            "header": f"Authorization: Bearer {KEY}",
            "checks": ",".join(CHECKS),
            "phases": "coverage,fuzzing",
            "max-examples": 20,
            "seed": 1,
            "generation-database": "none",
            "suppress-health-check": "all",
            "request-timeout": 120,
        }
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"]
        command += [f"--{name}={value}" for name, value in options.items()]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        served = {event["route"] for event in server.events("request")}
        assert served >= ok(server.client.get("/openapi.json"))["paths"].keys()
