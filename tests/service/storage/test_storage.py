"""The data folder: backups, a full disk, the cache, and what other releases wrote."""

import re
import sqlite3
import subprocess
import sys
import tarfile
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from harness.api import SMALL_AT_ONES, metric, ok, predict, refused, store, train
from harness.drills.backups import backup_under_load
from harness.server import Server, run_command
from krylov_pls_service.errors import ConflictError, SetupError
from krylov_pls_service.settings import Settings
from krylov_pls_service.storage import backup, samples, tables
from krylov_pls_service.storage.opening import open_storage
from krylov_pls_service.storage.sweep import sweep

pytestmark = pytest.mark.xdist_group("storage")

CACHE_BYTES = 100_000


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("embedded") / "data", cache_bytes=CACHE_BYTES) as running:
        yield running


@pytest.fixture
def empty(tmp_path):
    """The settings of a data folder that has been started once."""
    settings = Settings(data_dir=tmp_path)
    open_storage(settings)[0].engine.dispose()
    return settings


@pytest.mark.extended
def test_a_backup_under_load_restores_to_identical_predictions(server):
    assert backup_under_load(server, 3)["compared, all identical"] >= 3


def test_restore_refuses_a_used_folder_and_a_damaged_backup(server, tmp_path):
    train(server.client)
    archive, target = tmp_path / "backup.tar", Settings(data_dir=tmp_path / "new")
    backup.back_up(Settings(data_dir=server.data_dir), archive)
    with pytest.raises(SetupError, match="exists already"):
        backup.back_up(Settings(data_dir=server.data_dir), archive)
    with pytest.raises(SetupError, match="not empty"):
        backup.restore(Settings(data_dir=server.data_dir), archive)
    with tarfile.open(archive) as tar:
        at = tar.getmembers()[1].offset_data
    whole = archive.read_bytes()
    for content in (whole[: len(whole) // 2], whole[:at] + b"?" + whole[at + 1 :], b"text"):
        archive.write_bytes(content)
        with pytest.raises(SetupError, match="damaged"):
            backup.restore(target, archive)
        assert not list(target.data_dir.iterdir())


def test_the_cache_stays_within_its_bytes(server):
    ids = [train(server.client, n_components=2)["id"] for _ in range(8)]
    sizes = []
    for model_id in ids * 2:
        assert predict(server.client, model_id, [[1, 1, 1]]) == pytest.approx([SMALL_AT_ONES])
        sizes.append(metric(server.client, "krylov_pls_cache_bytes"))
    assert CACHE_BYTES / 2 < max(sizes) <= CACHE_BYTES


@pytest.mark.skipif(sys.platform != "linux", reason="limits the size of a running process's files")
def test_a_write_that_finds_no_room_fails_alone(server):
    client, random = server.client, np.random.default_rng(0)
    wide = {"x": random.integers(9, size=(12, 100_000)).tolist(), "y": random.random(12).tolist()}
    dataset_id = store(client, wide)
    train(client)
    files = server.artifacts()
    processes = [psutil.Process(server.process.pid), *server.descendants()]
    for process in processes:
        process.rlimit(psutil.RLIMIT_FSIZE, (8 << 20, psutil.RLIM_INFINITY))
    refused(client.post("/v1/datasets", json=wide), 507, "storage_full")
    fit = {"dataset_id": dataset_id, "n_components": 10, "validation": {"scheme": "none"}}
    assert ok(client.post("/v1/models?wait=110", json=fit), 201)["error"]["code"] == "storage_full"
    assert server.artifacts() == files
    small = train(client, n_components=2)["id"]
    assert predict(client, small, [[1, 1, 1]]) == pytest.approx([SMALL_AT_ONES])


def test_a_store_that_goes_away_makes_the_service_unready(server):
    folder = server.data_dir / "store"
    folder.rename(folder.with_name("away"))
    refused(server.client.get("/health/ready"), 503, "store_unavailable")
    folder.with_name("away").rename(folder)
    ok(server.client.get("/health/ready"))


def test_another_database_never_sweeps_this_ones_files(server, tmp_path):
    files = server.artifacts(train(server.client)["id"])
    database, shared = open_storage(
        Settings(data_dir=tmp_path, store_url=str(server.data_dir / "store"))
    )
    sweep(database, shared, orphan_seconds=0)
    database.engine.dispose()
    assert [path.exists() for path in files] == [True]


def test_a_store_that_is_not_the_databases_own_is_refused_until_it_is_marked(server, tmp_path):
    train(server.client)
    elsewhere = Settings(data_dir=server.data_dir, store_url=str(tmp_path))
    with pytest.raises(SetupError, match="KRYLOV_PLS_STORE_URL") as refusal:
        open_storage(elsewhere)
    assert not list(tmp_path.iterdir())
    marker = Path(re.search(r"empty file (\S+)", str(refusal.value))[1])
    marker.parent.mkdir()
    marker.touch()
    database, accepted = open_storage(elsewhere)
    database.engine.dispose()
    assert accepted.read(accepted.write("d_0", {"a": 1})) == {"a": 1}


@pytest.mark.extended
def test_migrations_that_start_together_make_the_tables_once(new_place):
    place = new_place()
    place["data_dir"].mkdir()
    script = (
        "import alembic.command, sys\n"
        "from krylov_pls_service.storage.database import Database\n"
        "print(flush=True); input(); Database(sys.argv[1]).migrate()"
    )
    command = [sys.executable, "-c", script, Settings(**place).database]
    racers = [subprocess.Popen(command, stdin=-1, stdout=-1) for _ in range(3)]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        racer.stdin.write(b"\n")
        racer.stdin.flush()
    for racer in racers:
        racer.communicate(timeout=60)
    assert [racer.returncode for racer in racers] == [0, 0, 0]
    database, _ = open_storage(Settings(**place))
    with database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []
    database.engine.dispose()


def test_data_from_a_newer_release_is_refused(empty):
    with closing(sqlite3.connect(empty.data_dir / "krylov-pls.sqlite")) as database, database:
        database.execute("UPDATE alembic_version SET version_num = '9999'")
    ended = run_command("serve", "--port", "0", "--data-dir", empty.data_dir)
    assert ended.returncode == 1
    assert "newer release" in ended.stderr
    assert "Traceback" not in ended.stderr
    with pytest.raises(ConflictError, match="newer release"):
        samples.from_record({"format_version": samples.FORMAT_VERSION + 1})
