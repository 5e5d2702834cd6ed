"""Running candidates on the same folds: each only once, and spread over the cores."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from krylov_pls.basis import threads
from krylov_pls.data.arrays import Indices, Mask, Vector
from krylov_pls.data.errors import InputError
from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import OptionValue, Recipe
from krylov_pls.data.target_transforms import transformed
from krylov_pls.methods.contract import Block
from krylov_pls.training.searches.bank.class_trials import class_trial
from krylov_pls.training.searches.bank.kernel_trials import kernel_trial
from krylov_pls.training.searches.bank.pls_trials import pls_trials
from krylov_pls.training.searches.bank.treated import KEPT_VALUES, Treated
from krylov_pls.training.searches.bank.treatments import Steps
from krylov_pls.training.searches.bank.trial import Ground, Trial
from krylov_pls.training.task import Task

_MOST_FOLDS = 10
_PARTS = 5  # of the samples, each of which is predicted by a choice that is blind to its errors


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
        own = slice(None) if rows is None else rows
        self.y, weights = task.y[own], task.samples.weights
        self._weights = None if weights is None else weights[own]
        self.votes = as_shares(np.ones(len(self.y)) if task.votes is None else task.votes[own])
        self.done: dict[Job, list[Trial]] = {}
        x = task.x if rows is None else task.x[rows]
        ids = np.array(task.sample_ids, dtype=object)[own].tolist()
        steps = tuple(recipe.preprocessing)
        self._treated = Treated(x, self.y, task.layout.grid, steps, ids, self._weights)

    @staticmethod
    def workspace(n_values: int) -> int:
        """The treated spectra that are kept, and those that two jobs are working on."""
        return max(min(KEPT_VALUES, 100 * n_values), 2 * n_values) + 4 * n_values

    def run(self, jobs: Sequence[Job], progress: Progress) -> list[tuple[Job, Trial]]:
        """Each job's trials. One that cannot run on these spectra has none."""
        jobs = list(dict.fromkeys(jobs))
        new = sorted((job for job in jobs if job not in self.done), key=lambda job: repr(job.steps))
        self.done.update(zip(new, threads.spread(self._trials, new, progress), strict=True))
        return [(job, trial) for job in jobs for trial in self.done[job]]

    def blind_parts(self, progress: Progress) -> Iterator[tuple[Mask, Vector, Progress]]:
        """Each part's rows, the votes of all the others, and its share of the progress."""
        n_folds = int(self.folds.max()) + 1
        count = min(_PARTS, n_folds)
        for part in range(count):
            rows, votes = self.folds * count // n_folds == part, np.zeros(len(self.y))
            votes[~rows] = as_shares(self.votes[~rows])
            yield rows, votes, progress.part(part / count, (part + 1) / count)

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
        recipe, (x, grid) = self.recipe_of(job), self._treated.after(job.steps)
        fitted = transformed(self.y, recipe.target_transform)
        ground = Ground(Block(x, fitted, grid.gaps(), self._weights), self.y, self.folds)
        if self.task.classes is not None:
            return [class_trial(recipe, ground, job.kernel[1] if job.kernel else None)]
        if job.kernel:
            return [kernel_trial(recipe, ground, job.kernel[1])]
        data = self._treated.afresh(job.steps)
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


def at_most_ten(folds: Indices) -> Indices:
    """Neighbouring folds are joined, which bounds the cost."""
    count = int(folds.max()) + 1
    return folds if count <= _MOST_FOLDS else folds * _MOST_FOLDS // count


def as_shares(votes: Vector) -> Vector:
    """Adding up to 1. Where no sample has a vote, all have."""
    return votes / votes.sum() if votes.any() else np.full(len(votes), 1 / len(votes))
