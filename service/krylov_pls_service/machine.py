"""What the machine, or the container, lets this process have."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil


def memory_bytes(root: Path = Path("/")) -> int:
    limits = [psutil.virtual_memory().total]
    for path in _memory_limit_files(root):
        with suppress(OSError, ValueError):  # no such file, or "max"
            limits.append(int(path.read_text()))
    if hasattr(psutil, "RLIMIT_AS"):
        address_space, _ = psutil.Process().rlimit(psutil.RLIMIT_AS)
        if address_space > 0:
            limits.append(address_space)
    return min(limits)


def claim_files(wanted: int) -> int:
    """How many files may be open, up to `wanted`, once the limit is raised as far as it may be."""
    if sys.platform == "win32":
        return wanted
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= wanted:
        return wanted
    raised = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
    try:
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
    except (OSError, ValueError):
        return soft
    return raised


def reuse_freed_memory() -> None:
    """Have glibc keep a batch's buffers for the next, rather than fault them in again.

    It keeps twice the largest block that was ever freed, if that is under 32 MiB. See
    M_MMAP_THRESHOLD in mallopt(3). This block is never touched, so it takes no memory.
    """
    bytes(31 << 20)


def _memory_limit_files(root: Path) -> Iterator[Path]:
    """Of this process's cgroup and of all above it, such as a systemd slice, in both versions."""
    groups: dict[str, str] = {}
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text(errors="replace").splitlines():
            _, controllers, path = line.split(":", 2)
            groups |= dict.fromkeys(controllers.split(","), path.lstrip("/"))
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        own = PurePosixPath(groups.get(controller, ""))
        for group in (own, *own.parents):
            yield root / "sys/fs/cgroup" / controller / group / name
