"""Templates to HTML, each page under a Content-Security-Policy that admits only its own parts."""

from typing import Any

from fastapi import Request
from fastapi.responses import HTMLResponse

from krylov_pls.report import markup

_LINKED = f"{markup.NOTHING_ELSE}; style-src 'self'; script-src 'self'; connect-src 'self'"


def page(template: str, request: Request, status: int = 200, **content: Any) -> HTMLResponse:
    """A page whose styles and scripts come from /static, with the links for this visitor."""
    caller = request.scope.get("caller")
    visit = {
        "role": caller.role if caller else "",
        "needs_key": request.scope["guard"].needs_key,
        "section": "/" + request.scope["path"].split("/")[1],
    }
    return _respond(template, status, _LINKED, content | visit)


def standalone_page(template: str, **content: Any) -> HTMLResponse:
    """A page that holds its style and script, so that it can be saved and sent on."""
    parts = markup.own_parts()
    return _respond(template, 200, parts["policy"], content | parts)


def _respond(template: str, status: int, policy: str, content: dict[str, Any]) -> HTMLResponse:
    found = markup.templates("krylov_pls_service.web").get_template(template)
    html = found.render(content)
    headers = {
        "Content-Security-Policy": f"{policy}; frame-ancestors 'none'",
        "Referrer-Policy": "same-origin",  # with none at all, a form's Origin would be null
        "Cache-Control": "no-store",
    }
    return HTMLResponse(html.encode(errors="replace"), status, headers)
