"""The examples of the docs, and of /docs, work as they are written.

The programs in other languages are run by test_generated.py.
"""

import json
import shutil

import numpy as np
import pytest

from harness.api import ok, predict, store
from harness.examples import blocks, commands, lay_out_a_lab, run_line, walk_the_command_line
from harness.server import Server
from harness.shared import TECATOR, dataset, split

MEAT = dataset("tecator")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs cells beside Tecator's file, and gives the names that they leave."""
    shutil.copy(TECATOR, tmp_path)
    monkeypatch.chdir(tmp_path)

    def run_cells(cells):
        names = {}
        for cell in cells:
            exec(cell, names)
        return names

    return run_cells


@pytest.mark.extended
def test_the_librarys_page(run):
    names = run(blocks("python.md", "python"))
    truth = names["amounts"][60:, 0]
    assert names["calibration"].summary.converged
    assert np.mean((names["lower"] < truth) & (truth < names["upper"])) >= 0.8


def test_the_notebook_goes_from_a_file_to_a_released_model(run, server, client):
    names, test = run(blocks("notebook.md", "python", server)), split("tecator")[1]
    (chart,) = ok(client.get("/v1/aliases/meat-fat/control"))["targets"]
    client.delete("/v1/aliases/meat-fat")
    assert [point["reference"] for point in chart["points"]] == test.y[:, 1].tolist()
    values = [point["predicted"] for point in chart["points"]]
    assert values == pytest.approx(names["found"]["fat"].tolist())
    assert np.std(values - test.y[:, 1]) < test.y[:, 1].std() / 4


def test_the_python_client(run, server, client):
    run(blocks("clients.md", "python", server)[:1])
    errors = predict(client, "protein", MEAT.x.tolist()) - MEAT.y[:, 2]
    assert errors.std() < MEAT.y[:, 2].std() / 2


def test_tritons_client(run, server, client):
    result = run(blocks("open-inference.md", "python", server))["result"]
    assert result.as_numpy("values")[:, 0].tolist() == predict(client, "demo", MEAT.x[:2].tolist())


@pytest.fixture(scope="module")
def demo(new_place):
    """A service of their own, for examples that change the demo or take the name `fat`."""
    with Server(**new_place(), demo=True) as server:
        yield server


def alone(test):
    """The tests that share that service go to one process."""
    return pytest.mark.extended(pytest.mark.xdist_group("doc examples")(test))


@alone
def test_the_command_line(demo, tmp_path):
    walk_the_command_line(tmp_path, demo)


@alone
def test_a_models_life_by_curl(demo, tmp_path):
    client, new = demo.client, lay_out_a_lab(tmp_path)
    ids = {"m_…": ok(client.get("/v1/models/demo"))["id"], "d_…": store(client, new)}
    ids |= {"DATA": str(demo.data_dir), ".venv/bin/": ""}
    for line in commands("monitoring.md", demo):
        for placeholder, value in ids.items():
            line = line.replace(placeholder, value)
        said = run_line(tmp_path, line, database_url=demo.settings["database_url"])
        if "/updates" in line or "/evaluations " in line:
            made = json.loads(said)
            ids[f"{made['id'][0]}_…"] = made["id"]
    assert "whole" in said
    (measurement,) = ok(client.get("/v1/aliases/fat/measurements"))["items"]
    assert (measurement["instrument"], measurement["references"]) == ("line 3", [new.y[0, 1]])
    assert ok(client.get(f"/v1/models/{ids['m_…']}"))["update"]["n_new_samples"] == 1
    assert "SHA-256 of the test data" in (tmp_path / "validation.html").read_text()


@alone
def test_try_it_out_succeeds_at_the_first_click(demo):
    """Each operation whose every needed field has an example, with what the page would send."""
    tried = set()
    for path, operations in ok(demo.client.get("/openapi.json"))["paths"].items():
        for method, operation in operations.items():
            needed = [p for p in operation.get("parameters", ()) if p.get("required")]
            content = operation.get("requestBody", {}).get("content", {})
            example = content.get("application/json", {}).get("examples", {}).get("demo")
            if (content and not example) or not all("example" in each for each in needed):
                continue
            url = path.format(**{each["name"]: each["example"] for each in needed})
            response = demo.client.request(method, url, json=example and example["value"])
            # The demo is a linear model, and those have no effects to show.
            assert response.is_success != path.endswith("/effects"), (path, response.text)
            tried.add(operation["operationId"])
    assert tried >= {
        *("create_dataset", "create_model", "predict", "predict_many", "evaluate", "set_alias"),
        *("create_reconstruction", "add_references", "update_model", "create_evaluation"),
    }
