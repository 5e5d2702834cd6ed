"""`ensemble`: many cheap models, weighted by their errors. docs/methods.md gives the reasons."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from krylov_pls.data.arrays import Indices, Matrix, Vector, row_squares
from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import Recipe
from krylov_pls.methods.contract import Shape
from krylov_pls.methods.kernel_ridge import MOST_ANCHORS, KernelRidge
from krylov_pls.training.searches.bank.bench import Bench, Job
from krylov_pls.training.searches.bank.search import BankSearch, Tried, best_steps
from krylov_pls.training.searches.bank.treatments import NARROW, SNV, WIDE, Steps, look_like_spectra
from krylov_pls.training.searches.blending import blend, hedged
from krylov_pls.training.searches.contract import Selection

_ROUNDS = 2
_BEST = 3  # of the treatments, and then of the stretches, get further candidates
_LEAST_LEAD = 0.01  # the weight of a PLS member that is there only to give the components
# A kernel's shape, and its width over the usual squared distance. A wide one is nearly linear.
_WIDE_MATERN, _MATERN = ("matern", 900.0), ("matern", 9.0)
_WIDE_GAUSSIAN, _GAUSSIAN = ("gaussian", 30.0), ("gaussian", 2.0)


@dataclass(frozen=True, eq=False)
class _Blend:
    """An entry for each trial."""

    tried: Tried
    places: list[int]
    weights: Vector
    errors: Matrix  # trials x samples x columns, at those places


class Ensemble(BankSearch):
    title = "Ensemble"

    @classmethod
    def count_candidates(cls, recipe: Recipe) -> int:
        return 300

    @classmethod
    def workspace(cls, recipe: Recipe, shape: Shape) -> int:
        errors = 2 * 300 * shape.n_samples * shape.n_targets * min(recipe.max_components, 100)
        kernels = 0 if shape.sparse else 2 * KernelRidge.workspace(recipe, shape)
        return super().workspace(recipe, shape) + errors + kernels

    @cached_property
    def is_spectrum(self) -> bool:
        if self.task.sparse:
            return False
        return self.grid.axis is not None or look_like_spectra(self.task.x, self.grid)

    def run(self, progress: Progress) -> Selection:
        assert self.task.folds is not None
        bench = Bench(self.recipe, self.task, self.task.folds)
        votes = bench.votes
        found = self._blend(bench, votes, progress.part(0, 0.65))
        nested, disagreements = self._blind(bench, progress.part(0.65, 1, "validating"))
        weights, order = _with_lead(found, votes)
        trials = [trial for _, trial in found.tried]
        choices = tuple(trials[i].choice(found.places[i], float(weights[i]), votes) for i in order)
        candidates = tuple(
            trial.candidate(place, votes, bench.y, bool(weight > 0))
            for trial, place, weight in zip(trials, found.places, weights, strict=True)
        )
        highest = max(trials[order[0]].reached, choices[0].order)
        return Selection(choices, highest, candidates, (), nested, disagreements)

    def _blind(self, bench: Bench, progress: Progress) -> tuple[Matrix, Vector]:
        """Each sample's prediction, and its members' disagreement, where the candidates, their
        orders and their weights were all chosen without its errors."""
        predicted, disagreements = np.empty(bench.y.shape), np.empty(len(bench.y))
        for rows, votes, share in bench.blind_parts(progress):
            found = self._blend(bench, votes, share)
            errors = found.errors[:, rows]
            mean = np.tensordot(found.weights, errors, 1)
            predicted[rows] = bench.y[rows] + mean
            disagreements[rows] = np.sqrt(found.weights @ row_squares(errors - mean))
        return predicted, disagreements

    def _blend(self, bench: Bench, votes: Vector, progress: Progress) -> _Blend:
        """The whole search, going by the errors of the samples that have votes."""
        tried = bench.run([Job(each, _ROUNDS) for each in self.treatments], progress.part(0, 0.2))
        whole = best_steps(tried, votes, _BEST)
        cut = self.try_stretches(bench, whole, WIDE + NARROW, progress.part(0.2, 0.45))
        tried += cut
        more = self._more(bench, tried, whole, best_steps(cut, votes, _BEST))
        known = {job for job, _ in tried}
        tried += bench.run([job for job in more if job not in known], progress.part(0.45, 1))
        places = [trial.best(votes)[0] for _, trial in tried]
        errors = np.array([t.errors[:, at] for (_, t), at in zip(tried, places, strict=True)])
        weights = blend(errors, votes, self.task.groups)
        if self.task.classes is None:
            weights = hedged(weights, errors, votes, self.task.groups)
        return _Blend(tried, places, weights, errors)

    def _more(self, bench: Bench, tried: Tried, whole: list[Steps], cut: list[Steps]) -> list[Job]:
        """Further candidates on the best treatments, of the `whole` spectrum and `cut`."""
        task = self.task
        jobs = [Job(steps, scale=True) for steps in whole]
        jobs += [Job((*(step for step in steps if step != SNV), SNV)) for steps in cut]
        if task.classes is not None:
            if task.sparse or len(task.y) > MOST_ANCHORS:
                return jobs
            return jobs + [Job(steps, kernel=_WIDE_GAUSSIAN) for steps in whole + cut[:1]]
        takes_root = self.recipe.target_transform is None and task.y.min() >= 0
        jobs += [Job(steps, _ROUNDS) for steps in cut]
        jobs += [Job(steps, root=True) for steps in whole[:2] + cut[:1] if takes_root]
        if task.sparse:
            return jobs
        pilots = {job.steps: t.best(bench.votes)[0] + 1 for job, t in reversed(tried)}
        for steps in whole:
            jobs += [Job(steps, kernel=kernel) for kernel in (_WIDE_GAUSSIAN, _GAUSSIAN)]
            jobs += [Job(steps, kernel=_WIDE_MATERN, scale=True)]
            jobs += [Job(steps, kernel=_MATERN, scores=max(pilots[steps], 3))]
        for steps in cut:
            jobs += [Job(steps, kernel=kernel) for kernel in (_WIDE_GAUSSIAN, _WIDE_MATERN)]
            jobs += [Job(steps, kernel=_WIDE_MATERN, scale=True)]
            jobs += [Job(steps, kernel=_WIDE_MATERN, scores=max(pilots[steps], 3))]
        jobs += [Job(steps, kernel=_WIDE_MATERN) for steps in whole[:1]]
        roots = whole[:2] + cut[:2] if takes_root else []
        return jobs + [Job(steps, kernel=_WIDE_MATERN, root=True) for steps in roots]


def _with_lead(found: _Blend, votes: Vector) -> tuple[Vector, Indices]:
    """The weights, and the members: the best one that is plain PLS first, then the heaviest."""
    weights, losses = found.weights.copy(), row_squares(found.errors) @ votes
    is_pls = np.array([not (job.kernel or job.root) for job, _ in found.tried])
    among = is_pls & (weights > 0) if weights[is_pls].any() else is_pls
    lead = int(np.argmin(np.where(among, losses, np.inf)))
    weights[lead] = weights[lead] or _LEAST_LEAD
    others = [i for i in np.argsort(-weights, kind="stable") if weights[i] > 0 and i != lead]
    return weights / weights.sum(), np.array([lead, *others])
