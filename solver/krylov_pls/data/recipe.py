"""How to calibrate. A number that is left as None is chosen by cross-validation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeAlias

from krylov_pls.data.arrays import Vector

OptionValue: TypeAlias = bool | int | float | str
Options: TypeAlias = Mapping[str, OptionValue]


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


@dataclass(frozen=True)
class Validation:
    scheme: str = "random"  # or "interleaved", "consecutive", "leave_one_out", "none"
    folds: int = 10
    seed: int = 0
    rule: str = "minimum"  # or "one_sigma"


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The fields of `POST /v1/models` that shape the fit, under the same names."""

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
