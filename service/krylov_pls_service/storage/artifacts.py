"""Files of arrays, in a folder or a bucket. They are written once and never changed."""

import hashlib
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import fsspec
import joblib
from filelock import FileLock
from fsspec.implementations.local import LocalFileSystem

from krylov_pls_service import logs
from krylov_pls_service.errors import (
    ConflictError,
    OutageError,
    ServiceError,
    SetupError,
    StorageFullError,
    is_disk_full,
)

BACKUP_LOCK = "backup.lock"

_FOLDERS = {"d": "datasets", "m": "models", "r": "reconstructions"}
_MARKER = "krylov-pls-store"
_SPOOL_BYTES = 32 << 20


@dataclass(frozen=True)
class Artifact:
    name: str
    sha256: str

    @classmethod
    def of(cls, row: Mapping[Any, Any]) -> "Artifact":
        return cls(row["artifact"], row["artifact_sha256"])

    @property
    def columns(self) -> dict[str, str]:
        return {"artifact": self.name, "artifact_sha256": self.sha256}


def owner(name: str) -> str:
    """The id of the data set, model or reconstruction that a file was written for."""
    return name.rpartition("/")[2].partition("-")[0]


class Store:
    """Files live under the installation's id, so a store never sweeps another database's files."""

    def __init__(self, url: str, installation: str, data_dir: Path) -> None:
        try:
            self._files, root = fsspec.url_to_fs(url, use_listings_cache=False)
        except (ImportError, ValueError) as error:
            raise SetupError(
                f"KRYLOV_PLS_STORE_URL cannot be used: {error}. Give a folder, or s3://BUCKET/PATH "
                "with the package's `s3` extra installed."
            ) from error
        self._root = f"{root.rstrip('/')}/{installation}"
        self._is_local = isinstance(self._files, LocalFileSystem)
        self._backup_lock = data_dir / BACKUP_LOCK

    @property
    def marker(self) -> str:
        return self._path(_MARKER)

    def exists(self) -> bool:
        with _outages():
            return bool(self._files.exists(self._root))

    def prepare(self) -> None:
        with _outages():
            if self._is_local:
                for folder in _FOLDERS.values():
                    Path(self._path(folder)).mkdir(parents=True, exist_ok=True)
            if not self._files.exists(self.marker):
                self._files.pipe_file(self.marker, b"")

    def check(self) -> None:
        with _outages():
            self._files.info(self.marker)

    def write(self, owner_id: str, record: Mapping[str, Any]) -> Artifact:
        """Return only once the whole file is durable. Each call writes under a new name."""
        name = f"{_FOLDERS[owner_id[0]]}/{owner_id}-{secrets.token_hex(4)}.joblib"
        publish = published if self._is_local else self._uploaded
        with _outages(), publish(self._path(name)) as file:
            joblib.dump(record, file)
            return Artifact(name, _sha256(file))

    @contextmanager
    def staged(self, owner_id: str, record: Mapping[str, Any]) -> Iterator[Artifact]:
        """Write a file for a row that the block commits. If the block refuses, the file goes."""
        artifact = self.write(owner_id, record)
        try:
            yield artifact
        except OutageError:
            raise  # the commit may have gone through, so the sweep decides
        except Exception:
            self.discard(artifact.name)
            raise

    def read(self, artifact: Artifact) -> dict[str, Any]:
        with _outages(), self._opened(artifact.name) as file:
            # Loading runs pickle, so it must only ever see the bytes that were written.
            if _sha256(file) != artifact.sha256:
                raise _unusable(artifact.name, "damaged")
            record: dict[str, Any] = joblib.load(file)
        return record

    def discard(self, *names: str) -> None:
        """Remove files whose rows are gone. What cannot go now is left to the sweep."""
        # A running backup holds the lock, since its snapshot may still name these files.
        with suppress(OSError, ServiceError), FileLock(self._backup_lock, timeout=0.5):
            for name in names:
                with _outages(), suppress(FileNotFoundError):
                    self._files.rm_file(self._path(name))

    def written_at(self) -> dict[str, float]:
        """Every file's name, with the time when it was last written to."""
        times = {}
        with _outages():
            for folder in _FOLDERS.values():
                for path, info in self._files.find(self._path(folder), detail=True).items():
                    when = info["mtime"] if self._is_local else info["LastModified"].timestamp()
                    times[f"{folder}/{path.rpartition('/')[2]}"] = when
        return times

    def _path(self, name: str) -> str:
        return f"{self._root}/{name}"

    @contextmanager
    def _uploaded(self, path: str) -> Iterator[IO[bytes]]:
        """An object appears in a bucket whole or not at all."""
        with tempfile.SpooledTemporaryFile(_SPOOL_BYTES) as file:
            yield file
            file.seek(0)
            with self._files.open(path, "wb") as remote:
                shutil.copyfileobj(file, remote)

    @contextmanager
    def _opened(self, name: str) -> Iterator[IO[bytes]]:
        try:
            if self._is_local:
                with Path(self._path(name)).open("rb") as file:
                    yield file
                return
            with tempfile.TemporaryFile() as copy:
                with self._files.open(self._path(name), "rb") as remote:
                    shutil.copyfileobj(remote, copy)
                yield copy
        except FileNotFoundError:
            self.check()  # a store that is not mounted has lost nothing
            raise _unusable(name, "missing") from None


@contextmanager
def published(path: str) -> Iterator[IO[bytes]]:
    """A file that takes its name only once it is whole and on the disk."""
    partial = Path(f"{path}.partial")
    try:
        with partial.open("w+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    if os.name == "posix":
        folder = os.open(partial.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _sha256(file: Any) -> str:
    file.seek(0)
    digest = hashlib.file_digest(file, "sha256").hexdigest()
    file.seek(0)
    return digest


def _unusable(name: str, state: str) -> ConflictError:
    logs.warning(f"artifact_{state}", artifact=name)
    shared = " All processes must share one KRYLOV_PLS_STORE_URL." if state == "missing" else ""
    return ConflictError(
        f"artifact_{state}",
        f"The stored file of {owner(name)} is {state}. Restore {name} from a backup, "
        f"or delete the item and make it again.{shared}",
    )


@contextmanager
def _outages() -> Iterator[None]:
    try:
        yield
    except (ServiceError, MemoryError):
        raise
    except Exception as error:  # each kind of store has its own family of errors
        logs.warning("store_error", cause=repr(error))
        if is_disk_full(error):
            raise StorageFullError from error
        raise OutageError(
            "store_unavailable",
            "The artifact store cannot be reached or written to. Try again shortly; "
            "the service's log has the cause.",
        ) from error
