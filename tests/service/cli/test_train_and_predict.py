"""`krylov-pls train` and `predict`, with and without a service."""

import re
import secrets
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.cross_decomposition import PLSRegression

import krylov_pls
from harness import zoo
from harness.api import SMALL_AT_ONES, ok
from harness.shared import TECATOR, dataset, split
from harness.shell import rows_of, shell, spc


@pytest.fixture(params=["here", "service"])
def where(request):
    return [] if request.param == "here" else ["--url", request.getfixturevalue("server").url]


def test_train_tells_its_figures_and_saves_the_model_and_report(command, tmp_path, where):
    frame = dataset("tecator").to_frame()
    frame.assign(use=np.where(frame.index.str.startswith("test"), "test", "train")).to_csv("m.csv")
    options = ["--target", "fat", "--components", 5, "--split-column", "use", "--name", "Meat"]
    done = command("train", "m.csv", *options, "--out", "fat.json", "--report", "fat.html", *where)
    assert done.code == 0
    assert re.search(r"^ *\d+% \w+", done.err, re.MULTILINE)

    training, test = split("tecator")
    expected = PLSRegression(5, scale=False).fit(training.x, training.y[:, 1]).predict(test.x)
    saved, told = krylov_pls.load("fat.json"), done.out.decode()
    assert_allclose(saved.predict(test.x).values[:, 0], expected, 1e-8)
    assert f"fat: a typical error of {saved.summary.metrics[0].rmsecv:.2f} in cross-val" in told
    assert f"{np.sqrt(np.mean((expected - test.y[:, 1]) ** 2)):.2f} (RMSEP)" in told
    assert saved.warnings
    assert all(f"Warning: {notice.message}" in told for notice in saved.warnings)
    assert "<h1>Meat</h1>" in (tmp_path / "fat.html").read_text()


def test_train_takes_classes_steps_and_any_recipe(command, tmp_path):
    zoo.TRAINING.to_frame().to_csv("scans.csv")
    (tmp_path / "recipe.json").write_text('{"scale": true, "n_components": 9}')
    options = ["--preprocessing", "snv, detrend", "--recipe", "recipe.json", "--components", 2]
    kind = ["--method", "pls_da", "--label-column", "label"]
    done = command("train", "scans.csv", *kind, *options, "--out", "kind.json")
    summary = krylov_pls.load("kind.json").summary
    assert (summary.scale, summary.n_components) == (True, 2)
    assert [step.kind for step in summary.preprocessing] == ["snv", "detrend"]
    assert f"{1 - summary.error_rate_cv:.1%} got the right class of 3" in done.out.decode()


def test_an_ensemble_of_classes_is_told_as_one(command):
    zoo.TRAINING.to_frame().drop(columns=["fat", "water"]).to_csv("scans.csv")
    recipe = '{"max_components": 2, "validation": {"folds": 3}}'
    told = command("train", "scans.csv", "--method", "ensemble", "--recipe", recipe).out.decode()
    assert "got the right class of 3" in told
    # Neither a probability's error, nor the settings of one member as if they were the model's.
    assert not re.search(r"RMSECV|\d components?\.|Preprocessing:", told)


def test_a_service_takes_its_key_from_the_variable(command, keyed_server, monkeypatch):
    alias = f"fat-{secrets.token_hex(4)}"
    options = ["--target", "FAT", "--components", 3, "--url", keyed_server.url, "--alias", alias]
    refused = command("train", TECATOR, *options)
    assert (refused.code, "key" in refused.err) == (1, True)
    monkeypatch.setenv("KRYLOV_PLS_API_KEY", keyed_server.settings["api_key"])
    told = command("train", TECATOR, *options).out.decode()
    assert ok(keyed_server.client.get(f"/v1/aliases/{alias}"))["model_id"] in told


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["train", TECATOR], "several targets: 'water', 'fat', 'protein'"),
        (["train", TECATOR, "--target", "ash"], "no table has that column"),
        (["train", TECATOR, "--target", "fat", "--method", "best"], "Use one of"),
        (["train", TECATOR, "--recipe", '{"order": 3}'], "no field 'order'"),
        (["train", TECATOR, "--out", "nowhere/fat.json"], "no folder nowhere"),
        (["train", "small.json", "--out", "small.json"], "would write over"),
        (["train", TECATOR, "--alias", "fat"], "Give its --url"),
        (["train", "nothing.zip"], "nothing.zip: No such file"),
        (["predict", "fat", TECATOR], "no file fat. For a model in a service, give its --url"),
        (["predict", TECATOR, TECATOR], "tecator.csv: This is not a whole krylov-pls model"),
        (["predict", "small.json", TECATOR], "tecator.csv: The spectra run from 850"),
        (["predict", "small.json", TECATOR, "--layout", "wide"], "layout must be"),
        (["predict", "fat", TECATOR, "--url", "localhost"], "not an address"),
    ],
)
def test_a_mistake_gets_one_plain_message(command, small_file, arguments, says):
    done = command(*arguments)
    assert done.code == 1
    assert says in done.err.splitlines()[-1]


def test_the_exit_code_says_whether_all_were_answered_and_ok(command, tmp_path, small_file):
    (tmp_path / "good.spc").write_bytes(spc([1, 1, 1], 1, 3))
    (tmp_path / "odd.spc").write_bytes(spc([90, -90, 90], 1, 3))
    assert command("predict", small_file, "good.spc", "--strict").code == 0
    assert command("predict", small_file, "*.spc").code == 0
    strict = command("predict", small_file, "*.spc", "--strict")
    assert (strict.code, [row["status"] for row in rows_of(strict.out)]) == (3, ["ok", "outlier"])
    assert command("predict", small_file, "*.spc", "gone.spc", "--strict").code == 1
    assert command("predict", small_file, "good.spc", "--confidence", 95).code == 2


def test_a_bad_file_stops_no_other(command, tmp_path, small_file, small_model, where):
    for name in "ac":
        (tmp_path / f"{name}.spc").write_bytes(spc([1, 1, 1], 1, 3))
    (tmp_path / "b.spc").write_bytes(spc([1, 1, 1], 1, 3)[:-5])
    done = command("predict", small_model["id"] if where else small_file, "*.spc", *where)
    rows = rows_of(done.out)
    assert (done.code, [row["sample_id"] for row in rows]) == (1, ["a", "c"])
    assert [float(row["y"]) for row in rows] == pytest.approx([SMALL_AT_ONES] * 2)
    assert "b.spc" in done.err


@pytest.mark.extended
def test_with_no_service_none_is_imported(tmp_path, small_file):
    (tmp_path / "one.spc").write_bytes(spc([1, 1, 1], 1, 3))
    program = [sys.executable, "-X", "importtime", "-m", "krylov_pls_service"]
    unwanted = {"fastapi", "uvicorn", "pydantic", "sqlalchemy", "dbos", "httpx", "matplotlib"}
    for arguments in (["predict", small_file, "one.spc"], ["train", TECATOR, "--target", "fat"]):
        done = shell(tmp_path, *arguments, program=program)
        imported = set(re.findall(r"\| +(\w+)$", done.stderr.decode(), re.MULTILINE))
        assert (done.returncode, "numpy" in imported) == (0, True)
        assert not imported & {*unwanted, "pandas", "sklearn", "jinja2"}
