"""The compose file, as Docker Compose itself reads it."""

import json
import os
import shutil
import subprocess

import pytest

from harness.shared import ROOT

pytestmark = [
    pytest.mark.extended,
    pytest.mark.skipif(not shutil.which("docker-compose"), reason="needs docker-compose"),
]


def config(**variables):
    command = ["docker-compose", "--env-file", os.devnull, "config", "--format", "json"]
    environment = {"PATH": os.environ["PATH"], **variables}
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, check=False)


def test_a_workers_two_fits_fit_in_its_memory():
    done = config(POSTGRES_PASSWORD="a", KRYLOV_PLS_API_KEY="b")
    assert (done.returncode, done.stderr) == (0, b"")
    services = json.loads(done.stdout)["services"]
    fit = int(services["api"]["environment"]["KRYLOV_PLS_MAX_FIT_MEMORY_BYTES"])
    assert 2 * fit < int(services["worker"]["mem_limit"])
    assert "KRYLOV_PLS_API_KEY" not in services["worker"]["environment"]


def test_it_has_no_default_secret():
    assert b"Set POSTGRES_PASSWORD" in config(KRYLOV_PLS_API_KEY="b").stderr
    assert b"Set KRYLOV_PLS_API_KEY" in config(POSTGRES_PASSWORD="a").stderr
