"""The long forms of the production drills. Name the ones to run; all of them take 40 minutes.

.venv/bin/python benchmarks/production.py kills-sqlite cluster
"""

import argparse
import tempfile
from pathlib import Path

from harness.drills import cluster as clusters
from harness.drills.backups import backup_under_load
from harness.drills.kills import random_kills
from harness.drills.strain import full_disk, past_the_limits, soak
from harness.postgres import Postgres
from harness.server import Server


def kills_postgres(folder):
    with Postgres() as postgres:
        place = {"data_dir": folder / "data", "database_url": postgres.new_database()}
        return random_kills(place, 200, seed=1)


def cluster(folder):
    with clusters.cluster(folder) as running:
        spread = clusters.spread_of_changes(running.apis, 50)
        return spread | clusters.takeover(running.apis, running.workers)


def outage(folder):
    with clusters.cluster(folder) as running:
        return clusters.outage(running.postgres, running.apis, running.workers)


def backup(folder):
    with Server(folder / "data") as server:
        return backup_under_load(server, 200)


DRILLS = {
    "kills-sqlite": lambda folder: random_kills({"data_dir": folder / "data"}, 200),
    "kills-postgres": kills_postgres,
    "cluster": cluster,
    "outage": outage,
    "soak": lambda folder: soak({"data_dir": folder / "data"}, 600),
    "limits": lambda folder: past_the_limits({"data_dir": folder / "data"}),
    "full-disk": full_disk,
    "backup": backup,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("drills", nargs="+", choices=DRILLS)
    for name in parser.parse_args().drills:
        print(name, flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            for figure, value in DRILLS[name](Path(scratch)).items():
                print(f"  {figure}: {value}", flush=True)
