"""Child processes that never outlive the process that started them."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from krylov_pls_service.settings import PREFIX

WORKER_READY = "krylov-pls worker is ready"  # a worker prints this, and `serve` waits for it

_PARENT = f"{PREFIX}PARENT_PID"


def spawn(
    module: str, *arguments: str, variables: Mapping[str, str], **options: Any
) -> subprocess.Popen[bytes]:
    """Run one of our modules. It must call `follow_parent`."""
    environment = {**os.environ, **variables, _PARENT: str(os.getpid())}
    environment.pop(f"{PREFIX}API_KEY", None)
    # -P keeps the working folder off the import path.
    command = [sys.executable, "-P", "-m", module, *arguments]
    return subprocess.Popen(command, env=environment, **options)


def follow_parent() -> None:
    """Exit at once when the process that spawned this one is gone, even by `kill -9`."""

    def watch(pid: int) -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(pid)
            # POSIX hands an orphan to another parent. Windows does not.
            while os.getppid() == pid if os.name == "posix" else parent.is_running():
                time.sleep(0.3)
        os._exit(1)

    if _PARENT in os.environ:
        threading.Thread(target=watch, args=[int(os.environ[_PARENT])], daemon=True).start()


def ask_to_stop(child: subprocess.Popen[bytes]) -> None:
    """By closing its input. On Windows, `terminate` would kill it with no time to drain."""
    assert child.stdin
    with suppress(OSError):
        child.stdin.close()


def when_asked_to_stop(stop: threading.Event) -> None:
    """Set the event at the parent's `ask_to_stop`."""
    if _PARENT not in os.environ:
        return
    # On Windows, a read that waits on standard input itself holds up the loading of libraries.
    channel = os.dup(0)
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)

    def listen() -> None:
        with suppress(OSError):
            os.read(channel, 1)
        stop.set()

    threading.Thread(target=listen, daemon=True).start()
