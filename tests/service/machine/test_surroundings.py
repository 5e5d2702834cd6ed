"""Odd folders, variables that others set, and limits on memory."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from pydantic import ValidationError

from harness.api import SMALL_AT_ONES, everything, predict, train
from harness.server import Server
from harness.shared import ROOT
from krylov_pls_service.settings import Settings
from krylov_pls_service.storage import backup
from krylov_pls_service.storage.artifacts import Artifact
from krylov_pls_service.storage.opening import open_storage
from krylov_pls_service.storage.sweep import named_artifacts

RELEASED = ROOT / "tests/compatibility/release-0.1/data"
DATABASE = "krylov-pls.sqlite"
ODD = "lab %41 100%? a::b #[1]*"


def test_the_port_variable_of_a_kubernetes_service_is_not_taken_for_ours(monkeypatch):
    monkeypatch.setenv("KRYLOV_PLS_SERVICE_HOST", "10.0.0.11")
    monkeypatch.setenv("KRYLOV_PLS_PORT", "tcp://10.0.0.11:80")
    assert (Settings().port, Settings(port=9).port) == (8000, 9)
    monkeypatch.setenv("KRYLOV_PLS_PORT", "eighty")
    with pytest.raises(ValidationError):
        Settings()


def read_all(settings):
    """The number of stored files, each of which is checked against its hash."""
    database, store = open_storage(settings)
    with database.read() as connection:
        named = named_artifacts(connection)
    database.engine.dispose()
    return len([store.read(Artifact(*each)) for each in named.items()])


@pytest.mark.parametrize("name", ["a%41", "a?b", "a::b", ODD])
def test_all_data_stays_inside_a_folder_with_an_odd_name(tmp_path, name):
    settings = Settings(data_dir=tmp_path / name)
    settings.data_dir.mkdir()
    database, store = open_storage(settings)
    database.engine.dispose()
    written = store.write("d_0", {"a": 1})
    assert (store.read(written), list(store.written_at())) == ({"a": 1}, [written.name])
    assert list(tmp_path.iterdir()) == [settings.data_dir]
    assert (settings.data_dir / DATABASE).is_file()


@pytest.mark.extended
def test_a_service_in_such_a_folder_fits_and_is_restored_into_another(tmp_path):
    first, second = tmp_path / ODD, tmp_path / f"{ODD} again"
    with Server(first) as server:
        model_id = train(server.client, n_components=2)["id"]
        backup.back_up(Settings(data_dir=first), first / "backup.tar")
    backup.restore(Settings(data_dir=second), first / "backup.tar")
    with Server(second, workers=0) as server:
        assert predict(server.client, model_id, [[1, 1, 1]]) == pytest.approx([SMALL_AT_ONES])
        assert len(list(everything(server.client, "/v1/models"))) == 1
    assert {path for path in tmp_path.iterdir() if path.suffix != ".log"} == {first, second}


@pytest.mark.parametrize(
    ("name", "database", "store"),  # where release 0.1 puts them
    [
        ("a%41", f"aA/{DATABASE}", "a%41/store"),
        ("a?b", "a", "a?b/store"),
        ("a::b", f"a::b/{DATABASE}", "a"),
        ("a::%42?c", "a::B", "a"),
    ],
)
def test_data_that_the_release_put_astray_is_brought_home(tmp_path, name, database, store):
    home = tmp_path / name
    for folder in (home, (tmp_path / database).parent):
        folder.mkdir(exist_ok=True)
    shutil.copy(RELEASED / DATABASE, tmp_path / database)
    shutil.copytree(RELEASED / "store", tmp_path / store)
    n_files = len(list(RELEASED.rglob("*.joblib")))
    assert read_all(Settings(data_dir=home)) == n_files > 0
    for path in set(tmp_path.iterdir()) - {home}:
        (shutil.rmtree if path.is_dir() else Path.unlink)(path)
    assert read_all(Settings(data_dir=home)) == n_files


def test_what_lies_at_the_stray_place_and_is_not_ours_is_left_alone(tmp_path):
    shutil.copytree(RELEASED, tmp_path / "aA")
    (tmp_path / "text").write_text("someone's notes, and long enough to have a header " * 9)
    with closing(sqlite3.connect(tmp_path / "other")) as other:
        other.execute("CREATE TABLE things (a)")
    for name in ("a%41", "text?", "other?"):
        (tmp_path / name).mkdir()
        assert read_all(Settings(data_dir=tmp_path / name)) == 0
    assert (tmp_path / "aA" / DATABASE).read_bytes() == (RELEASED / DATABASE).read_bytes()


@pytest.mark.parametrize(
    ("membership", "limits"),
    [
        (
            "0::/a.slice/b.service",
            {"a.slice/memory.max": 5000, "a.slice/b.service/memory.max": "max"},
        ),
        ("0::/a/b", {"a/memory.max": 9000, "a/b/memory.max": 5000, "c/memory.max": 1}),
        ("0::/", {"memory.max": 5000}),
        ("4:memory:/a/b\n0::/", {"memory/a/memory.limit_in_bytes": 5000}),
        ("4:cpu,memory:/docker/unseen", {"memory/memory.limit_in_bytes": 5000}),
    ],
    ids=["slice", "own", "container", "version 1", "container of version 1"],
)
def test_the_tightest_memory_limit_above_the_process_counts(tmp_path, membership, limits):
    from krylov_pls_service.machine import memory_bytes

    contents = {f"sys/fs/cgroup/{name}": limit for name, limit in limits.items()}
    for name, content in (contents | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert memory_bytes(tmp_path) == 5000
