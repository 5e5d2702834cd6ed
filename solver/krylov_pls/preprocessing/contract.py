"""What a preprocessing step is given when it is fitted, and what it becomes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import ClassVar, TypeAlias

import numpy as np

from krylov_pls.calibration.records import Tagged
from krylov_pls.data.arrays import Mask, Matrix, Rows, Vector
from krylov_pls.data.errors import InputError
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Step

FLAT = 1e-12  # a spectrum that varies by less than this share of its size is flat


@dataclass(frozen=True, eq=False)
class Grid:
    """The variables at some point of the preprocessing."""

    n_variables: int
    axis: Vector | None
    axis_unit: str | None
    variable_names: tuple[str, ...] | None
    signal_unit: str | None
    breaks: tuple[int, ...] = ()  # where a selected band starts after a gap

    @property
    def positions(self) -> Vector:
        return np.arange(self.n_variables, dtype=np.float64) if self.axis is None else self.axis

    def polynomials(self, degree: int, spare: int) -> Matrix:
        """An orthonormal basis of the polynomials in the axis, as columns."""
        if self.n_variables <= degree + spare:
            raise InputError(
                "spectrum_too_short",
                f"This step needs at least {degree + spare + 1} variables, but the spectra have "
                f"{self.n_variables} there. Lower its degree, or leave it out.",
            )
        centred = self.positions - self.positions.mean()
        powers = np.vander(centred / np.abs(centred).max(), degree + 1, increasing=True)
        return np.ascontiguousarray(np.linalg.qr(powers)[0])


def runs(breaks: tuple[int, ...], n_variables: int) -> list[slice]:
    """The stretches between gaps. No filter reads across a gap."""
    return [slice(start, stop) for start, stop in pairwise((0, *breaks, n_variables))]


class Transform(Tagged, ABC):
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

    def needs(self, used: Mask) -> Mask:
        """The variables that go into these results."""
        return np.ones(len(used), dtype=bool)


# Gives the mean training spectrum as it reaches the step, and is only called if that is needed.
Mean: TypeAlias = Callable[[], Vector]


@dataclass(frozen=True)
class Kind:
    fit: Callable[[Step, Grid, Mean], Transform]
    numbers: Mapping[str, Range] = field(default_factory=dict)
    learns: bool = False  # from the training samples, and so again in every fold
    keeps_sparse: bool = False
