"""Random `kill -9` of the server, its workers and their fit processes, under traffic."""

import random
import re
import time
from collections import Counter
from contextlib import suppress

import psutil

from harness.drills.traffic import Trainers, repeating
from harness.server import Server, Worker, until

VICTIMS = ("serve", "its worker", "separate worker", "fit process")


def random_kills(place, n_kills, seed=0):
    chance = random.Random(seed)
    victims = [VICTIMS[number % len(VICTIMS)] for number in range(n_kills)]
    chance.shuffle(victims)
    # By chance one fit can be hit five times, and by default it would then rightly be given up.
    place = place | {"orphan_seconds": 2, "max_fit_attempts": n_kills + 1}
    with Server(**place) as server, Worker(**place) as worker:
        trainers = Trainers(server.client)
        with repeating(*[trainers.step] * 3):
            for victim in victims:
                # Wait until fits are flowing again, so that each kill lands in the middle of work.
                checked = trainers.checked
                until(lambda checked=checked: trainers.checked > checked, 120)
                time.sleep(chance.uniform(0, 0.3))
                _kill(victim, server, worker, chance)
        trainers.audit()
        until(lambda: len(server.artifacts()) == 2 * len(trainers.models))
    logs = "".join(path.read_text() for path in server.data_dir.parent.glob("*.log"))
    assert "Traceback" not in logs, logs[logs.index("Traceback") - 300 :][:4000]
    return {
        "kills": dict(Counter(victims)),
        "data sets acknowledged": len(trainers.datasets),
        "fits acknowledged, all ready": len(trainers.models),
        "fits that were interrupted and ran again": logs.count('"attempt":2'),
        "most attempts of one fit": max(map(int, re.findall(r'"attempt":(\d+)', logs))),
        "requests retried": trainers.retries,
    }


def _kill(victim, server, worker, chance):
    if victim == "serve":
        server.kill()
        server.start()
    elif victim == "separate worker":
        worker.kill()
        worker.launch()
    elif victim == "its worker":
        with suppress(psutil.NoSuchProcess):
            until(lambda: server.descendants("worker"))[0].kill()
    else:
        kill_a_fit_process((server, worker), chance)


def kill_a_fit_process(hosts, chance):
    found = until(lambda: [p for host in hosts for p in host.descendants("fit_process short")])
    with suppress(psutil.NoSuchProcess):
        chance.choice(found).kill()
