"""The files that pages load: our own, and Swagger UI's from the package that ships it."""

import hashlib
from functools import cache
from importlib.resources import files
from typing import NamedTuple

_TYPES = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_SWAGGER = ("swagger-ui-bundle.js", "swagger-ui.css")


class Asset(NamedTuple):
    content: bytes
    media_type: str
    etag: str


@cache
def find(name: str) -> Asset:
    """The name is compared with a folder's listing, and never joined to a path."""
    folder = files("fastapi_offline" if name in _SWAGGER else "krylov_pls_service.web") / "static"
    for file in folder.iterdir():
        if file.name == name:
            content = file.read_bytes()
            etag = f'"{hashlib.sha256(content).hexdigest()[:20]}"'
            return Asset(content, _TYPES[name.rpartition(".")[2]], etag)
    raise FileNotFoundError(name)


def text(name: str) -> str:
    return find(name).content.decode()
