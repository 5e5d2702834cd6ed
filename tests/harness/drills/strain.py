"""The service under strain: long traffic, input past its limits, and a disk that is full."""

import gzip
import http.client
import json
import subprocess
import time
from contextlib import closing, suppress

import numpy as np
import psutil

from harness.api import SMALL, model_state, ok, predict, refused, start_fit, store, train
from harness.drills.traffic import repeating
from harness.server import Server, until
from harness.shared import dataset

MIB = 1 << 20


def soak(place, seconds):
    """Single and batch predictions, while quick fits and long searches keep both queues busy."""
    meat = dataset("tecator")
    with Server(**place, demo=True, log_level="warning", fit_idle_seconds=3600) as server:
        client, dataset_id = server.client, store(server.client, meat)
        spectra, health, memory, counts = meat.x.tolist(), [], [], {"predictions": 0, "fits": 0}
        expected = predict(client, "demo", spectra)
        roles = {
            "API": psutil.Process(server.process.pid),
            "worker": server.descendants("worker")[0],
        }
        train(client, dataset_id=dataset_id, target_names=["fat"], method="auto")
        roles |= {f"{queue} fit process": server.fit_process(queue) for queue in ("short", "long")}

        def ask(count, pause):
            values = predict(client, "demo", spectra[:count])
            np.testing.assert_allclose(values, expected[:count], rtol=1e-9)
            counts["predictions"] += 1
            time.sleep(pause)

        def fit(**recipe):
            model = train(client, dataset_id=dataset_id, target_names=["fat"], **recipe)
            predict(client, model["id"], spectra[:1])
            ok(client.delete(f"/v1/models/{model['id']}"), 204)
            counts["fits"] += 1

        def probe():
            for path in ("/health/live", "/health/ready"):
                began = time.perf_counter()
                ok(client.get(path))
                health.append(time.perf_counter() - began)
            memory.append([process.memory_info().rss / MIB for process in roles.values()])
            time.sleep(0.1)

        askers = [lambda: ask(1, 0.005)] * 2 + [lambda: ask(len(spectra), 0.2)]
        with repeating(*askers, fit, lambda: fit(method="auto"), probe):
            time.sleep(seconds)
            until(lambda: len(memory) >= 5)
        assert "Traceback" not in server.log
    fifths = [np.median(part, axis=0).round(1) for part in np.array_split(np.array(memory), 5)]
    return {
        **counts,
        "health checks": len(health),
        "health, median, 99% and longest (ms)": np.percentile(np.array(health) * 1e3, [50, 99, 100])
        .round(1)
        .tolist(),
        **{
            f"{role}, memory in each fifth of the run (MiB)": [float(fifth[at]) for fifth in fifths]
            for at, role in enumerate(roles)
        },
    }


def past_the_limits(place, max_waiting_fits=1000):
    """Seconds to refuse input past each default limit, with 384 MiB of address space to spare."""
    part = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n1,2\r\n'
    form = {"Content-Type": "multipart/form-data; boundary=b"}
    sparse = {"n_variables": 200_000, "indptr": list(range(8001)), "indices": list(range(8000))}
    data = {"x_sparse": sparse | {"values": [1] * 8000}, "y": list(range(8000))}
    zeros = [b" " * MIB] * 513
    cases = {
        "body, declared": ("datasets", b"", {"Content-Length": str(513 * MIB)}, 413),
        "body, chunked": ("datasets", zeros, {}, 413),
        "body, gzip": (
            "datasets",
            gzip.compress(zeros[0]) * 4096,
            {"Content-Encoding": "gzip"},
            413,
        ),
        "variables": ("datasets", b'{"x": [[' + b"0," * 20_000_000 + b"0]]}", {}, 422),
        "files": ("datasets/upload", part * 20_000 + b"--b--\r\n", form, 422),
        "components": ("models", json.dumps({"data": SMALL, "n_components": 201}), {}, 422),
        "fit memory": ("models", json.dumps({"data": data, "method": "ols"}), {}, 422),
        "waiting fits": ("models", json.dumps({"data": SMALL}), {}, 429),
    }
    figures = {}
    with Server(**place, workers=0, max_waiting_fits=max_waiting_fits) as server:
        dataset_id = store(server.client, SMALL)
        api = psutil.Process(server.process.pid)
        api.rlimit(psutil.RLIMIT_AS, (api.memory_info().vms + 384 * MIB,) * 2)
        for name, (path, body, headers, status) in cases.items():
            for _ in range(max_waiting_fits if name == "waiting fits" else 0):
                ok(server.client.post("/v1/models", json={"dataset_id": dataset_id}), 202)
            address = ("127.0.0.1", server.client.base_url.port)
            with closing(http.client.HTTPConnection(*address, timeout=60)) as connection:
                began, used = time.perf_counter(), sum(api.cpu_times()[:2])
                connection.request("POST", f"/v1/{path}", body, headers)
                problem = json.load(connection.getresponse())
                spent = time.perf_counter() - began, sum(api.cpu_times()[:2]) - used
                figures[name] = "{:.3f} s, with {:.2f} s of the API's CPU time".format(*spent)
            assert problem["status"] == status, problem
            assert problem["code"] != "out_of_memory", problem
        ok(server.client.get("/health/ready"))
    return figures


def full_disk(folder):
    """The whole data folder on a small disk, which is filled and then freed. It needs root."""
    disk = folder / "disk"
    disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", disk], check=True)
    try:
        with Server(disk) as server:
            client = server.client
            model = train(client)
            expected = predict(client, model["id"], SMALL["x"])
            process = server.fit_process()
            process.suspend()
            running = start_fit(client)
            until(lambda: model_state(client, running)["status"] == "running")
            with suppress(OSError):
                (disk / "filler").write_bytes(bytes(32 * MIB))
            process.resume()
            refused(client.post("/v1/datasets", json=SMALL), 507, "storage_full")
            refused(client.post("/v1/models", json={"data": SMALL}), 507, "storage_full")
            time.sleep(3)
            assert predict(client, model["id"], SMALL["x"]) == expected
            ok(client.get(f"/v1/datasets/{model['dataset_id']}/data"))
            ok(client.get("/health/ready"))
            (disk / "filler").unlink()
            ended = model_state(client, running, wait=60)
            assert ended["error"]["code"] == "storage_full", ended
            train(client)
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)
    return {"writes": "507 storage_full", "reads and predictions": "answered", "restarts": 0}
