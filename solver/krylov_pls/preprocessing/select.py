"""Selection of bands."""

from dataclasses import dataclass, replace

import numpy as np

from krylov_pls.data.arrays import Indices, Mask, Rows, is_sparse
from krylov_pls.data.errors import InputError
from krylov_pls.data.grid import Grid
from krylov_pls.data.recipe import Step
from krylov_pls.preprocessing.contract import Kind, Mean, Transform


@dataclass(frozen=True, eq=False)
class Select(Transform):
    kept: Indices
    n_variables: int  # before the selection

    @property
    def keeps_sparse(self) -> bool:
        return True

    def apply(self, x: Rows) -> Rows:
        return x[:, self.kept] if is_sparse(x) else x.take(self.kept, axis=1)

    def grid(self, before: Grid) -> Grid:
        run = np.searchsorted(before.breaks, self.kept, side="right")
        gaps = (np.diff(self.kept) > 1) | (np.diff(run) > 0)
        names = before.variable_names
        return replace(
            before,
            n_variables=len(self.kept),
            axis=before.positions[self.kept],
            variable_names=names and tuple(names[i] for i in self.kept),
            breaks=tuple((np.flatnonzero(gaps) + 1).tolist()),
        )

    def needs(self, used: Mask) -> Mask:
        needed = np.zeros(self.n_variables, dtype=bool)
        needed[self.kept] = used
        return needed


def _fit(step: Step, grid: Grid, mean: Mean) -> Select:
    if not step.bands:
        raise InputError("missing_bands", "Give the bands to keep, each with a start and an end.")
    positions, kept = grid.positions, np.zeros(grid.n_variables, dtype=bool)
    slack = 1e-12 * np.abs(positions).max()
    for band in step.bands:
        low, high = sorted((band.start, band.end))
        inside = (positions >= low - slack) & (positions <= high + slack)
        if not inside.any():
            unit = " (positions, as there is no axis)" if grid.axis is None else ""
            raise InputError(
                "band_outside_axis",
                f"The band from {band.start:g} to {band.end:g} holds no variable: the axis runs "
                f"from {positions[0]:g} to {positions[-1]:g}{unit}. Give bands in the axis's unit.",
            )
        kept |= inside
    return Select(np.flatnonzero(kept), grid.n_variables)


SELECT = Kind(_fit, lists=("bands",), keeps_sparse=True)
