"""`kill -9` of the server under recorded predictions and changes; and the database going away."""

import random
import time
from contextlib import suppress
from itertools import count

import httpx

from harness.api import everything, ok
from harness.drills.traffic import repeating
from harness.lab import Line, codes, database_of, mixtures, train_fat
from harness.server import Server, Worker, until
from krylov_pls_service.storage import audit


class Lab:
    """Scans, reports and changes, each retried under one key until it is answered."""

    def __init__(self, line, model_ids):
        self._line, self._model_ids, self._numbers = line, model_ids, count()
        self.answers, self.reasons, self.values = {}, [], {}
        self.retries = 0

    def scan(self):
        name = f"sample {next(self._numbers)}"
        body = {"x": mixtures(1, int(name.split()[1]))[0], "sample_ids": [name]}
        reply = self._send("POST", f"{self._line.model_path}/predict", name, body)
        (result,) = reply["results"]
        self.answers[name] = result["measurement_id"], reply["model_id"], result["values"]
        return name

    def change(self):
        """Three changes, each with a reason of its own, by which its entry is known."""
        name, path, turn = self.scan(), self._line.path, len(self.values) + 1
        results = {"items": [{"sample_id": name, "values": [turn]}]}
        for method, target, body in (
            ("POST", f"{path}/references", results),
            ("PUT", path, {"model_id": self._model_ids[turn % 2]}),
            ("PATCH", f"/v1/models/{self._model_ids[0]}", {"notes": name}),
        ):
            reason = f"{method} {name}"
            self._send(method, target, reason, body | {"reason": reason})
            self.reasons.append(reason)
        self.values[name] = [turn]

    def _send(self, method, path, key, body):
        deadline = time.monotonic() + 180
        while time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                headers = {"Idempotency-Key": key}
                response = self._line.client.request(method, path, json=body, headers=headers)
                if response.status_code != 503 and b"not_recorded" not in response.content:
                    return ok(response)
            self.retries += 1
            time.sleep(0.05)
        raise AssertionError(f"{method} {path} was never acknowledged")

    def check(self):
        """Exactly what was answered is there, once."""
        found = self._line.measurements(limit=1000)
        kept = [(m["sample_id"], (m["id"], m["model_id"], m["values"])) for m in found]
        assert sorted(kept) == sorted(self.answers.items())
        assert {m["sample_id"]: m["references"] for m in found if "references" in m} == self.values
        entries = list(everything(self._line.client, "/v1/audit", limit=1000))
        assert [entry["reason"] for entry in entries[::-1] if "reason" in entry] == self.reasons


def kills_while_recording(place, n_kills, seed=0):
    chance = random.Random(seed)
    with Server(**place, workers=0, forked=True) as server:
        with Worker(**place):
            model_ids = [train_fat(server.client, n_components=k)["id"] for k in (2, 3)]
        lab = Lab(Line(server.client, model_ids[0]), model_ids)
        with repeating(lab.scan, lab.scan, lab.scan, lab.change):
            for _ in range(n_kills):
                # Wait until changes flow again, so that each kill lands in the middle of work.
                done = len(lab.reasons)
                until(lambda done=done: len(lab.reasons) > done, 120)
                time.sleep(chance.uniform(0, 0.1))
                server.kill()
                server.start()
        lab.check()
        with database_of(server) as database:
            verdict = audit.verify(database)
    logs = "".join(path.read_text() for path in server.data_dir.parent.glob("*.log"))
    assert "Traceback" not in logs, logs[logs.index("Traceback") - 300 :][:4000]
    return {
        "kills": n_kills,
        "measurements answered, each there once": len(lab.answers),
        "changes answered, each with one entry": len(lab.reasons),
        "requests retried": lab.retries,
        "audit verify": verdict.partition(" The last")[0],
    }


def recording_through_an_outage(server, outage):
    """`outage()` is a block in which the database takes no writes."""
    line = Line(server.client, train_fat(server.client)["id"])

    def send(copies):
        body, key = {"x": mixtures(copies, 1)[0]}, {"Idempotency-Key": str(copies)}
        return ok(server.client.post(f"{line.model_path}/predict", json=body, headers=key))

    with outage():
        during = [send(copies) for copies in (1, 100)]  # on the event loop, and in a thread
    assert [codes(reply) for reply in during] == [["not_recorded"]] * 2
    assert not any("measurement_id" in result for reply in during for result in reply["results"])
    for reply in during:
        copies = len(reply["results"])
        until(lambda copies=copies: not codes(send(copies)))
        assert [r["values"] for r in send(copies)["results"]] == [
            r["values"] for r in reply["results"]
        ]
    assert len(line.measurements()) == 101
