"""Signing in and out, for the pages. Programs send their key with every request instead."""

import re
from typing import Annotated
from urllib.parse import urlencode

from fastapi import Form, Request
from fastapi.responses import RedirectResponse

from krylov_pls_service.errors import UnauthorizedError
from krylov_pls_service.http.access import rules
from krylov_pls_service.http.access.guard import SESSION_SECONDS, Guard, check_origin
from krylov_pls_service.http.routing import new_router

router = new_router("pages")

_OWN_PATH = re.compile(r"/(?:[\w.-][\w./-]*)?", re.ASCII)


@router.post(rules.SIGN_IN, include_in_schema=False)
async def sign_in(
    request: Request,
    key: Annotated[str, Form()] = "",
    onward: Annotated[str, Form(alias="next")] = "/",
) -> RedirectResponse:
    """Trade a key for a cookie, and go on to the page that `next` names."""
    guard: Guard = request.scope["guard"]
    check_origin(request.scope["header_values"])
    onward = onward if _OWN_PATH.fullmatch(onward) else "/"
    response = RedirectResponse(onward, 303)
    if not guard.needs_key:
        return response
    caller = await guard.identify(key.strip().encode())
    if caller is None:
        await guard.failures.note(request.scope)
    if caller is None and "text/html" in request.headers.get("accept", ""):
        query = urlencode({"next": onward, "failed": "true"})
        return RedirectResponse(f"{rules.SIGN_IN}?{query}", 303)
    if caller is None:
        raise UnauthorizedError("invalid_key", "This key is not known, or was revoked.")
    response.set_cookie(
        rules.COOKIE,
        guard.new_session(caller),
        max_age=SESSION_SECONDS,
        httponly=True,
        samesite="strict",
        secure=request.headers.get("x-forwarded-proto") == "https"
        or request.headers.get("origin", "").startswith("https:"),
    )
    return response


@router.post("/sign-out", include_in_schema=False)
async def sign_out(request: Request) -> RedirectResponse:
    check_origin(request.scope["header_values"])
    response = RedirectResponse("/", 303)
    response.delete_cookie(rules.COOKIE, httponly=True, samesite="strict")
    return response
