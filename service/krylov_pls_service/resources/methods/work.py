"""The solver's tables of methods, steps and penalties, as a reply."""

from collections.abc import Container, Mapping

from krylov_pls.data.ranges import Range
from krylov_pls.penalties.terms import TERMS
from krylov_pls.preprocessing import KINDS
from krylov_pls.training.searches import OFFERS
from krylov_pls_service.resources.methods import schemas

_TYPES = {bool: "flag", str: "word", int: "integer", float: "number"}


def offered() -> schemas.Methods:
    methods = [
        schemas.OfferedMethod(
            name=name,
            title=offer.title,
            targets=offer.traits.targets,
            has_components=offer.traits.has_order,
            takes_penalties=offer.traits.takes_penalties,
            options=_settings(offer.traits.options, in_force=offer.options({})),
        )
        for name, offer in OFFERS.items()
    ]
    steps = []
    for name, kind in KINDS.items():
        lists = [schemas.Setting(name=field, type="list") for field in kind.lists]
        numbers = _settings(kind.numbers, in_force=kind.numbers)
        steps.append(schemas.OfferedStep(kind=name, settings=numbers + lists))
    return schemas.Methods(methods=methods, steps=steps, penalties=list(TERMS))


def _settings(ranges: Mapping[str, Range], in_force: Container[str]) -> list[schemas.Setting]:
    """An option that counts only beside another, and so is not `in_force`, shows no default."""
    return [
        schemas.Setting(
            name=name,
            type=_TYPES[allowed.kind],
            words=list(allowed.words) or None,
            default_text=str(allowed.default).lower()
            if name in in_force and allowed.default is not None
            else None,
        )
        for name, allowed in ranges.items()
    ]
