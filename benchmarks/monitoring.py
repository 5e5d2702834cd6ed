"""A model in use, through the real service. Name the parts to run.

.venv/bin/python benchmarks/monitoring.py shifts in-control --postgres
"""

import argparse
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import stats

from harness.api import ok, predict, store, train
from harness.drills.records import kills_while_recording
from harness.lab import Line
from harness.postgres import Postgres
from harness.server import Server
from harness.shared import dataset
from harness.tasks import regressions, whole_set
from harness.timing import machine
from krylov_pls import Samples
from krylov_pls.validation.folds import number_groups
from monitoring_load import million, rate

RUN, MOST_TRAINING, LEAST_TRAINING, LOOK_EVERY = 100, 150, 70, 5
SENT_TO_THE_LAB = 20


def with_target(samples, target):
    """The samples that have this target, and no other."""
    y = samples.y[:, samples.target_names.index(target)]
    alone = replace(samples, y=y, target_names=[target], target_units=[""])
    return alone.take(np.flatnonzero(~np.isnan(y)))


def shifted_sets():
    """What each model is trained on, and other samples as they are measured after the change."""
    one, two = (with_target(dataset(f"tablets_inst{n}"), "assay") for n in (1, 2))
    is_training = np.array([name.startswith("cal") for name in one.ids])
    yield "tablets", one.take(np.flatnonzero(is_training)), two.take(np.flatnonzero(~is_training))
    soil = with_target(whole_set("soil_moisture_shift"), "carbon")  # 100 dry, then the same wet
    yield "soil", soil.take(np.arange(0, 100, 2)), soil.take(np.arange(101, 200, 2))


def shifts(place, options):
    with Server(**place) as server:
        for name, training, later in shifted_sets():
            later = later.take(np.random.default_rng(0).permutation(later.n_samples))
            yield name, meet_a_shift(server.client, training, later, options.method)


def meet_a_shift(client, training, later, method):
    parent = train(client, dataset_id=store(client, training), method=method)
    line, drifting = Line(client, parent["id"]), []
    for row in range(SENT_TO_THE_LAB):
        line.scan([later.x[row].tolist()], [later.ids[row]])
        drifting.append(line.chart()["spectra"]["drifting"])
    line.report(dict(zip(later.ids[:SENT_TO_THE_LAB], later.y[:, 0], strict=False)))
    updated = ok(client.post(f"{line.model_path}/updates?wait=110"), 201)
    rest = later.take(np.arange(SENT_TO_THE_LAB, later.n_samples))
    errors = [
        predict(client, model["id"], rest.x.tolist()) - rest.y[:, 0] for model in (parent, updated)
    ]
    return {
        "drifting from spectrum": drifting.index(True) + 1 if any(drifting) else None,
        "state": line.chart()["state"],
        "the update says": updated["update"]["metrics"][0],
        f"RMSEP on the other {rest.n_samples}": [
            np.sqrt(np.mean(e**2)).round(3).item() for e in errors
        ],
    }


def in_control(place, options):
    totals = Counter()
    with Server(**place) as server:
        for name, target in dict(reversed(regressions())).items():  # each set's first target
            samples = with_target(whole_set(name), target)
            if samples.n_samples >= RUN + LEAST_TRAINING:
                found = Counter()
                for seed in range(options.splits):
                    found.update(sound_run(server.client, samples, seed, options.method))
                totals.update(found)
                yield name, dict(found)
    yield "all", dict(totals)
    yield "share of runs that drifted", totals["drifted"] / totals["runs"]
    yield "share of points with an alarm", totals["points with an alarm"] / totals["points"]


