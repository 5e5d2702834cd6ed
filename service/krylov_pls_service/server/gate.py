"""The one middleware: request ids, errors as problems, logs and metrics."""

import random
import re
import time

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from krylov_pls_service import logs
from krylov_pls_service.http.access.guard import Guard, presented_key
from krylov_pls_service.server import problems
from krylov_pls_service.state.service import Service
from krylov_pls_service.storage import patience
from krylov_pls_service.storage.ids import ID

_REQUEST_ID = re.compile(rb"[\w.:-]{1,64}")
_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})
_CLIENT_LEFT = 499


class Gate:
    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app, self._service = app, service
        self._guard = Guard(service)
        self._storage_timeout = service.settings.storage_timeout_seconds

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = time.perf_counter()
        if scope["method"] == "HEAD":  # uvicorn, which keeps its own scope, drops the body
            scope = {**scope, "method": "GET"}
        headers = dict(scope["headers"])
        request_id = headers.get(b"x-request-id", b"")
        if not _REQUEST_ID.fullmatch(request_id) or request_id == presented_key(headers):
            request_id = b"%016x" % random.getrandbits(64)
        logs.request_id.set(request_id.decode())
        patience.allowance.set(patience.Allowance(self._storage_timeout))
        scope.update(service=self._service, guard=self._guard, header_values=headers)
        status = 0

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                marks = (b"x-request-id", request_id), (b"x-content-type-options", b"nosniff")
                message["headers"] = [*message["headers"], *marks]
            await send(message)

        try:
            self._guard.check_source(headers)
            await self._app(scope, receive, send_marked)
        except ClientDisconnect:
            status = _CLIENT_LEFT
        except Exception as error:
            if status:
                raise
            await problems.respond_to(scope["path"], error)(scope, receive, send_marked)
        finally:
            self._record(scope, status, time.perf_counter() - began)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # The route's pattern, never the path or the query, where a caller may have put a key.
        route = scope["route"].path if "route" in scope else "unmatched"
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._service.metrics.count_request(method, route, status, seconds)
        if status == 200 and "/health/" in route:
            return
        fields = {k: v for k, v in scope.get("path_params", {}).items() if ID.fullmatch(v)}
        if "caller" in scope:
            fields["caller"] = scope["caller"].id
        milliseconds = round(seconds * 100_000) / 100  # quicker than rounding to two places
        logs.info("request", method=method, route=route, status=status, ms=milliseconds, **fields)
