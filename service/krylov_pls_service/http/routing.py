"""How a resource declares its routes, and how a route comes by its arguments."""

from collections.abc import Callable, Coroutine
from functools import lru_cache
from typing import Any, get_type_hints

from fastapi import APIRouter, Request, Response
from fastapi.middleware.asyncexitstack import AsyncExitStackMiddleware
from fastapi.params import Form
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.datastructures import MutableHeaders, QueryParams
from starlette.types import Receive, Scope, Send

from krylov_pls_service.http.access import sizes
from krylov_pls_service.http.bodies import checked, parse_body, read_body
from krylov_pls_service.http.forms import with_form
from krylov_pls_service.state.service import Service

Handler = Callable[[Request], Coroutine[Any, Any, Response]]


def new_router(tag: str, prefix: str = "", *, direct: bool = False) -> APIRouter:
    """A router for `app.ROUTERS`. A route's operation id is its function's name."""
    return APIRouter(
        prefix=prefix,
        tags=[tag],
        route_class=DirectRoute if direct else Route,
        generate_unique_id_function=lambda route: route.name,
    )


def service_of(request: Request) -> Service:
    service: Service = request.scope["service"]
    return service


class Route(APIRoute):
    """FastAPI makes the endpoint's arguments, from a body that is read within the limits."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        options["response_model_exclude_none"] = True
        super().__init__(*arguments, **options)
        (method,) = self.methods or {"GET"}
        takes_body = self.body_field is not None or "requestBody" in (self.openapi_extra or {})
        self.largest_body = sizes.largest_body(f"{method} {self.path}", takes_body=takes_body)

    async def answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        # The middleware closes a form's files once the reply is sent.
        await AsyncExitStackMiddleware(self.app)(scope, receive, send)

    def get_route_handler(self) -> Handler:
        handler = super().get_route_handler()
        if self.body_field is None:
            return handler
        if isinstance(self.body_field.field_info, Form):
            return _reading_form(handler)
        return _reading_json(handler, self.body_field.field_info.annotation)


class DirectRoute(Route):
    """For the busiest routes, where FastAPI's making of arguments costs more than the work.

    The endpoint is async and returns a Response. It takes `request` and its path's parameters as
    text, and may take a `body` and a `query`, each a schema. It can have no dependencies.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        types = get_type_hints(self.endpoint)
        self._body_schema, self._query_schema = types.get("body"), types.get("query")
        others = types.keys() - {"request", "body", "query", "return", *self.param_convertors}
        if others or self.dependencies:
            raise TypeError(f"{self.name} asks for more than a direct route can give it")

    async def answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, arguments = Request(scope, receive), dict(scope["path_params"])
        if self._query_schema:
            arguments["query"] = _parse_query(self._query_schema, scope["query_string"])
        if self._body_schema:
            text, settings = await read_body(request), service_of(request).settings
            arguments["body"] = await parse_body(self._body_schema, text, settings)
        response = await self.endpoint(request=request, **arguments)
        await response(scope, receive, send)


@lru_cache(maxsize=16)
def _parse_query(schema: type[BaseModel], text: bytes) -> BaseModel:
    """Requests with the same query share the result, so the schema must be frozen."""
    return checked(schema, dict(QueryParams(text)), "query")


class _ParsedRequest(Request):
    """Hands FastAPI a body that has been checked already."""

    def __init__(self, request: Request, text: bytes, parsed: BaseModel) -> None:
        super().__init__(request.scope, request.receive)
        self._text, self._parsed = text, parsed

    async def body(self) -> bytes:
        return self._text or b"{}"

    async def json(self) -> Any:
        return self._parsed


def _reading_json(handler: Handler, schema: Any) -> Handler:
    async def handle(request: Request) -> Response:
        text = await read_body(request)
        # `curl -d` and many instrument programs send JSON under another type, or under none.
        MutableHeaders(scope=request.scope)["content-type"] = "application/json"
        parsed = await parse_body(schema, text, service_of(request).settings)
        return await handler(_ParsedRequest(request, text, parsed))

    return handle


def _reading_form(handler: Handler) -> Handler:
    async def handle(request: Request) -> Response:
        return await handler(await with_form(request, service_of(request).settings.max_files))

    return handle
