"""What a preprocessing step is given when it is fitted, and what it becomes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar, TypeAlias

import numpy as np

from krylov_pls.data.arrays import Mask, Rows, Vector
from krylov_pls.data.errors import Notice
from krylov_pls.data.grid import Grid
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Step

FLAT = 1e-12  # a spectrum that varies by less than this share of its size is flat


class Transform(ABC):
    """A fitted step: a frozen dataclass, stored with the model."""

    cause: ClassVar[str] = "overflow"  # the reason given for a spectrum that it cannot handle

    @property
    def keeps_sparse(self) -> bool:
        return False

    @abstractmethod
    def apply(self, x: Rows) -> Rows:
        """New spectra, with NaN in each row that cannot be handled. x is left as it is."""

    def grid(self, before: Grid) -> Grid:
        return before

    def doubts(self, before: Grid) -> list[Notice]:
        """What may be wrong with using this step on these variables."""
        return []

    def needs(self, used: Mask) -> Mask:
        """The variables that go into these results."""
        return np.ones(len(used), dtype=bool)


# Gives the mean training spectrum as it reaches the step, and is only called if that is needed.
Mean: TypeAlias = Callable[[], Vector]


@dataclass(frozen=True)
class Kind:
    fit: Callable[[Step, Grid, Mean], Transform]
    numbers: Mapping[str, Range] = field(default_factory=dict)
    lists: tuple[str, ...] = ()  # its fields of Step that hold several values, which `fit` checks
    learns: bool = False  # from the training samples, and so again in every fold
    keeps_sparse: bool = False
