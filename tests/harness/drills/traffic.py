"""Clients that upload, train and predict, and that remember all that was acknowledged."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count

import httpx
import numpy as np

from harness.api import everything, model_state, ok, predict
from harness.server import until

N_SAMPLES, N_VARIABLES = 120, 20


def linear_data(number):
    """Data whose full-order fit is known without the solver: y is exactly x·b + number."""
    random = np.random.default_rng(number)
    x, b = random.normal(size=(N_SAMPLES, N_VARIABLES)), random.normal(size=N_VARIABLES)
    return {"x": x.tolist(), "y": (x @ b + number).tolist(), "name": str(number)}


def assert_predicts(values, number):
    np.testing.assert_allclose(values, linear_data(number)["y"][:2], atol=1e-5)


@contextmanager
def repeating(*chores):
    """Call each chore again and again, in a thread of its own, while the block runs."""
    done = threading.Event()

    def loop(chore):
        while not done.is_set():
            chore()

    with ThreadPoolExecutor(len(chores)) as pool:
        loops = [pool.submit(loop, chore) for chore in chores]
        try:
            yield
        finally:
            done.set()
            for each in loops:  # a chore's failure is often why the block failed
                each.result()


class Trainers:
    """Each call of `step` stores a data set, fits it and predicts, retrying under the same keys."""

    def __init__(self, client):
        self._client, self._numbers = client, count()
        self.datasets, self.models = {}, {}
        self.retries = self.checked = 0
        lists = (everything(client, path) for path in ("/v1/datasets", "/v1/models"))
        self._not_ours = {item["id"] for items in lists for item in items}

    def step(self):
        number = next(self._numbers)
        data = linear_data(number)
        self.datasets[number] = self._post("/v1/datasets", number, data).json()["id"]
        fit = {"dataset_id": self.datasets[number], "name": str(number)}
        fit |= {"n_components": N_VARIABLES, "validation": {"scheme": "leave_one_out"}}
        model = self._post("/v1/models", number, fit).json()
        self.models[number] = model["id"]

        def has_ended():
            again = self._post("/v1/models?wait=10", number, fit).json()
            assert again["id"] == model["id"]
            assert again["status"] in ("queued", "running", "ready"), again
            return again["status"] == "ready"

        until(has_ended, 300)
        reply = ok(self._post(f"/v1/models/{model['id']}/predict", number, {"x": data["x"][:2]}))
        assert_predicts([result["values"][0] for result in reply["results"]], number)
        self.checked += 1

    def _post(self, path, number, body):
        deadline = time.monotonic() + 180
        while time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                headers = {"Idempotency-Key": str(number)}
                response = self._client.post(path, json=body, headers=headers)
                if response.status_code not in (429, 503):
                    assert response.is_success, response.text
                    return response
            self.retries += 1
            time.sleep(0.1)
        raise AssertionError(f"POST {path} was never acknowledged")

    def audit(self):
        """Exactly what was acknowledged is there, once, whole, and fitted."""
        client = self._client
        for path, acknowledged in (("/v1/datasets", self.datasets), ("/v1/models", self.models)):
            items = (item for item in everything(client, path) if item["id"] not in self._not_ours)
            found = [(int(item["name"]), item["id"]) for item in items]
            assert sorted(found) == sorted(acknowledged.items())
        for number, model_id in self.models.items():
            x = linear_data(number)["x"]
            assert ok(client.get(f"/v1/datasets/{self.datasets[number]}/data"))["x"] == x
            model = model_state(client, model_id, wait=110)
            assert model["status"] == "ready", model
            assert_predicts(predict(client, model_id, x[:2]), number)
