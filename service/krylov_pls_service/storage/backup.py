"""Backup and restore of the embedded set-up: SQLite, and the store in the data folder.

A backup is a tar file that holds a snapshot of the database, every file that the snapshot names,
and a manifest of their hashes. It can be taken while the service runs.
"""

import hashlib
import io
import json
import os
import re
import shutil
import sqlite3
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa
from filelock import FileLock

from krylov_pls_service import logs
from krylov_pls_service.errors import SetupError
from krylov_pls_service.settings import DATABASE_FILE, STORE_FOLDER, Settings, sqlite_url
from krylov_pls_service.storage import migrations, sqlite, tables
from krylov_pls_service.storage.artifacts import BACKUP_LOCK
from krylov_pls_service.storage.database import Database
from krylov_pls_service.storage.files import published
from krylov_pls_service.storage.sweep import named_artifacts

FORMAT_VERSION = 1

_MANIFEST = "manifest.json"
_ARTIFACT = re.compile(rf"{STORE_FOLDER}/[0-9a-f]+/[a-z]+/[\w-]+\.joblib", re.ASCII)


def back_up(settings: Settings, archive: Path) -> str:
    folder = _embedded(settings)
    if not (folder / DATABASE_FILE).is_file():
        raise SetupError(f"{folder} holds no database. Name the data folder with --data-dir.")
    if archive.exists():
        raise SetupError(f"{archive} exists already. Choose a new name, or remove it.")
    # While the lock is held, the service leaves the files of deleted items where they are.
    with (
        FileLock(folder / BACKUP_LOCK),
        tempfile.TemporaryDirectory(dir=archive.parent) as scratch,
        published(str(archive)) as file,
        tarfile.open(fileobj=file, mode="w", dereference=True) as tar,
    ):
        Path(file.name).chmod(0o600)
        snapshot = Path(scratch, DATABASE_FILE)
        expected = _snapshot(folder / DATABASE_FILE, snapshot)
        hashes = {DATABASE_FILE: _sha256(snapshot)}
        tar.add(snapshot, DATABASE_FILE)
        for name, sha256 in expected.items():
            if (folder / name).is_file() and _sha256(folder / name) == sha256:
                hashes[name] = sha256
                tar.add(folder / name, name)
            else:  # one bad file must not leave everything else without a backup
                logs.warning("artifact_not_backed_up", artifact=name)
        manifest = json.dumps({"format_version": FORMAT_VERSION, "sha256": hashes}).encode()
        member = tarfile.TarInfo(_MANIFEST)
        member.size = len(manifest)
        tar.addfile(member, io.BytesIO(manifest))
    done = f"Wrote {archive}, with the database and {len(hashes) - 1} stored files."
    if lost := expected.keys() - hashes.keys():
        raise SetupError(f"{done} Missing or damaged, and left out: {', '.join(sorted(lost))}.")
    return done


def restore(settings: Settings, archive: Path) -> str:
    folder = _embedded(settings)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if any(path.name != "lost+found" for path in folder.iterdir()):
        raise SetupError(f"{folder} is not empty. Restore into a new folder with --data-dir.")
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        try:
            count = _unpack(archive, Path(scratch))
        except (tarfile.TarError, KeyError, ValueError, EOFError) as error:
            raise SetupError(
                f"{archive} is damaged, or is not a krylov-pls backup: {error}. "
                "Nothing was restored."
            ) from error
        with _opened(Path(scratch, DATABASE_FILE)) as connection:
            migrations.revision(connection)
        # The database goes last, so a restore that is cut short does not look like a whole one.
        for name in (STORE_FOLDER, DATABASE_FILE):
            if Path(scratch, name).exists():
                Path(scratch, name).rename(folder / name)
    return f"Restored the database and {count - 1} stored files into {folder}."


def _embedded(settings: Settings) -> Path:
    if settings.database_url or settings.store_url:
        raise SetupError(
            "This command is for a database and a store in the data folder. With "
            "KRYLOV_PLS_DATABASE_URL or KRYLOV_PLS_STORE_URL set, use the database's own dump "
            "tool, and then copy the store."
        )
    return settings.data_dir


def _snapshot(source: Path, target: Path) -> dict[str, str]:
    """Copy the database as of one moment. Returns the paths and hashes of the files it names."""
    try:
        sqlite.copy(str(source), str(target))
    except sqlite3.Error as error:
        raise SetupError(f"The database cannot be copied: {error}.") from error
    with _opened(target) as connection:
        migrations.revision(connection)
        # The restored service has none of these workers, and takes their fits over at once.
        connection.execute(tables.workers.delete())
        connection.commit()
        root = f"{STORE_FOLDER}/{connection.scalar(sa.select(tables.installation.c.id))}"
        return {f"{root}/{name}": sha256 for name, sha256 in named_artifacts(connection).items()}


def _unpack(archive: Path, folder: Path) -> int:
    with tarfile.open(archive) as tar:
        manifest = json.load(tar.extractfile(_MANIFEST) or io.BytesIO())
        if manifest["format_version"] > FORMAT_VERSION:
            raise SetupError("This backup is from a newer release of krylov-pls. Install that one.")
        hashes = {DATABASE_FILE: None} | manifest["sha256"]
        for name, sha256 in hashes.items():
            if name != DATABASE_FILE and not _ARTIFACT.fullmatch(name):
                raise ValueError("it lists a file that does not belong in a data folder")
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("wb") as file:
                shutil.copyfileobj(tar.extractfile(name) or io.BytesIO(), file)
                file.flush()
                os.fsync(file.fileno())
            if _sha256(folder / name) != sha256:
                raise ValueError(f"{name} does not have its recorded hash")
    return len(hashes)


@contextmanager
def _opened(path: Path) -> Iterator[sa.Connection]:
    database = Database(sqlite_url(path))
    try:
        with database.read() as connection:
            yield connection
    finally:
        database.engine.dispose()


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
