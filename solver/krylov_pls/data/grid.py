"""The variables of a spectrum, and the stretches between its gaps."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.data.errors import InputError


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
