"""The files that pages load: our own, and Swagger UI's from the package that ships it."""

import hashlib
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import NamedTuple

_TYPES = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml", "txt": "text/plain"}
_OWN = ("krylov_pls_service.web", "krylov_pls.report")
_SWAGGER = ("swagger-ui-bundle.js", "swagger-ui.css")


class Asset(NamedTuple):
    content: bytes
    media_type: str
    etag: str


@cache
def find(name: str) -> Asset:
    """The name is looked up in a listing of the folders, and never joined to a path."""
    file = _listing().get(name)
    if file is None:
        raise FileNotFoundError(name)
    content = file.read_bytes()
    etag = f'"{hashlib.sha256(content).hexdigest()[:20]}"'
    return Asset(content, _TYPES[name.rpartition(".")[2]], etag)


@cache
def _listing() -> dict[str, Traversable]:
    found = {name: files("fastapi_offline") / "static" / name for name in _SWAGGER}
    for package in _OWN:
        found |= _walk(files(package) / "static", "")
    return found


def _walk(folder: Traversable, prefix: str) -> Iterator[tuple[str, Traversable]]:
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _walk(entry, f"{prefix}{entry.name}/")
        elif entry.name.rpartition(".")[2] in _TYPES:
            yield prefix + entry.name, entry
