"""`auto`: the one best linear model of a search, which is validated from outside."""

import numpy as np

from krylov_pls.basis import threads
from krylov_pls.data.arrays import Indices, Matrix, Vector
from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import Recipe
from krylov_pls.methods import METHODS
from krylov_pls.methods.restored import in_own_unit
from krylov_pls.methods.reweighted import ROUNDS
from krylov_pls.training.searches.auto_rule import decide
from krylov_pls.training.searches.bank.bench import Bench, Job
from krylov_pls.training.searches.bank.search import BankSearch, Tried, best_steps
from krylov_pls.training.searches.bank.treatments import WIDE, Steps
from krylov_pls.training.searches.contract import Choice, Selection
from krylov_pls.trust.probabilities import sharpened
from krylov_pls.validation.folds import assign_folds, number_groups

_SIDE_BY_SIDE = 1 << 21  # values of X, up to which the folds' searches run at once
_MANY_GROUPS = 1000  # from which the search is not fitted again for each fold
_CUT = 2  # of the best treatments are also tried on stretches of the axis


class Auto(BankSearch):
    title = "Automatic PLS"

    @classmethod
    def count_candidates(cls, recipe: Recipe) -> int:
        return 600

    def run(self, progress: Progress) -> Selection:
        assert self.task.folds is not None
        bench = Bench(self.recipe, self.task, self.task.folds)
        votes, is_large = bench.votes, len(np.unique(self.task.groups)) >= _MANY_GROUPS
        share = 0.9 if is_large else 0.1
        tried = self._try(bench, self.treatments, votes, progress.part(0, share))
        trials = [trial for _, trial in tried]
        index, place = decide(trials, votes, self.recipe)
        candidates = tuple(
            trial.candidate(
                place if i == index else trial.best(votes)[0], votes, bench.y, i == index
            )
            for i, trial in enumerate(trials)
        )
        validating = progress.part(share, 1, "validating")
        if is_large:
            nested = self._blind(bench, validating)
        else:
            # A treatment that fails on one spectrum is not offered where that one is held out.
            usable = [each for each in self.treatments if any(j.steps == each for j, _ in tried)]
            folds = bench.folds
            del bench
            nested = self._nested(folds, usable, validating)
        choice = trials[index].choice(place, 1.0, votes)
        return Selection((choice,), max(trials[index].reached, place + 1), candidates, (), nested)

    def _try(
        self, bench: Bench, treatments: list[Steps], votes: Vector, progress: Progress
    ) -> Tried:
        """Going by the errors of the samples that have votes. The first trial is plain PLS."""
        jobs = [Job(steps, rounds=max(ROUNDS)) for steps in treatments]
        tried = bench.run(jobs, progress.part(0, 0.8))
        best = best_steps(tried, votes, _CUT)
        return tried + self.try_stretches(bench, best, WIDE, progress.part(0.8, 1))

    def _blind(self, bench: Bench, progress: Progress) -> Matrix:
        """Each sample's prediction by the candidate that wins without its errors."""
        predicted = np.empty(bench.y.shape)
        for rows, votes, share in bench.blind_parts(progress):
            trials = [trial for _, trial in self._try(bench, self.treatments, votes, share)]
            index, place = decide(trials, votes, self.recipe)
            predicted[rows] = bench.y[rows] + trials[index].errors[rows, place]
        return predicted

    def _nested(self, folds: Indices, treatments: list[Steps], progress: Progress) -> Matrix:
        """Each sample's prediction by a whole search that never saw it."""

        def predict(fold: int) -> Matrix:
            train, rows = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
            choice = self._choose(train, treatments)
            recipe, split = choice.recipe, self.task.data(choice.recipe).split(train, rows)
            path = METHODS[recipe.method](recipe, split.train, choice.order).fit(recipe)
            model = in_own_unit(path, recipe.target_transform).model(path.order)
            if choice.sharpness is not None:
                model = sharpened(model, choice.sharpness)
            return model.predict(split.held_out)

        count = int(folds.max()) + 1
        if self.task.x.size < _SIDE_BY_SIDE:
            parts = threads.spread(predict, range(count), progress)
        else:  # each search spreads its own candidates, and only one is in memory
            parts = []
            for fold in range(count):
                parts.append(predict(fold))
                progress((fold + 1) / count)
        return np.concatenate(parts)[np.argsort(np.argsort(folds, kind="stable"))]

    def _choose(self, train: Indices, treatments: list[Steps]) -> Choice:
        task = self.task
        groups = number_groups(task.groups[train].tolist())
        if groups.max() == 0:  # the search must split a lone group; the held-out one stays unseen
            groups = np.arange(len(train))
        classes = None if task.classes is None else task.classes[train]
        bench = Bench(
            self.recipe, task, assign_folds(self.recipe.validation, groups, classes), train
        )
        if len(train) <= 2:
            return Choice(bench.recipe_of(Job()), 1)
        tried = self._try(bench, treatments, bench.votes, Progress(None))
        trials = [trial for _, trial in tried]
        index, place = decide(trials, bench.votes, self.recipe)
        return trials[index].choice(place, 1.0, bench.votes)
