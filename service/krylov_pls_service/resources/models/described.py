"""The schemas of steps and options, built from the solver's own description of them."""

from collections.abc import Collection, Mapping
from typing import Any, Literal, get_args, get_type_hints

from pydantic import Field, create_model

from krylov_pls import Step
from krylov_pls.data.ranges import Range
from krylov_pls.preprocessing import KINDS
from krylov_pls.training.searches import OFFERS
from krylov_pls_service.http.schemas import Integer, Items, Reply, RequestBody, Text

_OPTIONS: dict[str, Range] = {
    name: allowed for offer in OFFERS.values() for name, allowed in offer.traits.options.items()
}
# Each field of Step but its kind, with its type less the None.
_STEP_FIELDS = {
    name: get_args(hint)[0] for name, hint in get_type_hints(Step).items() if name != "kind"
}
_STRICT: dict[Any, Any] = {int: Integer, str: Text}


def one_of(words: Collection[str]) -> Any:
    return Literal[tuple(words)]


def asked_step(doc: str, items: Mapping[type, type]) -> Any:
    """`items` gives the schema of each of the solver's classes that a step holds a list of."""
    types = {}
    for name, hint in _STEP_FIELDS.items():
        item = next(iter(get_args(hint)), None)
        types[name] = _STRICT.get(hint, hint) if item is None else Items[items.get(item, item)]  # type: ignore[misc]
    owners = {name: [*kind.numbers, *kind.lists] for name, kind in KINDS.items()}
    fields = {"kind": one_of(KINDS), **_optional(types, owners)}
    return create_model("Step", __base__=RequestBody, __doc__=doc, **fields)


def asked_options(doc: str) -> Any:
    types = {
        name: one_of(allowed.words) if allowed.words else _STRICT.get(allowed.kind, allowed.kind)
        for name, allowed in _OPTIONS.items()
    }
    owners = {name: list(offer.traits.options) for name, offer in OFFERS.items()}
    return create_model("Options", __base__=RequestBody, __doc__=doc, **_optional(types, owners))


def used_step(items: Mapping[type, type]) -> Any:
    fields: dict[str, Any] = {"kind": str}
    for name, hint in _STEP_FIELDS.items():
        item = next(iter(get_args(hint)), None)
        shown = hint if item is None else list[items.get(item, item)]  # type: ignore[misc]
        fields[name] = shown | None, None
    return create_model("UsedStep", __base__=Reply, **fields)


def used_options() -> Any:
    fields: dict[str, Any] = {name: (each.kind | None, None) for name, each in _OPTIONS.items()}
    return create_model("UsedOptions", __base__=Reply, **fields)


def _optional(types: Mapping[str, Any], owners: Mapping[str, list[str]]) -> dict[str, Any]:
    """Fields that each name the kinds or methods that take them, in order of first mention."""
    named: dict[str, None] = {}
    fields = {}
    for name, hint in types.items():
        named |= {owner: None for owner, own in owners.items() if name in own}
        takers = ", ".join(owner for owner in named if name in owners[owner])
        fields[name] = hint | None, Field(None, description=takers)
    return fields
