"""The OpenAPI document, in the plain dialect that client generators understand."""

from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from fastapi.openapi.utils import get_openapi

from krylov_pls_service.http.access.rules import COOKIE, OPEN, role_for
from krylov_pls_service.http.routing import Route
from krylov_pls_service.server import examples, problems

_DESCRIPTION = (
    "Turns spectra into PLS calibrations, and new spectra into values with a verdict on whether "
    "to trust them. An optional field is absent, never null. Replies may gain fields."
)
_SCHEMES = {
    "bearer": {"type": "http", "scheme": "bearer"},
    "apiKey": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
    "session": {"type": "apiKey", "in": "cookie", "name": COOKIE},
}
_PROBLEM = {
    "description": "An error. `code` is stable, and `detail` names the cause and the remedy.",
    "content": {problems.MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
}
_NULL = {"type": "null"}


def document(routes: Sequence[Route]) -> dict[str, Any]:
    made = get_openapi(
        title="krylov-pls",
        version=version("krylov-pls"),
        description=_DESCRIPTION,
        license_info={"name": "MIT", "identifier": "MIT"},
        routes=routes,
        separate_input_output_schemas=False,
    )
    schemas = made["components"]["schemas"]
    del schemas["HTTPValidationError"], schemas["ValidationError"]
    problem = problems.Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    schemas |= {**problem.pop("$defs"), "Problem": problem}
    made["components"] = {"schemas": dict(sorted(schemas.items())), "securitySchemes": _SCHEMES}
    for schema in schemas.values():
        _simplify(schema)
    for path, operations in made["paths"].items():
        for method, operation in operations.items():
            _complete(operation, role_for(f"{method.upper()} {path}"))
    examples.add_to(made)
    return made


def _complete(operation: dict[str, Any], role: str) -> None:
    operation["responses"].pop("422", None)
    operation["responses"] |= {"4XX": _PROBLEM, "5XX": _PROBLEM}
    operation["security"] = [] if role == OPEN else [{name: []} for name in _SCHEMES]
    operation["x-role"] = role
    holders = list(operation.get("parameters", ()))
    for message in (operation.get("requestBody", {}), *operation["responses"].values()):
        holders += message.get("content", {}).values()
    for holder in holders:
        _simplify(holder.get("schema", {}))


def _simplify(schema: dict[str, Any], *, is_item: bool = False) -> None:
    if _NULL in schema.get("anyOf", ()):
        (kept,) = (choice for choice in schema.pop("anyOf") if choice != _NULL)
        schema |= {**kept, **schema}
        if is_item:  # a gap in a list is the one use of null
            schema["type"] = [schema["type"], "null"]
    schema.pop("title", None)
    if schema.get("default", ...) is None:
        del schema["default"]
    if schema.get("type") in ("number", ["number", "null"]):
        schema["format"] = "double"
    if schema.get("type") == "integer":
        schema |= {bound: int(schema[bound]) for bound in ("minimum", "maximum") if bound in schema}
    if schema.pop("contentMediaType", None):
        schema["format"] = "binary"  # generators know a file only by this
    for child in schema.get("properties", {}).values():
        _simplify(child)
    for keyword in ("items", "additionalProperties"):
        if isinstance(schema.get(keyword), dict):
            _simplify(schema[keyword], is_item=keyword == "items")
