"""Finds what would break a program that was written against a release."""

import dataclasses
import inspect
from functools import cached_property

import krylov_pls
import krylov_pls.client
import krylov_pls.sklearn
from krylov_pls_service.cli.arguments import parser as command_line
from krylov_pls_service.settings import Settings

_ROLES = ["open", "predict", "train", "admin"]
_FLOORS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_CEILINGS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
_ONLY_RETURNED = ("Calibration", "Components", "Plan", "Prediction", "Reconstruction", "Summary")
# What these methods return is public too, though their classes are not named in `__all__`.
_RESULTS = ("transform", "evaluate", "coefficients", "basis", "validation", "samples")
_RESULTS += ("importance", "effects", "shrinkage")


def http_breaks(old, new):
    """Compare two OpenAPI documents. Names count too, since generated clients are made of them."""
    for path, item in old["paths"].items():
        for method, before in item.items():
            at, after = f"{method.upper()} {path}", new["paths"].get(path, {}).get(method)
            if after is None:
                yield f"{at} is gone"
            else:
                yield from _operation(before, after, at, (old, new))


def _operation(old, new, at, documents):
    if (old["operationId"], old["tags"]) != (new["operationId"], new["tags"]):
        yield f"{at} is renamed"
    if _ROLES.index(new["x-role"]) > _ROLES.index(old["x-role"]):
        yield f"{at} needs a higher role"
    if any(choice not in new["security"] for choice in old["security"]):
        yield f"{at} drops a way to sign in"
    yield from _schema(_request(old), _request(new), f"{at} request", documents, True)
    yield from _schema(_replies(old), _replies(new), f"{at} reply", documents, False)


def _media(part):
    return {"properties": {k: v.get("schema", {}) for k, v in part.get("content", {}).items()}}


def _request(operation):
    """The parameters and the body, as the fields of one object."""
    parts = {f"{p['in']} {p['name']}": p for p in operation.get("parameters", [])}
    if body := operation.get("requestBody"):
        parts["body"] = body | {"schema": _media(body)}
    return {
        "properties": {name: part["schema"] for name, part in parts.items()},
        "required": [name for name, part in parts.items() if part.get("required")],
    }


def _replies(operation):
    return {"properties": {code: _media(reply) for code, reply in operation["responses"].items()}}


def _schema(old, new, at, documents, sent):
    """A request (`sent`) may come to allow more, and a reply may come to hold more fields."""
    for key in ("$ref", "type", "format", *(["default"] if sent else [])):
        if old.get(key) != new.get(key):
            yield f"{at} has another {key}"
            return
    if "$ref" in old:
        name = old["$ref"].rpartition("/")[2]
        old, new = (document["components"]["schemas"][name] for document in documents)
        yield from _schema(old, new, at, documents, sent)
        return
    narrow, wide = (old, new) if sent else (new, old)
    if not _allows(wide, narrow):
        yield f"{at} {'allows less' if sent else 'promises less'}"
    for name, field in old.get("properties", {}).items():
        if name in new.get("properties", {}):
            yield from _schema(field, new["properties"][name], f"{at} {name}", documents, sent)
        else:
            yield f"{at} {name} is gone"
    for key in ("items", "additionalProperties"):
        if isinstance(old.get(key), dict):
            yield from _schema(old[key], new.get(key) or {}, f"{at}[]", documents, sent)


def _allows(wide, narrow):
    """Whether every value that meets `narrow`'s own constraints meets `wide`'s."""
    far = float("inf")
    return (
        set(wide.get("required", ())) <= set(narrow.get("required", ()))
        and ("enum" not in wide or set(narrow.get("enum", [far])) <= set(wide["enum"]))
        and wide.get("pattern") in (None, narrow.get("pattern"))
        and all(wide.get(key, -far) <= narrow.get(key, -far) for key in _FLOORS)
        and all(wide.get(key, far) >= narrow.get(key, far) for key in _CEILINGS)
    )


def python_interface():
    """Each public name with its parameters, as [name, kind, default]; each setting; each flag."""
    found = {f"setting {name}": [] for name in Settings.model_fields}
    for command, parser in command_line()._subparsers._group_actions[0].choices.items():
        found |= {f"krylov-pls {command} {flag}": [] for flag in parser._option_string_actions}
    for module in (krylov_pls, krylov_pls.client, krylov_pls.sklearn):
        for name in module.__all__:
            found |= _described(f"{module.__name__}.{name}", getattr(module, name))
    for name in _RESULTS:
        result = inspect.signature(getattr(krylov_pls.Calibration, name)).return_annotation
        found |= {f"Calibration.{name}().{f.name}": [] for f in dataclasses.fields(result)}
    return found


def _described(name, thing):
    if not inspect.isclass(thing):
        return {name: _parameters(thing)}
    made_by_users = thing.__name__ not in _ONLY_RETURNED
    found = {name: _parameters(thing.__init__) if made_by_users else []}
    members = {field.name: None for field in getattr(thing, "__dataclass_fields__", {}).values()}
    for kind in thing.__mro__:
        if kind.__module__.startswith("krylov_pls"):
            members |= {k: v for k, v in vars(kind).items() if not k.endswith("_request")}
    for member, value in members.items():
        if not member.startswith("_"):
            is_call = callable(value) and not isinstance(value, property | cached_property)
            found[f"{name}.{member}"] = _parameters(getattr(thing, member)) if is_call else []
    return found


def _parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def python_breaks(old, new):
    for name, before in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        placed = [p for p in before if p[1] not in ("KEYWORD_ONLY", "VAR_KEYWORD")]
        added = [p for p in new[name] if p not in before]
        kept = new[name][: len(placed)] == placed and all(p in new[name] for p in before)
        if not kept or any(default is None for _, _, default in added):
            yield f"{name} takes other arguments"
