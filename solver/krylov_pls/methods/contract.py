"""The contract behind every method."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np

from krylov_pls.basis.problem import Problem, standardize
from krylov_pls.data.arrays import Indices, Matrix, Rows, Vector
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Options, OptionValue, Recipe
from krylov_pls.methods.model import Model


@dataclass(frozen=True, eq=False)
class Block:
    """One training set, preprocessed. For classes, y holds their indicators, and for a
    transformed target its transformed values."""

    x: Rows
    y: Matrix
    breaks: tuple[int, ...] = ()  # gaps in the axis, which differences do not cross
    weights: Vector | None = None  # of the samples; all above 0

    @property
    def roots(self) -> Vector:
        return np.ones(len(self.y)) if self.weights is None else np.sqrt(self.weights)

    def take(self, rows: Indices) -> "Block":
        weights = None if self.weights is None else self.weights[rows]
        return Block(self.x[rows], self.y[rows], self.breaks, weights)


@dataclass(frozen=True)
class Shape:
    n_samples: int
    n_variables: int
    n_targets: int
    sparse: bool

    @property
    def svd_values(self) -> int:
        """How many numbers a singular value decomposition of X holds while it runs."""
        return (
            4 * self.n_samples * self.n_variables + 5 * min(self.n_samples, self.n_variables) ** 2
        )


@dataclass(frozen=True)
class Traits:
    """What a method takes."""

    options: Mapping[str, Range] = field(default_factory=dict)  # no default: chosen by validation
    # "several" are fitted jointly. With "each", every target gets its own model, or labels do.
    targets: Literal["one", "several", "each", "labels"] = "several"
    has_order: bool = True
    default_order: int | None = None  # None: chosen by validation
    takes_algorithm: bool = False
    takes_penalties: bool = False
    takes_sparse: bool = False
    default_outliers: str = "keep"


class Path(ABC):
    """One fit, at every order from 0 to `order`."""

    order: int

    @abstractmethod
    def predict(self, x: Rows, orders: Sequence[int]) -> Matrix:
        """Estimates of y: samples x orders x targets."""

    @abstractmethod
    def model(self, order: int) -> Model: ...

    def classify(self, x: Rows, orders: Sequence[int]) -> Indices | None:
        """A classifier's choice of class: samples x orders."""
        return None


class Offer:
    """What a recipe may name as its method: what that takes, refuses and costs."""

    title: ClassVar[str]  # for pages and reports
    traits: ClassVar[Traits]

    @classmethod
    def options(cls, given: Options) -> Mapping[str, Range]:
        """The options that count, given these."""
        return cls.traits.options

    @classmethod
    def check(cls, recipe: Recipe, shape: Shape) -> None:
        """Refuse what cannot work on data of this shape."""
        return

    @classmethod
    def workspace(cls, recipe: Recipe, shape: Shape) -> int:
        """How many numbers a fit holds, besides X and the basis."""
        return 0

    @classmethod
    def effort(cls, recipe: Recipe, shape: Shape) -> int:
        """About how many operations a component takes, besides one pass over X."""
        return 10 * cls.workspace(recipe, shape)


class Method(Offer, ABC):
    """A method on one training set. What its candidates share is computed only once."""

    def __init__(self, recipe: Recipe, block: Block, order: int) -> None:
        self.recipe = recipe
        self.block = block
        self.order = order  # the highest that is wanted

    @cached_property
    def problem(self) -> Problem:
        recipe, block = self.recipe, self.block
        return standardize(
            block.x, block.y, recipe.center, recipe.scale, recipe.scale_targets, block.weights
        )

    @abstractmethod
    def fit(self, candidate: Recipe) -> Path:
        """Fit the recipe with its options and its penalties' strengths filled in."""

    def values(self, option: str) -> Sequence[OptionValue]:
        """What to try for an option that was left out, simplest model first."""
        raise KeyError(option)
