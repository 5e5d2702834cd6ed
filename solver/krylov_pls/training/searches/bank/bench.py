"""Running candidates on the same folds: each only once, and spread over the cores."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from krylov_pls.basis import threads
from krylov_pls.data.arrays import Indices, Rows, Vector
from krylov_pls.data.errors import InputError
from krylov_pls.data.grid import Grid
from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import OptionValue, Recipe
from krylov_pls.data.target_transforms import transformed
from krylov_pls.methods.contract import Block
from krylov_pls.training.searches.bank.class_trials import class_trial
from krylov_pls.training.searches.bank.kernel_trials import kernel_trial
from krylov_pls.training.searches.bank.pls_trials import pls_trials
from krylov_pls.training.searches.bank.treatments import Steps
from krylov_pls.training.searches.bank.trial import Ground, Trial
from krylov_pls.training.task import Task
from krylov_pls.validation.data import Data

_MOST_FOLDS = 10
_KEPT_VALUES = 1 << 25  # of the treated spectra that are held at once, but for the latest two


@dataclass(frozen=True)
class Job:
    """A candidate, as what it adds to the recipe."""

    steps: Steps = ()
    rounds: int = 0  # of reweighting, each of which is a trial of its own
    scale: bool = False
    root: bool = False  # whether the square root of the target is fitted
    kernel: tuple[str, float] | None = None  # its shape, and its width over the usual square
    scores: int | None = None  # how many PLS scores the kernel sees, in place of the spectra


class Bench:
    """The task's rows, or only `rows`, in `folds`."""

    def __init__(
        self, recipe: Recipe, task: Task, folds: Indices, rows: Indices | None = None
    ) -> None:
        self.recipe, self.task, self.folds = recipe, task, at_most_ten(folds)
        self._rows = slice(None) if rows is None else rows
        self._x = task.x if rows is None else task.x[rows]
        self._ids = np.array(task.sample_ids, dtype=object)[self._rows].tolist()
        self.y, weights = task.y[self._rows], task.samples.weights
        self._weights = None if weights is None else weights[self._rows]
        self.votes = as_shares(
            np.ones(len(self.y)) if task.votes is None else task.votes[self._rows]
        )
        self.done: dict[Job, list[Trial]] = {}
        kept = max(2, _KEPT_VALUES // max(self._x.size, 1))
        self.treated = lru_cache(kept)(self._treated)

    @staticmethod
    def workspace(n_values: int) -> int:
        """The treated spectra that are kept, and those that two jobs are working on."""
        return max(min(_KEPT_VALUES, 100 * n_values), 2 * n_values) + 4 * n_values

    def run(self, jobs: Sequence[Job], progress: Progress) -> list[tuple[Job, Trial]]:
        """Each job's trials. One that cannot run on these spectra has none."""
        jobs = list(dict.fromkeys(jobs))
        new = sorted((job for job in jobs if job not in self.done), key=lambda job: repr(job.steps))
        self.done.update(zip(new, threads.spread(self._trials, new, progress), strict=True))
        return [(job, trial) for job in jobs for trial in self.done[job]]

    def _trials(self, job: Job) -> list[Trial]:
        is_plain = job == Job(rounds=job.rounds)
        try:
            trials = self._run(job)
        except (InputError, np.linalg.LinAlgError):
            if is_plain:
                raise
            return []
        return [trial for trial in trials if trial.reached or is_plain]

    def _run(self, job: Job) -> list[Trial]:
        recipe, (x, grid) = self.recipe_of(job), self.treated(job.steps)
        fitted = transformed(self.y, recipe.target_transform)
        ground = Ground(Block(x, fitted, grid.gaps(), self._weights), self.y, self.folds)
        if self.task.classes is not None:
            return [class_trial(recipe, ground, job.kernel[1] if job.kernel else None)]
        if job.kernel:
            return [kernel_trial(recipe, ground, job.kernel[1])]
        data = self._data(self._x, self.task.layout.grid, tuple(recipe.preprocessing))
        return pls_trials(
            recipe, ground, job.rounds, self.votes, data.all_rows if data.learns else None
        )

    def recipe_of(self, job: Job) -> Recipe:
        given, method, options = self.recipe, "pls", dict[str, OptionValue]()
        if self.task.classes is not None:
            method, options = "pls_da", {"orthonormalize": False}
            options |= {name: given.options[name] for name in given.options.keys() & {"priors"}}
        elif job.kernel:
            method, options = "kernel_ridge", {"shape": job.kernel[0]}
            options |= {"pilot_components": job.scores} if job.scores else {}
        return replace(
            given,
            method=method,
            options=options,
            n_components=None if method == "kernel_ridge" else given.n_components,
            preprocessing=(*given.preprocessing, *job.steps),
            scale=given.scale or job.scale,
            target_transform="sqrt" if job.root else given.target_transform,
        )

    def _treated(self, steps: Steps) -> tuple[Rows, Grid]:
        """The spectra after the recipe's steps and these. Shared first steps are computed once."""
        if steps:
            data = self._data(*self.treated(steps[:-1]), steps[-1:])
        else:
            data = self._data(self._x, self.task.layout.grid, tuple(self.recipe.preprocessing))
        return data.all_rows(None), data.grid()

    def _data(self, x: Rows, grid: Grid, steps: Steps) -> Data:
        return Data(x, self.y, grid, steps, self._ids, self._weights)


def at_most_ten(folds: Indices) -> Indices:
    """Neighbouring folds are joined, which bounds the cost."""
    count = int(folds.max()) + 1
    return folds if count <= _MOST_FOLDS else folds * _MOST_FOLDS // count


def as_shares(votes: Vector) -> Vector:
    """Adding up to 1. Where no sample has a vote, all have."""
    return votes / votes.sum() if votes.any() else np.full(len(votes), 1 / len(votes))
