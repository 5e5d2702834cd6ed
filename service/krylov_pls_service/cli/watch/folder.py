"""Which files of a folder are whole.

The folder is listed, since a network share sends no notice of changes. A file's time is only ever
compared with its own earlier time, since the share's clock may be wrong by hours.
"""

import hashlib
import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from krylov_pls.files.paths import is_litter

Stamp = tuple[int, int]  # a file's size and time

_UNFINISHED = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".lock", "~")


@dataclass(frozen=True)
class Whole:
    name: str  # within the folder
    stamp: Stamp
    content: bytes
    sha256: str


@dataclass(frozen=True)
class _Sighting:
    stamp: Stamp
    sha256: str | None  # None while it cannot be read, as on Windows while it is written
    since: float


class Folder:
    def __init__(
        self,
        path: Path,
        settle: float,
        patterns: Sequence[str],
        *,
        subfolders: bool,
        is_own: Callable[[Path], bool],
    ) -> None:
        self._path, self._settle, self._subfolders = path.resolve(), settle, subfolders
        self._patterns = [pattern.lower() for pattern in patterns or ["*"]]
        self._is_own = is_own
        self._sightings: dict[str, _Sighting] = {}
        self.unreadable: dict[str, OSError] = {}  # for longer than the settling time

    @property
    def settling(self) -> set[str]:
        """The files that were not done at the last look, and that can be read."""
        return self._sightings.keys() - self.unreadable.keys()

    def settled(self, is_done: Callable[[str, Stamp], bool]) -> list[str]:
        """The files that have looked the same for the settling time, the oldest first."""
        stamps = {name: stamp for name, stamp in self._listing() if not is_done(name, stamp)}
        self._sightings = {name: self._sighting(name, stamp) for name, stamp in stamps.items()}
        self.unreadable = {name: why for name, why in self.unreadable.items() if name in stamps}
        latest = time.monotonic() - self._settle
        names = [name for name, seen in self._sightings.items() if seen.since <= latest]
        return sorted(names, key=lambda name: (stamps[name][1], name))

    def take(self, name: str) -> Whole | None:
        """The file, if its very bytes are what they were when it began to settle.

        A share may report a stale size, and a writer may fill a file in without changing its time.
        """
        seen = self._sightings[name]
        try:
            content = (self._path / name).read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            self.unreadable[name] = error
            return None
        self.unreadable.pop(name, None)
        sha256 = hashlib.sha256(content).hexdigest()
        if sha256 != seen.sha256:
            self._sightings[name] = _Sighting(seen.stamp, sha256, time.monotonic())
            return None
        return Whole(name, seen.stamp, content, sha256)

    def _sighting(self, name: str, stamp: Stamp) -> _Sighting:
        earlier = self._sightings.get(name)
        if earlier and earlier.stamp == stamp:
            return earlier
        try:
            with (self._path / name).open("rb") as file:
                sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError:
            sha256 = None
        return _Sighting(stamp, sha256, time.monotonic())

    def _listing(self, inside: str = "") -> Iterator[tuple[str, Stamp]]:
        with os.scandir(self._path / inside) as listed:
            entries = [entry for entry in listed if not is_litter(entry.name)]
        for entry in entries:
            try:
                if entry.is_dir(follow_symlinks=False):
                    if self._subfolders:
                        yield from self._listing(f"{inside}{entry.name}/")
                elif self._is_wanted(entry):
                    status = entry.stat()
                    yield inside + entry.name, (status.st_size, status.st_mtime_ns)
            except (FileNotFoundError, PermissionError):
                continue  # it has just been moved, or it is a folder of the system's

    def _is_wanted(self, entry: os.DirEntry[str]) -> bool:
        name = entry.name.lower()
        return (
            any(fnmatchcase(name, pattern) for pattern in self._patterns)
            and not name.endswith(_UNFINISHED)
            and entry.is_file()
            and not self._is_own(Path(entry.path))
        )
