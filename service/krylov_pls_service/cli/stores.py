"""For `train`: a Zarr or Parquet store that stays on disk, and the scheduler that fits it."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from krylov_pls.files import Hints, Reading
from krylov_pls_service.cli.messages import say
from krylov_pls_service.errors import SetupError

_ZARR_MARKS = ("zarr.json", ".zgroup", ".zarray")
_LIBRARIES = ("dask", "distributed", "pyarrow", "zarr")


def is_meant(arguments: Namespace) -> bool:
    """Without --scheduler, Parquet is read into memory as any other table is."""
    return arguments.scheduler is not None or any(_is_zarr(Path(each)) for each in arguments.files)


@contextmanager
def opened(arguments: Namespace, hints: Hints) -> Iterator[Reading]:
    """The store's samples, with the scheduler in use."""
    if not all(map(find_spec, _LIBRARIES)):
        raise SetupError("A store needs Dask. Install it with pip install 'krylov-pls[dask]'.")
    if arguments.url:
        raise SetupError(
            "A service does not read stores. Train with --out in place of --url, and send that "
            "file to POST /v1/models/import."
        )
    if arguments.references:
        raise SetupError("A store must hold its own reference values. Leave out --references.")
    with _scheduler(arguments.scheduler or "threads"):
        yield _read([Path(name).expanduser() for name in arguments.files], hints)


def _is_zarr(path: Path) -> bool:
    return path.is_dir() and any((path / mark).is_file() for mark in _ZARR_MARKS)


def _read(paths: list[Path], hints: Hints) -> Reading:
    if not any(map(_is_zarr, paths)):
        from krylov_pls.large.stores.parquet_store import read_parquet

        return read_parquet(paths, hints)
    if len(paths) > 1:
        raise SetupError("A Zarr store is trained on by itself. Give no other files with it.")
    from krylov_pls.large.stores.zarr_store import read_zarr

    return read_zarr(paths[0], hints)


@contextmanager
def _scheduler(address: str) -> Iterator[None]:
    import dask

    if address == "threads":
        with dask.config.set(scheduler="threads"):
            yield
        return
    from distributed import Client, KilledWorker

    remedy = "Give the address that `dask scheduler` prints, or the word threads."
    if ":" not in address:
        raise SetupError(f"--scheduler is {address!r}. {remedy}")
    try:
        client = Client(address)
    except (OSError, ValueError) as error:
        raise SetupError(f"No Dask scheduler answers at {address} ({error}). {remedy}") from None
    with client:
        if not client.nthreads():
            say(f"The scheduler at {address} has no workers yet. Waiting for one.")
            client.wait_for_workers(1)
        try:
            yield
        except KilledWorker:
            raise SetupError(
                "Workers died again and again on the same block. Give them more memory, or the "
                "store smaller chunks, and check that they have this version of krylov-pls."
            ) from None
