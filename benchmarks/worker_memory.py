"""A real worker's peak memory above idle, over the size of X. It reads Linux's /proc.

The peak covers the worker and its fit processes, from loading the data set to writing the model.
Idle is measured once, before the first large fit, so memory that a fit leaves behind counts too.
"""

import re
import tempfile
from pathlib import Path

import orjson

from harness.api import model_state, ok, train
from harness.server import Server
from harness.timing import machine, random_walks

SHAPES = [(20_000, 1_000), (2_000, 20_000), (200_000, 200)]
# Each is cross-validated over ten folds, up to 20 components.
RECIPES = {
    "defaults": {},
    "scaled": {"scale": True},
    "snv": {"preprocessing": [{"kind": "snv"}]},
    "msc, savitzky_golay": {"preprocessing": [{"kind": "msc"}, {"kind": "savitzky_golay"}]},
    "a sample excluded": {"exclude_samples": ["1"]},
    "snv, a sample excluded": {"preprocessing": [{"kind": "snv"}], "exclude_samples": ["1"]},
}


def memory(processes, field):
    """The sum of a field of the processes' status, in bytes."""
    texts = (Path(f"/proc/{process.pid}/status").read_text() for process in processes)
    return sum(1024 * int(re.search(rf"{field}:\s*(\d+)", text)[1]) for text in texts)


def start_fit_processes(server):
    """Both, with the compiled passes loaded, so that their own size counts as idle."""
    x, y = random_walks(300, 200)
    for method in ("pls", "auto"):
        train(server.client, data={"x": x.tolist(), "y": y.tolist()}, method=method)
    assert len(server.descendants()) == 3


def peaks(server, n, p):
    x, y = random_walks(n, p)
    body = orjson.dumps({"x": x.round(5), "y": y}, option=orjson.OPT_SERIALIZE_NUMPY)
    dataset_id = ok(server.client.post("/v1/datasets", content=body), 201)["id"]
    start_fit_processes(server)
    processes = server.descendants()
    idle = memory(processes, "VmRSS")
    print(f"{n:,} x {p:,}: X is {x.nbytes >> 20} MiB, and the idle worker {idle >> 20} MiB")
    for name, recipe in RECIPES.items():
        for process in processes:
            Path(f"/proc/{process.pid}/clear_refs").write_text("5")  # forget the last peak
        model = ok(server.client.post("/v1/models", json={"dataset_id": dataset_id, **recipe}), 202)
        while "finished_at" not in model:
            model = model_state(server.client, model["id"], wait=60)
        assert model["status"] == "ready", model
        print(f"  {name}: {(memory(processes, 'VmHWM') - idle) / x.nbytes:.2f} x", flush=True)


if __name__ == "__main__":
    print(machine())
    for shape in SHAPES:
        with (
            tempfile.TemporaryDirectory() as folder,
            Server(Path(folder, "data"), fit_idle_seconds=3600) as running,
        ):
            peaks(running, *shape)
