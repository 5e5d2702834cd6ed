"""Finds a request's route, and checks the caller's role and the body's size before any is read.

This stands in place of a FastAPI application, whose middleware every prediction would pay for.
"""

from collections.abc import Sequence

from starlette.exceptions import HTTPException
from starlette.types import Receive, Scope, Send

from krylov_pls_service.http.routing import Route
from krylov_pls_service.server.inflow import Inflow


class Router:
    """Tries the routes in their order. Errors go on up, to the gate."""

    def __init__(self, routes: Sequence[Route], inflow: Inflow) -> None:
        self._routes, self._inflow = routes, inflow

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        scope["app"] = self  # without one, Starlette raises other errors for a broken form
        route = self._find(scope)
        redirect = await scope["guard"].admit(scope, f"{scope['method']} {route.path}")
        if redirect:
            await redirect(scope, receive, send)
            return
        body = self._inflow.body(scope["header_values"], receive, route.largest_body)
        try:
            await route.answer(scope, body or receive, send)
        finally:
            if body:
                body.close()

    def _find(self, scope: Scope) -> Route:
        """Also notes the route in the scope, where the gate's log finds it even after a 405."""
        allowed: set[str] = set()
        for route in self._routes:
            match = route.path_regex.match(scope["path"])
            if match is None:
                continue
            methods = route.methods or set()
            if scope["method"] in methods or not allowed:
                scope["route"], scope["path_params"] = route, match.groupdict()
            if scope["method"] in methods:
                return route
            allowed |= methods
        if allowed:
            raise HTTPException(405, headers={"Allow": ", ".join(sorted(allowed))})
        raise HTTPException(404)
