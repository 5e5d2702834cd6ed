"""Templates to HTML, each page under a Content-Security-Policy that admits only its own parts."""

import base64
import hashlib
from functools import cache
from importlib.metadata import version
from typing import Any

import jinja2
from fastapi.responses import HTMLResponse
from markupsafe import Markup

from krylov_pls.report import wording
from krylov_pls.report.plots.chart import Chart
from krylov_pls_service.web import assets

_NOTHING_ELSE = "default-src 'none'; base-uri 'none'; form-action 'self'; img-src 'self' data:"
_LINKED = f"{_NOTHING_ELSE}; style-src 'self'; script-src 'self'; connect-src 'self'"


def page(template: str, status: int = 200, **content: Any) -> HTMLResponse:
    """A page whose styles and scripts come from /static."""
    return _respond(template, status, _LINKED, content)


def standalone_page(template: str, style: str, script: str, **content: Any) -> HTMLResponse:
    """A page that holds its style and script, so that it can be saved and sent on."""
    policy = f"{_NOTHING_ELSE}; style-src {_digest(style)}; script-src {_digest(script)}"
    parts = {"style": Markup(style), "script": Markup(script), "policy": policy}
    return _respond(template, 200, policy, content | parts)


def _respond(template: str, status: int, policy: str, content: dict[str, Any]) -> HTMLResponse:
    html = _templates().get_template(template).render(content)
    headers = {
        "Content-Security-Policy": f"{policy}; frame-ancestors 'none'",
        "Referrer-Policy": "same-origin",  # with none at all, a form's Origin would be null
        "Cache-Control": "no-store",
    }
    return HTMLResponse(html.encode(errors="replace"), status, headers)


def _digest(text: str) -> str:
    # A browser hashes the text after it has made every line end a line feed.
    digest = hashlib.sha256(text.replace("\r\n", "\n").encode()).digest()
    return f"'sha256-{base64.b64encode(digest).decode()}'"


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.ChoiceLoader(
            [
                jinja2.PackageLoader("krylov_pls_service.web"),
                jinja2.PackageLoader("krylov_pls.report"),
            ]
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    icon = base64.b64encode(assets.find("icon.svg").content).decode()
    templates.globals |= {
        "icon": f"data:image/svg+xml;base64,{icon}",
        "version": version("krylov-pls"),
        "wording": wording,
        "draw": _draw,
    }
    return templates


def _draw(chart: Chart) -> Markup:
    from krylov_pls.report.plots import drawing  # matplotlib would slow the service's start

    return drawing.draw(chart)
