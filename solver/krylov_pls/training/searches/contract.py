"""The contract behind every search."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from krylov_pls.calibration.results import Candidate
from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.data.errors import Notice
from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import Penalty, Recipe
from krylov_pls.training.task import Task
from krylov_pls.validation.cross_validation import CrossValidator


@dataclass(frozen=True, eq=False)
class Choice:
    """One member to be fitted."""

    recipe: Recipe  # of a method, with nothing left out but, perhaps, the order
    order: int
    weight: float = 1.0
    error: float | None = None  # its own, out of fold
    sharpness: float | None = None  # a classifier's, if the search has found it


@dataclass(frozen=True, eq=False)
class Selection:
    """What a search settled on."""

    choices: tuple[Choice, ...]  # the first gives T², Q and the components
    highest: int  # the highest order that was tried
    candidates: tuple[Candidate, ...] = ()
    warnings: tuple[Notice, ...] = ()
    # Each sample's prediction by a choice that never saw its error, if the search makes those,
    nested: Matrix | None = None
    disagreements: Vector | None = None  # and how far the members of that choice differed on it

    @property
    def recipe(self) -> Recipe:
        return self.choices[0].recipe


class Search(ABC):
    """A way to settle what a recipe leaves open, on one task."""

    def __init__(self, recipe: Recipe, task: Task) -> None:
        self.recipe = recipe
        self.task = task
        self._validators: dict[str, CrossValidator] = {}

    def validator(self, recipe: Recipe) -> CrossValidator:
        """The task's folds under a recipe's preprocessing, with what they have computed so far."""
        key = repr((recipe.preprocessing, recipe.scale, recipe.target_transform))
        if key not in self._validators:
            self._validators = {key: self.task.validator(recipe)}
        return self._validators[key]

    @classmethod
    @abstractmethod
    def chooses(cls, recipe: Recipe) -> list[str]:
        """The fields of the recipe that it settles by cross-validation."""

    @classmethod
    @abstractmethod
    def count_candidates(cls, recipe: Recipe) -> int:
        """About how many settings it cross-validates."""

    @abstractmethod
    def run(self, progress: Progress) -> Selection: ...


def highest_order(recipe: Recipe, n_samples: int) -> int:
    return min(recipe.n_components or recipe.max_components, n_samples - recipe.center)


def stored_penalties(recipe: Recipe) -> tuple[Penalty, ...]:
    """The penalties without any object of the user's own, which cannot be stored."""
    return tuple(
        Penalty(p.kind if isinstance(p.kind, str) else "custom", p.strength)
        for p in recipe.penalties
    )
