"""`serve`: the HTTP server, with its workers and its demo."""

import gc
import signal
import socket
import threading
from types import FrameType

import uvicorn
from anyio.to_thread import current_default_thread_limiter
from fastapi.concurrency import run_in_threadpool
from threadpoolctl import threadpool_limits

from krylov_pls_service import demo, logs, machine
from krylov_pls_service.errors import SetupError
from krylov_pls_service.jobs.supervisor import Supervisor
from krylov_pls_service.server.app import create_app
from krylov_pls_service.server.connections import Watch
from krylov_pls_service.settings import Settings
from krylov_pls_service.state.service import Service, open_service
from krylov_pls_service.storage import patience

_KEEP_ALIVE_SECONDS = 75  # longer than common proxies keep theirs, so they close first
_WORKING_THREADS, _MOST_WAITING_THREADS = 40, 1000


class _Server(uvicorn.Server):
    """Acts once it listens, on each tick, and before it waits for open requests."""

    def __init__(self, service: Service, supervisor: Supervisor) -> None:
        self._watch = Watch(service.settings.client_timeout_seconds)
        config = uvicorn.Config(
            create_app(service),
            http=self._watch.protocol,
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=_KEEP_ALIVE_SECONDS,
            timeout_graceful_shutdown=max(1, round(service.settings.drain_seconds)),
        )
        super().__init__(config)
        self._service, self._supervisor = service, supervisor
        self.failure: Exception | None = None

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await run_in_threadpool(int)  # its first use imports, and a request would wait for that
        await super().startup(sockets)
        assert sockets
        host, port = sockets[0].getsockname()[:2]
        url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        logs.info("listening", url=url)
        threading.Thread(target=self._become_ready, args=[url], daemon=True).start()

    async def on_tick(self, counter: int) -> bool:
        """uvicorn calls this ten times a second."""
        self._watch.close_stalled(self.server_state.connections)
        # A thread that waits for the store or the database leaves its place to another request.
        waiting = min(patience.threads_waiting(), _MOST_WAITING_THREADS)
        current_default_thread_limiter().total_tokens = _WORKING_THREADS + waiting
        return await super().on_tick(counter)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # Requests that wait for a fit answer now, and the workers drain alongside the server.
        self._service.stopping.set()
        self._supervisor.stop()
        await super().shutdown(sockets)

    def _become_ready(self, url: str) -> None:
        self._supervisor.wait_until_started()
        try:
            if self._service.settings.demo:
                demo.install(self._service)
        except Exception as error:
            self.failure, self.should_exit = error, True
            return
        self._service.started.set()
        print(f"krylov-pls is ready at {url}", flush=True)


def serve(settings: Settings, listener: socket.socket, supervisor: Supervisor) -> None:
    service = open_service(settings)
    threading.Thread(target=service.catalog.follow, args=[service.stopping], daemon=True).start()
    server = _Server(service, supervisor)

    def stop(_: int, __: FrameType | None) -> None:
        server.should_exit = True

    # uvicorn raises the signal again when it is done, which would cut the workers' drain short.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    threadpool_limits(1)  # requests are small, and idle BLAS threads spin on the fits' cores
    machine.reuse_freed_memory()
    gc.freeze()  # what is imported lives for ever, so collections need not walk it
    gc.enable()
    try:
        server.run([listener])
    finally:
        supervisor.stop()
        supervisor.join()
    if server.failure:
        raise SetupError(f"The demo cannot be set up: {server.failure}") from server.failure
