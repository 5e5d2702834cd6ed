"""The long forms of the production drills. Name the ones to run.

.venv/bin/python benchmarks/production.py kills-sqlite cluster
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from harness.drills import chaos, pressure, resting
from harness.drills import cluster as clusters
from harness.drills.backups import backup_under_load
from harness.drills.kills import random_kills
from harness.drills.strain import full_disk, past_the_limits, soak
from harness.postgres import Postgres
from harness.server import Server


def kills_postgres(folder, options):
    with Postgres() as postgres:
        place = {"data_dir": folder / "data", "database_url": postgres.new_database()}
        return random_kills(place, options.kills, seed=1)


def idle_postgres(folder, _):
    with Postgres() as postgres:
        return resting.idle({"data_dir": folder / "data", "database_url": postgres.new_database()})


def cluster(folder, _):
    with clusters.cluster(folder) as running:
        spread = clusters.spread_of_changes(running.apis, 50)
        return spread | clusters.takeover(running.apis, running.workers)


def outage(folder, _):
    with clusters.cluster(folder) as running:
        return clusters.outage(running.postgres, running.apis, running.workers)


def backup(folder, _):
    with Server(folder / "data") as server:
        return backup_under_load(server, 200)


def progress(count):
    print(f"  {count} so far", end="\r", file=sys.stderr, flush=True)


DRILLS = {
    "links": lambda folder, options: chaos.link_faults(
        folder, options.faults, with_bucket=options.bucket, seed=options.seed, on_round=progress
    ),
    "kills-cluster": lambda folder, options: chaos.kills(
        folder, options.kills, seed=options.seed, on_round=progress
    ),
    "kills-sqlite": lambda folder, options: random_kills(
        {"data_dir": folder / "data"}, options.kills
    ),
    "kills-postgres": kills_postgres,
    "cluster": cluster,
    "outage": outage,
    "soak": lambda folder, options: soak({"data_dir": folder / "data"}, options.seconds),
    "limits": lambda folder, _: past_the_limits({"data_dir": folder / "data"}),
    "start": lambda folder, _: resting.start(folder),
    "idle": lambda folder, _: resting.idle({"data_dir": folder / "data"}),
    "idle-postgres": idle_postgres,
    "stalled-clients": lambda folder, _: pressure.stalled_clients({"data_dir": folder / "data"}),
    "hanging-store": lambda folder, _: pressure.hanging_store({"data_dir": folder / "data"}),
    "large-bodies": lambda folder, _: pressure.large_bodies({"data_dir": folder / "data"}),
    "full-disk": lambda folder, _: full_disk(folder),
    "backup": backup,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("drills", nargs="+", choices=DRILLS)
    parser.add_argument("--kills", type=int, default=200, help="in each drill; default 200")
    parser.add_argument("--faults", type=int, default=300, help="of links; default 300")
    parser.add_argument("--bucket", action="store_true", help="the store's links fail too, to S3")
    parser.add_argument("--seed", type=int, default=0, help="of links and kills-cluster")
    parser.add_argument("--seconds", type=float, default=600, help="of the soak; default 600")
    options = parser.parse_args()
    for name in options.drills:
        print(name, flush=True)
        began = time.monotonic()
        with tempfile.TemporaryDirectory() as scratch:
            for figure, value in DRILLS[name](Path(scratch), options).items():
                print(f"  {figure}: {value}")
        print(f"  the drill took (s): {time.monotonic() - began:.0f}", flush=True)


if __name__ == "__main__":
    main()
