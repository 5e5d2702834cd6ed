"""A way round FastAPI for the busiest routes, where its layers cost more than the prediction.

Such a route is declared as usual, which gives it its schema and its access rule. Its shortcut
makes the endpoint's arguments from the request, and calls it behind the same gate and guard.
"""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request
from starlette.types import Receive, Scope, Send

from krylov_pls_service.http.routing import Handler, Route
from krylov_pls_service.server.gate import Gate
from krylov_pls_service.state.service import Service


class Shortcuts:
    """`handlers` are by the endpoints of POST routes. Every other request goes to `app`."""

    def __init__(self, app: FastAPI, service: Service, handlers: Mapping[Any, Handler]) -> None:
        self._app, self._handlers, self._gate = app, handlers, Gate(self._answer, service)
        self._routes = [r for r in app.routes if isinstance(r, Route) and r.endpoint in handlers]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["method"] == "POST":
            for route in self._routes:
                if found := route.path_regex.match(scope["path"]):
                    scope["route"], scope["path_params"] = route, found.groupdict()
                    return await self._gate(scope, receive, send)
        elif scope["method"] == "HEAD":  # the server, which keeps its own scope, drops the body
            scope = {**scope, "method": "GET"}
        return await self._app(scope, receive, send)

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        route = scope["route"]
        redirect = await scope["guard"].admit(scope, f"POST {route.path}")
        response = redirect or await self._handlers[route.endpoint](Request(scope, receive))
        await response(scope, receive, send)
