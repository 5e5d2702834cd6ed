"""Files of arrays, in a folder or a bucket. They are written once and never changed."""

import hashlib
import secrets
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeVar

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
from krylov_pls_service.storage import calls, files

T = TypeVar("T")

BACKUP_LOCK = "backup.lock"

_FOLDERS = {"d": "datasets", "m": "models", "r": "reconstructions"}
_MARKER = "krylov-pls-store"
_SECONDS_TO_CONNECT = 20
_SPOOL_BYTES = 32 << 20
_BLOCK_BYTES = 5 << 20  # the smallest part that S3 takes. Each one counts as progress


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
    """Files live under the installation's id, so a store never sweeps another database's files.

    A call that is silent for `timeout` seconds is an outage.
    """

    def __init__(self, url: str, installation: str, data_dir: Path, timeout: float) -> None:
        self._files, root = _file_system(url)
        self._root = f"{root.rstrip('/')}/{installation}"
        self._is_local = isinstance(self._files, LocalFileSystem)
        self._backup_lock = data_dir / BACKUP_LOCK
        self._calls = calls.Calls(timeout)
        if hasattr(self._files, "connect"):
            # Making a bucket's client is long work for a busy processor, not the bucket's silence.
            with _outages():
                calls.Calls(max(timeout, _SECONDS_TO_CONNECT)).run(self._files.connect)

    @property
    def marker(self) -> str:
        return self._path(_MARKER)

    def exists(self) -> bool:
        return bool(self._call(self._files.exists, self._root))

    def prepare(self) -> None:
        if self._is_local:
            for folder in _FOLDERS.values():
                self._call(self._files.makedirs, self._path(folder), exist_ok=True)
        if not self._call(self._files.exists, self.marker):
            self._call(self._files.pipe_file, self.marker, b"")

    def check(self) -> None:
        self._call(self._files.info, self.marker)

    def write(self, owner_id: str, record: Mapping[str, Any]) -> Artifact:
        """Return only once the whole file is durable. Each call writes under a new name."""
        name = f"{_FOLDERS[owner_id[0]]}/{owner_id}-{secrets.token_hex(4)}.joblib"
        return self._call(self._write, name, record)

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
        return self._call(self._read, artifact)

    def discard(self, *names: str) -> None:
        """Remove files whose rows are gone. What cannot go now is left to the sweep."""
        with suppress(OSError, ServiceError):
            # A running backup holds the lock, since its snapshot may still name these files.
            # One that starts later cannot, so the lock is not kept while they are removed.
            with FileLock(self._backup_lock, timeout=0.5):
                pass
            for name in names:
                self._call(self._remove, name)

    def written_at(self) -> dict[str, float]:
        """Every file's name, with the time when it was last written to."""
        times = {}
        for folder in _FOLDERS.values():
            found = self._call(self._files.find, self._path(folder), detail=True)
            for path, info in found.items():
                when = info["mtime"] if self._is_local else info["LastModified"].timestamp()
                times[f"{folder}/{path.rpartition('/')[2]}"] = when
        return times

    def _call(self, function: Callable[..., T], *arguments: Any, **options: Any) -> T:
        """The one way to the files. The methods below run within it."""
        with _outages():
            return self._calls.run(partial(function, *arguments, **options))

    def _path(self, name: str) -> str:
        return f"{self._root}/{name}"

    def _write(self, name: str, record: Mapping[str, Any]) -> Artifact:
        publish = files.published if self._is_local else self._uploaded
        with publish(self._path(name)) as file:
            joblib.dump(record, file)
            return Artifact(name, _sha256(file))

    def _read(self, artifact: Artifact) -> dict[str, Any]:
        fetch = files.opened if self._is_local else self._downloaded
        try:
            with fetch(self._path(artifact.name)) as file:
                # Loading runs pickle, so it must only ever see the bytes that were written.
                if _sha256(file) != artifact.sha256:
                    raise _unusable(artifact.name, "damaged")
                record: dict[str, Any] = joblib.load(file)
        except FileNotFoundError:
            self._files.info(self.marker)  # a store that is not mounted has lost nothing
            raise _unusable(artifact.name, "missing") from None
        return record

    def _remove(self, name: str) -> None:
        with suppress(FileNotFoundError):
            self._files.rm_file(self._path(name))

    @contextmanager
    def _uploaded(self, path: str) -> Iterator[IO[bytes]]:
        """An object appears in a bucket whole or not at all."""
        with tempfile.SpooledTemporaryFile(_SPOOL_BYTES) as file:
            yield file
            file.seek(0)
            with self._files.open(path, "wb", block_size=_BLOCK_BYTES) as remote:
                files.copy(file, remote)

    @contextmanager
    def _downloaded(self, path: str) -> Iterator[IO[bytes]]:
        with tempfile.TemporaryFile() as copy:
            with self._files.open(path, "rb", block_size=_BLOCK_BYTES) as remote:
                files.copy(remote, copy)
            yield copy


def _file_system(url: str) -> tuple[Any, str]:
    """The file system, and the store's path in it."""
    if "://" not in url and not url.startswith("file:"):  # as a URL, `a::b` would be a chain
        return LocalFileSystem(), Path(url).expanduser().absolute().as_posix()
    options: dict[str, Any] = {"use_listings_cache": False}
    if url.startswith(("s3://", "s3a://")):  # so that stalled calls cannot take every connection
        own = fsspec.config.conf.get("s3", {}).get("config_kwargs", {})
        options["config_kwargs"] = {"max_pool_connections": calls.MOST_CALLS, **own}
    try:
        found: tuple[Any, str] = fsspec.url_to_fs(url, **options)
    except (ImportError, ValueError) as error:
        raise SetupError(
            f"KRYLOV_PLS_STORE_URL cannot be used: {error}. Give a folder, or s3://BUCKET/PATH "
            "with the package's `s3` extra installed."
        ) from error
    return found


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