def sound_run(client, samples, seed, method):
    """Train on some random groups, and feed others. Replicates are sent as rescans of one id."""
    groups = number_groups(samples.groups or [""] * samples.n_samples)
    rank = np.random.default_rng(seed).permutation(groups.max() + 1)[groups]
    order = np.argsort(rank, kind="stable")
    fed, ids = samples.take(order[:RUN]), [f"group {number}" for number in groups[order[:RUN]]]
    training = samples.take(order[rank[order] > rank[order[RUN - 1]]][:MOST_TRAINING])
    model = train(client, dataset_id=store(client, training), method=method)
    line, drifted = Line(client, model["id"]), False
    for start in range(0, RUN, LOOK_EVERY):
        line.scan(fed.x[start : start + LOOK_EVERY].tolist(), ids[start : start + LOOK_EVERY])
        drifted |= line.chart()["spectra"]["drifting"]
    line.report({name: fed.y[np.equal(ids, name), 0].mean() for name in ids})
    (chart,) = line.chart()["targets"]
    return {
        "runs": 1,
        "drifted": int(drifted),
        "runs with an alarm": int(bool(chart["alarms"])),
        "points": len(chart["points"]),
        "points with an alarm": len({alarm["sample_id"] for alarm in chart["alarms"]}),
        **Counter(alarm["rule"] for alarm in chart["alarms"]),
    }


def worked_example(place, _):
    """Data that is scaled to the example's figures: 155 and 155, 4 components, 4.33 and 4.272."""
    random = np.random.default_rng(0)
    x, new = random.normal(size=(2, 155, 6))
    y = x.sum(axis=1) + random.normal(size=155)
    with Server(**place) as server:

        def fit(y):
            return train(
                server.client, dataset_id=store(server.client, Samples(x, y=y)), n_components=4
            )

        model = fit(y * 4.33 / fit(y)["summary"]["metrics"][0]["rmsecv"])
        errors = 4.272 * stats.zscore(random.normal(size=155), ddof=1)
        values = predict(server.client, model["id"], new.tolist()) - errors
        body = {"data": {"x": new.tolist(), "y": values.tolist()}}
        reply = ok(server.client.post(f"/v1/models/{model['id']}/evaluate", json=body))
    yield from ((c["name"], c["limit"]) for c in reply["checks"] if c["name"] in ("bias", "sep"))


def kennard_stone(place, _):
    from astartes import train_test_split  # pip install astartes

    with Server(**place) as server:
        for name in ("gasoline", "tecator", "tablets_inst1", "soil_prospectr"):
            samples, client = dataset(name), server.client
            made = ok(client.post(f"/v1/datasets/{store(client, samples)}/split"), 201)
            ours = ok(client.get(f"/v1/datasets/{made['train']['id']}/data"))["sample_ids"]
            share = (len(ours) + 0.01) / samples.n_samples
            options = {"train_size": share, "sampler": "kennard_stone", "return_indices": True}
            theirs = {samples.ids[row] for row in train_test_split(samples.x, **options)[2]}
            yield name, f"{len(theirs & {*ours})} rows in common, of {len(ours)} and {len(theirs)}"


PARTS = {
    "shifts": shifts,
    "in-control": in_control,
    "worked-example": worked_example,
    "kennard-stone": kennard_stone,
    "kills": lambda place, options: kills_while_recording(place, options.kills).items(),
    "rate": rate,
    "million": million,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--postgres", action="store_true", help="in place of SQLite")
    parser.add_argument("--method", default="pls", help="of shifts and in-control; default pls")
    parser.add_argument("--splits", type=int, default=20, help="of each set; default 20")
    parser.add_argument("--rounds", type=int, default=5, help="of rate; default 5")
    parser.add_argument("--earlier", type=Path, help="another checkout, to time beside this one")
    parser.add_argument("--kills", type=int, default=200, help="default 200")
    parser.add_argument("--measurements", type=int, default=1_000_000, help="default a million")
    options = parser.parse_args()
    print(machine())
    with ExitStack() as stack:
        postgres = stack.enter_context(Postgres()) if options.postgres else None
        for name in options.parts:
            print(name, flush=True)
            began = time.monotonic()
            with tempfile.TemporaryDirectory() as folder:
                url = postgres.new_database() if postgres else None
                place = {"data_dir": Path(folder, "data"), "database_url": url}
                for figure, value in PARTS[name](place, options):
                    print(f"  {figure}: {value}", flush=True)
            print(f"  it took (s): {time.monotonic() - began:.0f}", flush=True)


if __name__ == "__main__":
    main()
