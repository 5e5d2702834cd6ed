"""Two APIs, two workers and PostgreSQL, whose links fail and whose processes die at random.

Meanwhile clients upload, fit, move an alias, record predictions and report lab results, each
request to either API. After each round of faults, all of that must flow again with no help.
"""

import random
import time
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress

import httpx
import numpy as np

from harness.api import everything
from harness.buckets import BUCKET, S3
from harness.drills.kills import kill_a_fit_process
from harness.drills.records import Lab
from harness.drills.traffic import Trainers, repeating
from harness.lab import Line, train_fat
from harness.postgres import Postgres
from harness.relay import Relay, through
from harness.server import Server, Worker, until
from krylov_pls_service.storage import audit
from krylov_pls_service.storage.database import Database

DEADLINE = 35  # seconds, for any request, on top of its own ?wait=
LINK_FAULTS = ("cut", "stall", "stall_replies", "forget")
VICTIMS = {"API": 88, "fit process": 6, "worker": 5, "PostgreSQL": 1}


class Balancer(httpx.HTTPTransport):
    """Sends each request to either API, and keeps how long it took."""

    def __init__(self, apis):
        super().__init__(verify=False)
        self._apis, self.seconds, self.statuses = apis, [], Counter()

    def handle_request(self, request):
        request.url = request.url.copy_with(port=httpx.URL(random.choice(self._apis).url).port)
        began = time.monotonic() + float(request.url.params.get("wait", 0))
        try:
            response = super().handle_request(request)
            self.statuses[response.status_code] += 1
            return response
        finally:
            self.seconds.append(time.monotonic() - began)
            assert self.seconds[-1] < DEADLINE, f"{request} took {self.seconds[-1]:.0f} s"


class Plant:
    """Each process has a link of its own to the database, and to the bucket if there is one."""

    def __init__(self, stack, folder, *, with_bucket, **settings):
        self.folder, self.postgres = folder, stack.enter_context(Postgres())
        self.database_url, self.links = self.postgres.new_database(), []
        s3 = stack.enter_context(S3(folder / "s3" / "data")) if with_bucket else None
        self.store = s3.name if s3 else "a folder"

        def link(port):
            self.links.append(stack.enter_context(Relay(port)))
            return self.links[-1]

        def launch(kind, name, **own):
            own["database_url"] = through(link(self.postgres.port), self.database_url)
            own["store_url"] = f"s3://{BUCKET}/plant" if s3 else folder / "store"
            own["variables"] = s3.variables(link(s3.port).port) if s3 else {}
            # By chance one fit can be hit five times, and it would then rightly be given up.
            process = kind(folder / name, forked=True, max_fit_attempts=1000, **settings, **own)
            stack.callback(process.close)
            return process.launch()

        self.apis = [launch(Server, f"api{i}", workers=0) for i in (1, 2)]
        self.workers = [launch(Worker, f"worker{i}") for i in (1, 2)]
        for process in self.apis + self.workers:
            process.wait_ready()

    def is_whole(self):
        with suppress(httpx.TransportError):
            replies = (api.client.get("/health/ready").json() for api in self.apis)
            return all(reply.get("workers") == 2 for reply in replies)


class Traffic:
    def __init__(self, client):
        self._client = client
        models = [train_fat(client, n_components=k) for k in (2, 3)]
        self.lab = Lab(Line(client, models[0]["id"]), [model["id"] for model in models])
        self.trainers = Trainers(client)
        self.recoveries = []

    def flowing(self):
        def scan():
            self.lab.scan()
            time.sleep(0.1)

        def change():
            self.lab.change()
            time.sleep(0.1)

        return repeating(scan, change, self.trainers.step, self.trainers.step)

    def wait_until_recovered(self, plant):
        """Both APIs are ready, both workers are alive, and each kind of work has ended anew."""
        began, fits, changes = time.monotonic(), self.trainers.checked, len(self.lab.values)
        until(lambda: self.trainers.checked > fits and len(self.lab.values) > changes, 240)
        until(plant.is_whole, 240, 0.1)
        self.recoveries.append(time.monotonic() - began)

    def check(self):
        self.trainers.audit()
        self.lab.check()
        entries = everything(self._client, "/v1/audit", limit=1000)
        ends = Counter(entry["object"] for entry in entries if entry["action"] == "model.finish")
        assert {ends[model_id] for model_id in self.trainers.models.values()} == {1}


