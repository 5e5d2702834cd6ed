"""The variables of a spectrum, and the stretches between its gaps."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.data.errors import InputError

_GAP = 2.5  # times the usual step; a single missing point is no gap
_BESIDE = 5  # steps on each side that say what is usual
_MOST_GAPS = 200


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

    def gaps(self, shortest: int = 3) -> tuple[int, ...]:
        """Where a stretch starts after a gap: one between selected bands, or one in the axis.

        A gap in the axis counts only if it leaves `shortest` points on both sides.
        """
        ends = [0, *self.breaks, self.n_variables]
        for start in _jumps(self.positions):
            if min(abs(start - end) for end in ends) >= shortest:
                ends.append(start)
        return tuple(sorted(ends)[1:-1])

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


def _jumps(positions: Vector) -> list[int]:
    """The points that follow a step far longer than the steps on either side, longest first."""
    steps = np.abs(np.diff(positions))
    if len(steps) < 2 * _BESIDE or steps.max() <= _GAP * steps.min():
        return []
    usual = np.median(sliding_window_view(np.pad(steps, _BESIDE, "reflect"), _BESIDE), axis=1)
    ratios = steps / np.maximum(usual[: len(steps)], usual[_BESIDE + 1 :])
    return [int(at) + 1 for at in np.argsort(-ratios)[:_MOST_GAPS] if ratios[at] > _GAP]


def runs(breaks: tuple[int, ...], n_variables: int) -> list[slice]:
    """The stretches between gaps. No filter reads across a gap."""
    return [slice(start, stop) for start, stop in pairwise((0, *breaks, n_variables))]
