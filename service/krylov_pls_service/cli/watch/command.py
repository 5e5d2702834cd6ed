"""Setting a watcher up, and running it until it is told to stop."""

import re
import signal
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from krylov_pls import KrylovPLSError
from krylov_pls_service.cli.messages import ANSWERED, FAILED, say
from krylov_pls_service.cli.models import Model, model_of
from krylov_pls_service.cli.watch.folder import Folder
from krylov_pls_service.cli.watch.journal import Journal
from krylov_pls_service.cli.watch.watcher import REFUSED, RESULTS, Watcher
from krylov_pls_service.errors import SetupError

_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0
_LOCK_SECONDS = 3  # for a watcher that was just killed to be gone
_MISTAKES = ("not_found", "key_required", "invalid_key", "role_too_low", "invalid_alias")


def run(arguments: Namespace) -> int:
    with watcher_for(arguments) as watcher:
        is_stopping = _on_signals()
        say(f"Watching {arguments.folder}. Results go to {arguments.out}.")
        while not is_stopping():
            watcher.round(is_stopping)
            if arguments.once and watcher.is_as_far_as_it_gets:
                return ANSWERED if watcher.has_done_all else FAILED
            pause = _LONGEST_PAUSE if watcher.troubles else arguments.settle / 4
            time.sleep(min(max(pause, _SHORTEST_PAUSE), _LONGEST_PAUSE))
    return ANSWERED


@contextmanager
def watcher_for(arguments: Namespace) -> Iterator[Watcher]:
    out = arguments.out.resolve()
    for needed in (arguments.folder, out.parent):
        if not needed.is_dir():
            raise SetupError(f"There is no folder {needed}. Make it, or mount its share.")
    if out.is_dir():
        raise SetupError(f"{out} is a folder. Give --out the name of a CSV file.")
    folder = Folder(
        arguments.folder,
        arguments.settle,
        arguments.pattern,
        subfolders=arguments.subfolders,
        is_own=_own_files(out, Path(arguments.model).resolve()),
    )
    # With --once there is no later round, so a request gets its tries at once.
    with model_of(arguments, retries=5 if arguments.once else 0) as model, _alone_on(out):
        _require_no_mistake(model)
        journal = Journal(out.with_name(f"{out.name}.journal"))
        paths = {RESULTS: out, REFUSED: out.with_stem(f"{out.stem}-refused")}
        yield Watcher(folder, model, journal, paths)


def _own_files(out: Path, model: Path) -> Callable[[Path], bool]:
    """The results and the model may lie in the folder that is watched."""
    stem, suffix = re.escape(out.stem), re.escape(out.suffix)
    names = re.compile(rf"{stem}(-refused)?(-\d+)?{suffix}(\.journal)?")
    return lambda path: (
        path == model or bool(names.fullmatch(path.name) and path.parent == out.parent)
    )


@contextmanager
def _alone_on(out: Path) -> Iterator[None]:
    """The system frees the lock of a process that was killed."""
    lock = FileLock(out.with_name(f"{out.name}.lock"))
    try:
        lock.acquire(_LOCK_SECONDS)
    except Timeout:
        raise SetupError(f"Another watcher writes {out}. Stop it, or give another --out.") from None
    try:
        yield
    finally:
        lock.release()


def _require_no_mistake(model: Model) -> None:
    """A wrong name or key should stop the start. A service that is down should not."""
    try:
        model.require_usable()
    except KrylovPLSError as error:
        if error.code in _MISTAKES:
            raise
        say(f"Files will wait until the service answers. {error}")


def _on_signals() -> Callable[[], bool]:
    received = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: received.append(number))
    return lambda: bool(received)
