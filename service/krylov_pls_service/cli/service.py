"""The commands that run a service or keep its data. Each imports only what it needs."""

import argparse
import gc
import json
import os
import signal
import socket
import sys
import threading

from pydantic import ValidationError

from krylov_pls_service import logs
from krylov_pls_service.errors import ServiceError, SetupError
from krylov_pls_service.settings import PREFIX, Settings, is_loopback


def run(arguments: argparse.Namespace) -> None:
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    command, archive = given.pop("command"), given.pop("archive", None)
    noted_hash = given.pop("hash", None)
    try:
        if command == "openapi":
            _print_schema()
            return
        settings = Settings(**given)
        logs.configure(settings.log_level)
        if archive:
            from krylov_pls_service.storage import backup

            print((backup.back_up if command == "backup" else backup.restore)(settings, archive))
        elif command == "audit":
            print(_verify_audit(settings, noted_hash))
        else:
            (_serve if command == "serve" else _work)(settings)
    except ValidationError as error:
        faults = (
            f"{PREFIX}{str(fault['loc'][0]).upper()}: {fault['msg'].removeprefix('Value error, ')}"
            for fault in error.errors()
        )
        sys.exit(f"krylov-pls: {'; '.join(faults)}.")
    except (SetupError, ServiceError, OSError) as error:
        sys.exit(f"krylov-pls: {error}")


def _print_schema() -> None:
    from krylov_pls_service.server.app import schema

    print(json.dumps(schema(), indent=2))


def _verify_audit(settings: Settings, noted_hash: str | None) -> str:
    from krylov_pls_service.storage import audit
    from krylov_pls_service.storage.opening import open_as_it_is

    return audit.verify(open_as_it_is(settings), noted_hash)


def _serve(settings: Settings) -> None:
    if settings.api_key is None and not is_loopback(settings.host):
        raise SetupError(
            f"Serving on {settings.host} would let other machines in, so it needs an admin key. "
            f"Set {PREFIX}API_KEY to a long secret, such as the output of "
            '`python -c "import secrets; print(secrets.token_urlsafe())"`.'
        )
    listener = _bind(settings.host, settings.port)
    _prepare(settings)
    from krylov_pls_service.jobs.supervisor import Supervisor

    supervisor = Supervisor(settings)
    supervisor.start()  # the workers start while this process imports
    from krylov_pls_service.server.serving import serve

    serve(settings, listener, supervisor)


def _work(settings: Settings) -> None:
    from krylov_pls_service.jobs.processes import follow_parent

    follow_parent()
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    _prepare(settings)
    from krylov_pls_service.jobs.worker import Worker

    worker = Worker(settings)
    gc.freeze()
    gc.enable()
    worker.run(stop)


def _prepare(settings: Settings) -> None:
    settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    gc.disable()  # until the imports are done: they make no garbage, and collecting slows them


def _bind(host: str, port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    if os.name == "posix":
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    try:
        listener.bind((host, port))
    except OSError as error:
        raise SetupError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another with --port."
        ) from None
    return listener
