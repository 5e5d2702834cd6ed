"""The preprocessing that the searches try, after any that the recipe gives."""

from itertools import product
from typing import TypeAlias

import numpy as np

from krylov_pls.data.arrays import Matrix
from krylov_pls.data.grid import Grid, runs
from krylov_pls.data.recipe import Band, Step

Steps: TypeAlias = tuple[Step, ...]
Shares: TypeAlias = tuple[tuple[float, float], ...]

SNV = Step("snv")
_FEWEST_TO_CUT = 64  # variables
# As shares of the axis: halves, thirds and three quarters; and narrow ones that overlap by half.
WIDE = (
    *((start, start + 1 / 2) for start in (0, 1 / 4, 1 / 2)),
    *((start, start + 1 / 3) for start in (0, 1 / 3, 2 / 3)),
    *((start, start + 3 / 4) for start in (0, 1 / 4)),
)
NARROW = tuple((step / 12, step / 12 + 1 / 6) for step in range(11))


def treatments(grid: Grid, is_spectrum: bool) -> list[Steps]:
    """Nothing, SNV, and for a spectrum a sharp and a smooth form of the first two derivatives,
    each alone and followed by SNV."""
    if grid.n_variables < 3:
        return [()]
    options: list[Steps] = [(), (SNV,)]
    shortest = min(run.stop - run.start for run in runs(grid.breaks, grid.n_variables))
    wanted = max(7, grid.n_variables // 100), max(31, grid.n_variables // 25)
    windows = sorted({min(window, shortest // 3, 101) | 1 for window in wanted})
    if is_spectrum and windows[0] >= 5:
        for window, derivative in product(windows, (1, 2)):
            step = Step("savitzky_golay", window=window, degree=2, derivative=derivative)
            options += [(step,), (step, SNV)]
    return options


def stretches(grid: Grid, shares: Shares) -> list[Step]:
    count, positions = grid.n_variables, grid.positions.tolist()
    if count < _FEWEST_TO_CUT:
        return []
    ends = ((round(start * count), round(end * count) - 1) for start, end in shares)
    return [Step("select", bands=(Band(*sorted((positions[a], positions[b]))),)) for a, b in ends]


def look_like_spectra(x: Matrix, grid: Grid) -> bool:
    """For variables with no axis: whether they have no names, and each is close to the next."""
    if grid.variable_names is not None or x.shape[1] < _FEWEST_TO_CUT:
        return False
    some = x[:: max(1, len(x) // 100)]
    return bool(np.diff(some, axis=1).var(axis=0).sum() < 0.1 * some.var(axis=0).sum())
