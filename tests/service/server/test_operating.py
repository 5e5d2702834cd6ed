import json
import re
import subprocess
import sys

from harness.api import SMALL, metric, ok, predict, refused, train
from harness.server import until
from harness.shared import ROOT
from krylov_pls_service.settings import PREFIX, Settings

MANUAL = (ROOT / "docs/operations.md").read_text()


def test_the_manual_lists_every_setting_and_no_other():
    listed = re.findall(rf"^\| `{PREFIX}(\w+)`", MANUAL, re.MULTILINE)
    assert sorted(listed) == sorted(name.upper() for name in Settings.model_fields)


def test_the_manual_lists_every_metric(client):
    served = re.findall(r"# TYPE (krylov_pls_\w+)", client.get("/metrics").text)
    assert sorted(re.findall(r"^\| `(krylov_pls_\w+)`", MANUAL, re.MULTILINE)) == sorted(served)


def test_the_api_starts_without_its_slow_imports():
    script = "import sys, krylov_pls_service.server.serving; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "fastapi" in loaded
    slow = {"alembic", "matplotlib", "numba", "onnx", "psycopg", "scipy.stats", "sklearn"}
    assert not loaded & slow


def test_health_counts_the_workers(client):
    assert ok(client.get("/health/live")) == {"status": "live"}
    assert ok(client.get("/health/ready")) == {"status": "ready", "workers": 1}


def test_metrics_count_fits_requests_and_each_models_verdicts(client):
    route = {"route": "/v1/models/{model}/predict", "status": "200"}
    requests = metric(client, "krylov_pls_request_seconds_count", **route)
    fits = metric(client, "krylov_pls_fits_total", kind="fit", status="ready")
    model_id = train(client, n_components=1)["id"]
    predict(client, model_id, [[3.5, 3.6, 2], [3.5, 3.7, 2], [1e4, -1e4, 1e4]])
    assert metric(client, "krylov_pls_verdicts_total", model=model_id, status="ok") == 2
    assert metric(client, "krylov_pls_verdicts_total", model=model_id, status="outlier") == 1
    assert metric(client, "krylov_pls_request_seconds_count", **route) == requests + 1
    assert metric(client, "krylov_pls_fits_total", kind="fit", status="ready") > fits
    assert metric(client, "krylov_pls_workers") == metric(client, "krylov_pls_database_up") == 1
    ok(client.delete(f"/v1/models/{model_id}"), 204)
    assert model_id not in client.get("/metrics").text


def test_a_request_id_ties_the_reply_to_the_log(server, client):
    body, headers = {"data": SMALL}, {"X-Request-Id": "batch-7"}
    response = client.post("/v1/models?wait=110", json=body, headers=headers)
    assert response.headers["X-Request-Id"] == "batch-7"

    def logged(event):
        return [line for line in server.events(event) if line.get("request_id") == "batch-7"]

    assert [(line["route"], line["status"]) for line in until(lambda: logged("request"))] == [
        ("/v1/models", 201)
    ]
    assert logged("job_queued")[0]["job"] == response.json()["id"]
    assert len({client.get("/nothing").headers["X-Request-Id"] for _ in range(2)}) == 2


def test_every_log_line_is_json(server):
    lines = [line for line in server.log.splitlines()[:-1] if " is ready at " not in line]
    assert lines
    assert all(json.loads(line).keys() >= {"time", "level", "event"} for line in lines)


def test_a_damaged_or_missing_file_fails_only_its_own_item(server, client, small_model):
    damaged, missing = train(client), train(client)
    for item in (damaged["id"], damaged["dataset_id"]):
        (path,) = server.artifacts(item)
        content = bytearray(path.read_bytes())
        content[len(content) // 2] ^= 1
        path.write_bytes(content)
    server.artifacts(missing["id"])[0].unlink()
    for model, code in ((damaged, "artifact_damaged"), (missing, "artifact_missing")):
        response = client.post(f"/v1/models/{model['id']}/predict", json={"x": [[1, 1, 1]]})
        assert model["id"] in refused(response, 409, code)["detail"]
        refused(client.put("/v1/aliases/broken", json={"model_id": model["id"]}), 409, code)
        ok(client.delete(f"/v1/models/{model['id']}"), 204)
    dataset = f"/v1/datasets/{damaged['dataset_id']}"
    refused(client.get(f"{dataset}/data"), 409, "artifact_damaged")
    ok(client.delete(dataset), 204)
    predict(client, small_model["id"], [[1, 1, 1]])
    ok(client.get("/health/ready"))
