"""Brings home the data that release 0.1 put outside a data folder with an odd name.

That release read the folder's path as a URL. So the database went to the path cut at its `?`,
with `%41` taken as `A`, and the store went to the path cut at its `::`.
"""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import unquote

from filelock import FileLock

from krylov_pls_service import logs
from krylov_pls_service.settings import DATABASE_FILE, Settings
from krylov_pls_service.storage import files, sqlite


def fetch_database(settings: Settings) -> None:
    """Copy it, and leave the original: folders whose names differ after a `?` shared one."""
    home = settings.data_dir.resolve() / DATABASE_FILE
    cut = str(home).partition("?")[0]
    # Whether the escapes were read depended on the version of SQLAlchemy.
    for stray in {Path(cut), Path(unquote(cut))} - {home}:
        if settings.database_url or home.exists() or not _is_ours(stray, settings):
            continue
        with FileLock(f"{home}.lock"):
            if not home.exists():
                partial = Path(f"{home}.partial")
                partial.unlink(missing_ok=True)
                sqlite.copy(str(stray), str(partial))
                partial.replace(home)
                files.flush_folder(home.parent)
                logs.warning("data_fetched", source=str(stray), target=str(home))


def fetch_store(settings: Settings, installation: str) -> None:
    if "://" in settings.store or "::" not in settings.store:
        return
    stray, home = _stray_store(settings) / installation, Path(settings.store, installation)
    if home.exists() or not stray.is_dir():
        return
    home.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{home}.lock"):
        if home.exists():
            return
        try:
            stray.rename(home)
        except OSError:  # it is on another disk
            partial = f"{home}.partial"
            shutil.copytree(stray, partial, copy_function=_copy_durably, dirs_exist_ok=True)
            Path(partial).rename(home)
        files.flush_folder(home.parent)
        logs.warning("data_fetched", source=str(stray), target=str(home))


def _stray_store(settings: Settings) -> Path:
    return Path(settings.store.partition("::")[0])


def _is_ours(database: Path, settings: Settings) -> bool:
    """The folder `aA` may be another service's, so `a%41` must have this database's store."""
    if not database.is_file():
        return False
    try:
        with closing(sqlite3.connect(f"{database.as_uri()}?mode=ro", uri=True)) as file:
            (installation,) = file.execute("SELECT id FROM installation").fetchone()
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorname in ("SQLITE_NOTADB", "SQLITE_ERROR"):
            return False  # some other file, or some other program's database
        raise
    if "://" in settings.store:  # a bucket gives no sign, but a worker has left its own
        return (settings.data_dir / "workers").is_dir()
    return any(
        (Path(root) / installation).is_dir() for root in (settings.store, _stray_store(settings))
    )


def _copy_durably(source: str, target: str) -> None:
    with files.opened(source) as original, files.published(target) as copy:
        files.copy(original, copy)
