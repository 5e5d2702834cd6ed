"""The package as a user gets it: installed outside the checkout, with no extras."""

import subprocess
import sys

import numpy as np
import pytest

from harness.api import predict
from harness.server import Server
from harness.shared import ROOT, dataset

pytestmark = pytest.mark.extended


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def wheel(folder):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


def git_url(_):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_package_serves_the_demo(tmp_path, source):
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    programs, pins = tmp_path / "venv/bin", ROOT / "requirements.lock"
    run(programs / "pip", "install", "--no-compile", "--constraint", pins, source(tmp_path))
    program = {"program": [programs / "krylov-pls"], "variables": {"PYTHONPATH": ""}}
    with Server(tmp_path / "data", **program, demo=True) as server:
        meat = dataset("tecator")
        errors = predict(server.client, "demo", meat.x.tolist()) - meat.y[:, 1]
        assert np.sqrt(np.mean(errors**2)) < meat.y[:, 1].std() / 4
        for page in ("/", "/docs", "/v1/models/demo/report"):
            assert server.client.get(page).status_code == 200
