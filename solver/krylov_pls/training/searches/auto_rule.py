"""What `auto` tries, and how it decides. docs/methods.md gives the reasons."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from krylov_pls.data.arrays import Matrix
from krylov_pls.data.grid import Grid, runs
from krylov_pls.data.recipe import Recipe, Step


@dataclass(frozen=True, eq=False)
class Trial:
    """A candidate that has been cross-validated."""

    recipe: Recipe
    errors: Matrix  # samples x orders from 1
    reached: int  # the highest order that any fold supported


def preprocessings(grid: Grid, sparse: bool) -> list[tuple[Step, ...]]:
    """Nothing, SNV, and on an axis a sharp and a smooth form of the first two derivatives, each
    alone and followed by SNV."""
    if sparse or grid.n_variables < 3:
        return [()]
    snv = Step("snv")
    options: list[tuple[Step, ...]] = [(), (snv,)]
    shortest = min(run.stop - run.start for run in runs(grid.breaks, grid.n_variables))
    wanted = max(7, grid.n_variables // 100), max(31, grid.n_variables // 25)
    windows = sorted({min(window, shortest // 3, 101) | 1 for window in wanted})
    if grid.axis is not None and windows[0] >= 5:
        for window, derivative in product(windows, (1, 2)):
            step = Step("savitzky_golay", window=window, degree=2, derivative=derivative)
            options += [(step,), (step, snv)]
    return options


def decide(trials: Sequence[Trial], recipe: Recipe) -> tuple[int, int]:
    """The chosen trial and its order. The first trial is plain PLS.

    The lowest of many errors is partly luck, so each component is charged 1/n of the error,
    and plain PLS stays unless the winner beats its best by a paired standard error.
    """
    squares = np.array([trial.errors**2 for trial in trials])
    _, n, highest = squares.shape
    errors = np.sqrt(squares.mean(axis=1))
    if recipe.n_components is not None:
        errors[:, :-1] = np.inf
    charged = errors * np.exp(np.minimum(np.arange(highest) / n, 1))
    index, place = divmod(int(charged.argmin()), highest)
    gains = squares[0, :, errors[0].argmin()] - squares[index, :, place]
    if gains.mean() <= gains.std() / np.sqrt(n):
        index, place = 0, int(charged[0].argmin())
    if recipe.validation.rule == "one_sigma":
        lowered = errors[index] - trials[index].errors.std(axis=0, ddof=1) / np.sqrt(n)
        place = int(np.argmax(lowered <= errors[index, place]))
    return index, place + 1
