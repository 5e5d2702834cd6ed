"""What a release stored can be recorded, charted, evaluated and updated, and then backed up."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from harness.api import everything, ok
from harness.lab import Line, database_of
from harness.server import Server, run_command
from krylov_pls_service.storage import audit, migrations
from krylov_pls_service.storage.database import Database

pytestmark = [pytest.mark.extended, pytest.mark.xdist_group("released")]

RELEASE = Path(__file__).parent / "release-0.1"
CALLS = json.loads((RELEASE / "expected.json").read_text())["calls"]
IDS = ["A", "B", "C"]


def copy_into_postgres(data_dir, url):
    """The release's own tables, with the rows of its SQLite file."""
    source, target = Database(f"sqlite:///{data_dir}/krylov-pls.sqlite"), Database(url)
    with source.read() as old, target.write() as new:
        config = Config(attributes={"connection": new})
        config.set_main_option("script_location", str(migrations.FOLDER))
        command.upgrade(config, migrations.revision(old))
        theirs, ours = sa.MetaData(), sa.MetaData()
        theirs.reflect(old)
        ours.reflect(new)
        for table in ours.sorted_tables:
            new.execute(table.delete())
            for row in old.execute(theirs.tables[table.name].select()).mappings():
                new.execute(table.insert(), {k: v for k, v in row.items() if v is not None})
            if "position" in table.c:
                sequence = sa.func.pg_get_serial_sequence(table.name, "position")
                new.execute(sa.select(sa.func.setval(sequence, sa.func.max(table.c.position))))
    for database in (source, target):
        database.engine.dispose()


@pytest.fixture(scope="module")
def migrated(new_place):
    place = new_place()
    shutil.copytree(RELEASE / "data", place["data_dir"])
    if place["database_url"]:
        copy_into_postgres(place["data_dir"], place["database_url"])
    with Server(**place) as server:
        yield server


def use(client, model, x):
    """A day in the life of a model. The lab reports what the model said, plus 0.1."""
    line = Line(client, model["id"])
    results = line.scan(x, IDS)
    if "label" in results[0]:
        found = [{"label": result["label"]} for result in results]
    else:
        found = [{"values": [value + 0.1 for value in result["values"]]} for result in results]
    items = [{"sample_id": name, **own} for name, own in zip(IDS, found, strict=True)]
    ok(client.post(f"{line.path}/references", json={"items": items[:2]}))
    return line


@pytest.mark.parametrize(
    ("path", "body", "reply"),
    [pytest.param(*call[1:], id=call[1]) for call in CALLS if call[0] == "POST"],
)
def test_a_released_model_is_watched_evaluated_and_updated(migrated, path, body, reply):
    client = migrated.client
    model = ok(client.get(path.removesuffix("/predict")))
    line = use(client, model, np.add(body["x"][:1], [[0.001], [0.002], [0.003]]).tolist())
    assert ok(client.post(path, json=body))["results"][0]["values"] == pytest.approx(
        reply["results"][0]["values"]
    )
    chart = line.chart()
    assert chart["spectra"]["n"] == 3
    for target in chart["targets"]:
        assert [point["error"] for point in target["points"]] == pytest.approx([-0.1, -0.1])
    assert [m["sample_id"] for m in ok(client.get(f"{line.path}/suggestions"))["items"]] == ["C"]

    test = {"dataset_id": model["dataset_id"]}
    stored = ok(client.post(f"{line.model_path}/evaluations", json=test), 201)
    assert stored["data_sha256"] == ok(client.get(f"/v1/datasets/{model['dataset_id']}"))["sha256"]

    updated = ok(client.post(f"{line.model_path}/updates?wait=110"), 201)
    assert (updated["status"], updated["update"]["n_new_samples"]) == ("ready", 2)


def test_a_backup_holds_all_of_it(migrated, tmp_path):
    if migrated.settings["database_url"]:
        pytest.skip("PostgreSQL is backed up with its own tools")
    client, model = migrated.client, ok(migrated.client.get("/v1/models/fat"))
    line = use(client, model, CALLS[-1][2]["x"])
    ok(client.post(f"{line.path}/control/acknowledge", json={"reason": "seen"}))
    ok(client.patch(f"/v1/models/{model['id']}", json={"tags": ["kept"]}))
    test = {"dataset_id": model["dataset_id"]}
    ok(client.post(f"{line.model_path}/evaluations", json=test), 201)
    paths = [line.path, f"{line.path}/control", line.model_path, f"{line.model_path}/evaluations"]
    paths += [f"/v1/measurements/{each['id']}" for each in line.measurements()]

    for action, folder in (("backup", migrated.data_dir), ("restore", tmp_path / "data")):
        done = run_command(action, tmp_path / "all.tar", data_dir=folder)
        assert done.returncode == 0, done.stderr
    with Server(tmp_path / "data", workers=0) as restored, database_of(restored) as database:
        for path in paths:
            assert ok(restored.client.get(path)) == ok(client.get(path)), path
        entries = list(everything(client, "/v1/audit"))
        assert list(everything(restored.client, "/v1/audit")) == entries
        assert f"{len(entries):,} entries" in audit.verify(database, entries[0]["hash"])
