"""The router and the route class that every resource uses."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.params import Form
from fastapi.routing import APIRoute
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import Receive, Scope, Send

from krylov_pls_service.errors import InvalidError, UnsupportedMediaError
from krylov_pls_service.http.bodies import parse_body, read_body
from krylov_pls_service.state.service import Service

Handler = Callable[[Request], Coroutine[Any, Any, Response]]

_FORM_TYPES = ("multipart/form-data", "application/x-www-form-urlencoded")


def new_router(tag: str, prefix: str = "") -> APIRouter:
    """A router for `app.ROUTERS`. A route's operation id is its function's name."""
    return APIRouter(
        prefix=prefix,
        tags=[tag],
        route_class=Route,
        generate_unique_id_function=lambda route: route.name,
    )


def service_of(request: Request) -> Service:
    service: Service = request.scope["service"]
    return service


class Route(APIRoute):
    """Checks the caller's role before the body is read, and reads the body within the limits."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        options["response_model_exclude_none"] = True
        super().__init__(*arguments, **options)

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["method"] not in (self.methods or ()):
            routes = [r for r in scope["app"].routes if r.path_regex.match(scope["path"])]
            allowed = sorted({method for route in routes for method in route.methods})
            raise HTTPException(405, headers={"Allow": ", ".join(allowed)})
        if redirect := await scope["guard"].admit(scope, f"{scope['method']} {self.path}"):
            await redirect(scope, receive, send)
        else:
            await super().handle(scope, receive, send)

    def get_route_handler(self) -> Handler:
        handler = super().get_route_handler()
        if self.body_field is None:
            return handler
        if isinstance(self.body_field.field_info, Form):
            return _reading_form(handler)
        return _reading_json(handler, self.body_field.field_info.annotation)


class _ParsedRequest(Request):
    """Hands FastAPI a body that has been checked already."""

    text: bytes
    parsed: Any

    async def body(self) -> bytes:
        return self.text or b"{}"

    async def json(self) -> Any:
        return self.parsed


def _reading_json(handler: Handler, schema: Any) -> Handler:
    async def handle(request: Request) -> Response:
        text = await read_body(request)
        # `curl -d` and many instrument programs send JSON under another type, or under none.
        MutableHeaders(scope=request.scope)["content-type"] = "application/json"
        parsed = _ParsedRequest(request.scope, request.receive)
        parsed.text = text
        parsed.parsed = await parse_body(schema, text, service_of(request).settings)
        return await handler(parsed)

    return handle


def _reading_form(handler: Handler) -> Handler:
    async def handle(request: Request) -> Response:
        if not request.headers.get("content-type", "").lower().startswith(_FORM_TYPES):
            raise UnsupportedMediaError(
                "unsupported_media_type",
                "This route takes a form. Send multipart/form-data, as `curl -F file=@NAME` does.",
            )
        most = service_of(request).settings.max_files
        try:
            # One more, for a table of references. The readers count the spectra's files exactly.
            await request.form(max_files=most + 1)
        except HTTPException as error:
            if "Too many files" in error.detail:
                raise InvalidError(
                    "too_many_files",
                    f"The upload has more than {most:,} files. Send fewer, "
                    "or raise KRYLOV_PLS_MAX_FILES.",
                    "file",
                ) from None
            message = f"The form cannot be read. {error.detail} Send multipart/form-data."
            raise InvalidError("invalid_form", message, "body") from None
        return await handler(request)

    return handle
