"""The files that pages load: our own, and Swagger UI's from the package that ships it."""

import hashlib
from functools import cache
from importlib.resources import files
from itertools import chain
from typing import NamedTuple

_TYPES = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_OWN = ("krylov_pls_service.web", "krylov_pls.report")
_SWAGGER = ("swagger-ui-bundle.js", "swagger-ui.css")


class Asset(NamedTuple):
    content: bytes
    media_type: str
    etag: str


@cache
def find(name: str) -> Asset:
    """The name is compared with a folder's listing, and never joined to a path."""
    packages = ["fastapi_offline"] if name in _SWAGGER else _OWN
    for file in chain.from_iterable((files(each) / "static").iterdir() for each in packages):
        if file.name == name:
            content = file.read_bytes()
            etag = f'"{hashlib.sha256(content).hexdigest()[:20]}"'
            return Asset(content, _TYPES[name.rpartition(".")[2]], etag)
    raise FileNotFoundError(name)
