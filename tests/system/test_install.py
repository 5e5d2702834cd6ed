"""The package as a user gets it: installed outside the checkout, with no extras."""

import shutil
import subprocess
import sys
import sysconfig

import numpy as np
import pytest

from harness.api import ok, predict
from harness.examples import blocks, run_line, walk_the_command_line
from harness.server import Server, environment
from harness.shared import ROOT, TECATOR, dataset

pytestmark = [pytest.mark.extended, pytest.mark.xdist_group("install")]

ALONE = {"PYTHONPATH": ""}


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def wheel(folder):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


def git_url(_):
    return f"git+{ROOT.as_uri()}"


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    """One environment for both sources, since installing the dependencies is the slow part."""
    folder = tmp_path_factory.mktemp("venv")
    run(sys.executable, "-m", "venv", folder)
    return folder / "bin"


@pytest.fixture(scope="module", params=[wheel, git_url])
def program(request, programs, tmp_path_factory):
    source, pins = request.param(tmp_path_factory.mktemp("source")), ROOT / "requirements.lock"
    run(programs / "pip", "install", "--no-compile", "--constraint", pins, source)
    yield programs / "krylov-pls"
    run(programs / "pip", "uninstall", "--yes", "krylov-pls")


@pytest.fixture(scope="module")
def installed(program, new_place):
    with Server(**new_place(), program=[program], variables=ALONE, demo=True) as server:
        yield server


def test_an_installed_package_serves_the_demo(installed):
    meat = dataset("tecator")
    errors = predict(installed.client, "demo", meat.x.tolist()) - meat.y[:, 1]
    assert np.sqrt(np.mean(errors**2)) < meat.y[:, 1].std() / 4
    for page in ("/", "/docs", "/v1/models/demo/report"):
        assert installed.client.get(page).status_code == 200


def test_its_commands_train_predict_and_watch(installed, programs, tmp_path):
    walk_the_command_line(tmp_path, installed, programs, ALONE)


def test_its_library_client_and_v2_run_the_examples(installed, programs, tmp_path):
    """pandas, scikit-learn and Triton's client are lent by the tests' own environment."""
    pages = "notebook.md", "open-inference.md", "python.md"
    cells = [cell for page in pages for cell in blocks(page, "python", installed)]
    (tmp_path / "walk.py").write_text("".join([*cells, "print(krylov_pls.__file__)"]))
    shutil.copy(TECATOR, tmp_path)
    lent = {"PYTHONPATH": sysconfig.get_path("purelib")}
    said = run_line(tmp_path, "python walk.py", programs, lent)
    assert said.splitlines()[-1].startswith(str(programs.parent))
    (chart,) = ok(installed.client.get("/v1/aliases/meat-fat/control"))["targets"]
    assert len(chart["points"]) == 43  # Tecator's test rows


def test_a_bucket_asks_for_its_extra(program, tmp_path):
    variables = environment(data_dir=tmp_path, store_url="s3://bucket", workers=0, port=0)
    variables |= ALONE | {"AWS_ENDPOINT_URL": "http://127.0.0.1:1"}
    variables |= {"AWS_EC2_METADATA_DISABLED": "true"}
    done = subprocess.run([program, "serve"], env=variables, capture_output=True, timeout=120)
    assert done.returncode == 1
    assert b"`s3` extra" in done.stderr
    assert b"Traceback" not in done.stderr