@contextmanager
def _drill(folder, figures, **settings):
    with ExitStack() as stack:
        plant = Plant(stack, folder, **settings)
        balancer = Balancer(plant.apis)
        options = {"transport": balancer, "timeout": 2 * DEADLINE + 110, "trust_env": False}
        traffic = Traffic(stack.enter_context(httpx.Client(base_url=plant.apis[0].url, **options)))
        with traffic.flowing():
            yield plant, traffic
        # Connections that were forgotten would fail the checks, which do not try again.
        for link in plant.links:
            link.cut()
            link.restore()
        until(plant.is_whole, 240, 0.1)
        traffic.check()
        database = Database(plant.database_url)
        stack.callback(database.engine.dispose)
        verdict = audit.verify(database)
    logs = "".join(path.read_text() for path in folder.glob("*.log"))
    for fault in ("request_error", "job_error", "chore_error", "record_error", "catalog_error"):
        assert fault not in logs, logs[logs.index(fault) :][:4000]
    figures |= {
        "store": plant.store,
        "fits acknowledged, each ready once": len(traffic.trainers.models),
        "measurements answered, each there once": len(traffic.lab.answers),
        "changes answered, each with one entry": len(traffic.lab.reasons),
        "replies by status": dict(sorted(balancer.statuses.items())),
        "longest request (s)": round(max(balancer.seconds), 1),
        "recovery, median and longest (s)": np.percentile(traffic.recoveries, [50, 100])
        .round(1)
        .tolist(),
        "audit verify": verdict.partition(" The last")[0],
    }


def link_faults(folder, n_faults, *, timeout=3, with_bucket=False, seed=0, on_round=lambda _: None):
    """Up to four links fail together, for up to one and a half times the storage timeout."""
    chance, made, figures = random.Random(seed), Counter(), {}
    settings = {"storage_timeout_seconds": timeout, "worker_timeout_seconds": 2 * timeout}
    with _drill(folder, figures, with_bucket=with_bucket, **settings) as (plant, traffic):
        while made.total() < n_faults:
            count = min(chance.randint(1, 4), n_faults - made.total())
            links = chance.sample(plant.links, count)
            for link in links:
                fault = chance.choice(LINK_FAULTS)
                getattr(link, fault)()
                made[fault] += 1
                time.sleep(chance.uniform(0, 0.2))
            time.sleep(chance.uniform(0, 1.5 * timeout))
            for link in links:
                if chance.random() < 0.5:  # what was held back is lost, or else arrives late
                    link.cut()
                link.restore()
            traffic.wait_until_recovered(plant)
            on_round(made.total())
    return {"link faults": made.total(), "by kind": dict(made), **figures}


def kills(folder, n_kills, *, seed=0, on_round=lambda _: None):
    """`kill -9` of up to three processes together. APIs and workers are started again."""
    chance, made, figures = random.Random(seed), Counter(), {}
    with _drill(folder, figures, with_bucket=False) as (plant, traffic):
        while made.total() < n_kills:
            for _ in range(min(chance.randint(1, 3), n_kills - made.total())):
                (victim,) = chance.choices(list(VICTIMS), list(VICTIMS.values()))
                time.sleep(chance.uniform(0, 0.2))
                _kill(victim, plant, chance)
                made[victim] += 1
            traffic.wait_until_recovered(plant)
            on_round(made.total())
    return {"kills": made.total(), "by victim": dict(made), **figures}


def _kill(victim, plant, chance):
    if victim == "PostgreSQL":
        for worker in plant.workers:
            worker.wait_ready()  # one that is starting would rightly refuse to
        plant.postgres.stop()
        plant.postgres.start()
    elif victim == "fit process":
        kill_a_fit_process(plant.workers, chance)
    elif victim == "worker":
        worker = chance.choice(plant.workers)
        worker.kill()
        worker.launch()
    else:
        api = chance.choice(plant.apis)
        api.kill()
        api.start()
