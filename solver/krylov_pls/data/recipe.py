"""How to calibrate. A number that is left as None is chosen by cross-validation."""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, Protocol, TypeAlias

import numpy as np

from krylov_pls.data.arrays import Vector
from krylov_pls.data.errors import InputError, WrongTypeError, listing

OptionValue: TypeAlias = bool | int | float | str
Options: TypeAlias = Mapping[str, OptionValue]
# A Recipe, a dict of its fields, or the name of a method.
RecipeLike: TypeAlias = Any


class ProximalPenalty(Protocol):
    """A convex penalty g on the coefficients, of your own."""

    def value(self, coefficients: Vector) -> float:
        """g(coefficients)."""

    def prox(self, point: Vector, step: float) -> Vector:
        """The z that minimises step·g(z) + ‖z − point‖²/2."""


@dataclass(frozen=True)
class Penalty:
    kind: str | ProximalPenalty  # "l1", "l2", "smoothness", "total_variation", or your own
    strength: float | None = None
    candidates: Sequence[float] | None = None  # strengths to choose among


@dataclass(frozen=True)
class Band:
    """A stretch of the axis, ends included."""

    start: float
    end: float


@dataclass(frozen=True)
class Step:
    """One preprocessing step. A number that is left as None takes the kind's default."""

    kind: str
    window: int | None = None
    degree: int | None = None
    derivative: int | None = None
    smoothness: float | None = None
    asymmetry: float | None = None
    norm: str | None = None
    percent: bool | None = None
    bands: Sequence[Band] | None = None
    threshold: float | None = None
    positions: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if self.positions is not None and not isinstance(self.positions, list | tuple):
            object.__setattr__(self, "positions", tuple(np.ravel(self.positions).tolist()))
        if self.bands is not None:
            _convert_each(self, "bands", Band, "a pair such as (1100, 1300), or a Band")


@dataclass(frozen=True)
class Validation:
    scheme: str = "random"  # or "interleaved", "consecutive", "leave_one_out", "none"
    folds: int = 10
    seed: int = 0
    rule: str = "minimum"  # or "one_sigma"


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The fields of `POST /v1/models` that shape the fit, under the same names.

    A step, a penalty or the validation may also be a plain name or a dict, as in
    `preprocessing=["snv", {"kind": "savitzky_golay", "window": 7}]`.
    """

    method: str = "pls"
    target_names: Sequence[str] = ()
    exclude_samples: Sequence[str] = ()
    n_components: int | None = None
    max_components: int = 20
    center: bool = True
    scale: bool = False
    scale_targets: bool = False
    algorithm: str | None = None
    penalties: Sequence[Penalty] = ()
    solver: str | None = None
    preprocessing: Sequence[Step] = ()
    validation: Validation = Validation()
    options: Options = field(default_factory=dict)
    outliers: str | None = None  # "keep" or "exclude"; None takes the method's default
    target_transform: str | None = None  # "sqrt" or "log"

    def __post_init__(self) -> None:
        _convert_each(self, "preprocessing", Step, 'a name such as "snv", a dict or a Step')
        _convert_each(self, "penalties", Penalty, 'a name such as "l1", a dict or a Penalty')
        for name in ("target_names", "exclude_samples"):
            _convert_each(self, name, str, "a name")
        wanted = 'a scheme such as "consecutive", or Validation(folds=5)'
        validation = _converted(self.validation, Validation, "validation", wanted)
        object.__setattr__(self, "validation", validation)
        if not isinstance(self.options, Mapping):
            raise WrongTypeError("options", self.options, "a dict of the method's own numbers")


def as_recipe(given: RecipeLike) -> Recipe:
    if isinstance(given, str):
        return Recipe(method=given)
    wanted = 'a Recipe such as Recipe(method="auto"), a dict of its fields, or a method\'s name'
    recipe: Recipe = _converted(given, Recipe, "recipe", wanted)
    return recipe


def _convert_each(owner: object, name: str, kind: type, wanted: str) -> None:
    """Make the field a sequence of `kind`. One alone counts as a list of one, and None as none."""
    given: Any = getattr(owner, name)
    if isinstance(given, list | tuple) and all(isinstance(item, kind) for item in given):
        return
    is_one = isinstance(given, str | Mapping) or not hasattr(given, "__iter__")
    items = () if given is None else [given] if is_one else given
    converted = (_converted(item, kind, f"{name}[{at}]", wanted) for at, item in enumerate(items))
    object.__setattr__(owner, name, tuple(converted))


def _converted(given: Any, kind: Any, location: str, wanted: str) -> Any:
    if isinstance(given, kind):
        return given
    if kind is str:
        fits = hasattr(given, "__index__")  # ids are often numbers
    elif isinstance(given, Mapping):
        _require_fields(given, kind, location)
        return kind(**given)
    elif kind is Band:
        fits = isinstance(given, list | tuple) and len(given) == 2
    else:
        fits = isinstance(given, str) or (kind is Penalty and hasattr(given, "prox"))
    if not fits:
        raise WrongTypeError(location, given, wanted)
    return Band(*given) if kind is Band else kind(given)


def _require_fields(given: Mapping[str, Any], kind: Any, location: str) -> None:
    known = {each.name: each for each in fields(kind)}
    if unknown := [name for name in given if name not in known]:
        message = f"{location} has no field {listing(unknown)}. It takes {listing(known, 30)}."
        raise InputError("unknown_name", message, location)
    for name, each in known.items():
        if name not in given and each.default is MISSING and each.default_factory is MISSING:
            raise InputError("invalid_value", f"{location} needs its {name}.", location)
