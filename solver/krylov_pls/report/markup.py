"""Templates to HTML. A report holds its own style and script, so that it can be sent on."""

import base64
import hashlib
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from krylov_pls.report import wording
from krylov_pls.report.plots.chart import Chart

NOTHING_ELSE = "default-src 'none'; base-uri 'none'; form-action 'self'; img-src 'self' data:"


@cache
def templates(*packages: str) -> jinja2.Environment:
    """The report's templates, and those of other packages that build on them."""
    loaders = [jinja2.PackageLoader(name) for name in (*packages, "krylov_pls.report")]
    found = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    icon = base64.b64encode(_static("icon.svg").encode()).decode()
    found.globals |= {
        "icon": f"data:image/svg+xml;base64,{icon}",
        "version": version("krylov-pls"),
        "wording": wording,
        "draw": _draw,
    }
    return found


@cache
def own_parts() -> dict[str, Any]:
    """A report's style and script, and the Content-Security-Policy that admits only those."""
    style, script = _static("site.css") + _static("report.css"), _static("report.js")
    policy = f"{NOTHING_ELSE}; style-src {_digest(style)}; script-src {_digest(script)}"
    return {"style": Markup(style), "script": Markup(script), "policy": policy}


def _static(name: str) -> str:
    return (files("krylov_pls.report") / "static" / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    digest = hashlib.sha256(text.encode()).digest()
    return f"'sha256-{base64.b64encode(digest).decode()}'"


def _draw(chart: Chart) -> Markup:
    from krylov_pls.report.plots import drawing  # matplotlib would slow the service's start

    return drawing.draw(chart)
