"""`auto`: a search over preprocessing, reweighting and order, validated from outside."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from krylov_pls.basis.folds import FoldBases
from krylov_pls.calibration.results import Candidate
from krylov_pls.data.arrays import Indices, Mask, Matrix
from krylov_pls.data.errors import InputError
from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import Recipe, Step
from krylov_pls.methods import METHODS
from krylov_pls.methods.contract import Offer, Shape, Traits
from krylov_pls.methods.reweighted import ROUNDS, column_weights
from krylov_pls.training.searches.auto_rule import Trial, decide, preprocessings
from krylov_pls.training.searches.contract import Search, Selection, highest_order
from krylov_pls.training.task import Task
from krylov_pls.validation.batched import Batches
from krylov_pls.validation.cross_validation import training_masks
from krylov_pls.validation.data import Data
from krylov_pls.validation.folds import assign_folds, number_groups

_MOST_FOLDS = 10


class Auto(Search, Offer):
    title = "Automatic PLS"
    traits = Traits(targets="one", takes_sparse=True, default_outliers="exclude")

    @classmethod
    def chooses(cls, recipe: Recipe) -> list[str]:
        return ["preprocessing"] if recipe.n_components else ["n_components", "preprocessing"]

    @classmethod
    def count_candidates(cls, recipe: Recipe) -> int:
        return 40 * _MOST_FOLDS

    @classmethod
    def workspace(cls, recipe: Recipe, shape: Shape) -> int:
        return shape.n_samples * shape.n_variables

    def run(self, progress: Progress) -> Selection:
        selection = select_auto(self.recipe, self.task, progress.part(0, 0.1))
        nested = nested_predictions(self.recipe, self.task, progress.part(0.1, 1, "validating"))
        return replace(selection, nested=nested)


def select_auto(recipe: Recipe, task: Task, progress: Progress) -> Selection:
    assert task.folds is not None
    trials = run_trials(recipe, task, np.arange(len(task.y)), _at_most_ten(task.folds), progress)
    index, order = decide(trials, recipe)
    candidates = []
    for i, trial in enumerate(trials):
        curve = np.sqrt(np.mean(trial.errors**2, axis=0))
        best = order if i == index else recipe.n_components or int(curve.argmin()) + 1
        steps, options = tuple(trial.recipe.preprocessing), trial.recipe.options
        error = float(curve[min(best, len(curve)) - 1])
        candidates.append(Candidate(steps, (), options, best, error, None, i == index))
    chosen = trials[index]
    return Selection(chosen.recipe, order, max(chosen.reached, order), tuple(candidates))


def nested_predictions(recipe: Recipe, task: Task, progress: Progress) -> Matrix:
    """Each sample's prediction by a whole search that never saw it."""
    assert task.folds is not None
    folds, predicted = _at_most_ten(task.folds), np.empty(task.y.shape)
    count = int(folds.max()) + 1
    for fold in range(count):
        train, rows = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
        groups = number_groups(task.groups[train].tolist())
        if groups.max() == 0:  # the search must split a lone group; the held-out one stays unseen
            groups = np.arange(len(train))
        chosen, order = replace(recipe, method="pls"), 1
        if len(train) > 2:
            inner = _at_most_ten(assign_folds(recipe.validation, groups, None))
            part = progress.part(fold / count, (fold + 1) / count)
            trials = run_trials(recipe, task, train, inner, part)
            index, order = decide(trials, recipe)
            chosen = trials[index].recipe
        data = task.data(chosen)
        split = data.split(train, rows)
        path = METHODS[chosen.method](chosen, split.train, order).fit(chosen)
        predicted[rows] = path.predict(split.held_out, [path.order])[:, 0]
    return predicted


def run_trials(
    recipe: Recipe, task: Task, rows: Indices, folds: Indices, progress: Progress
) -> list[Trial]:
    """Cross-validate every candidate on these rows. The first is plain PLS."""
    x = task.x if len(rows) == len(task.y) else task.x[rows]
    given = tuple(recipe.preprocessing)
    trials: list[Trial] = []
    ids = [task.sample_ids[row] for row in rows]
    everything = task.data(recipe)
    options = preprocessings(everything.grid(), task.sparse)
    for done, steps in enumerate(options, 1):
        candidate = replace(recipe, method="pls", preprocessing=given + steps)
        if not steps or _handles(task, given + steps):
            data = Data(x, task.y[rows], task.layout.grid, given + steps, ids)
            trials += _rounds(candidate, data, training_masks(folds))
        progress(done / len(options))
    return trials


def _handles(task: Task, steps: Sequence[Step]) -> bool:
    try:
        task.data(Recipe(preprocessing=steps)).whole()
    except InputError:
        return False
    return True


def _rounds(recipe: Recipe, data: Data, train: Mask) -> Iterator[Trial]:
    """Plain PLS, then each round of reweighting from a pilot fit at plain PLS's best order."""
    y = data.y
    order = max(highest_order(recipe, len(y)), 1)
    whole = (
        None if data.learns else Batches(data.all_rows(None), y, train, recipe.center, recipe.scale)
    )

    def bases(order: int, weights: Matrix | None) -> Iterator[FoldBases]:
        if whole is not None:
            yield from whole.bases(order, weights)
            return
        for fold, mask in enumerate(train):
            x = data.all_rows(np.flatnonzero(mask))
            one = Batches(x, y, mask[None], recipe.center, recipe.scale)
            yield from one.bases(order, None if weights is None else weights[fold : fold + 1])

    weights, pilot = None, 0
    for rounds in (0, *ROUNDS):
        errors, reached, coefficients = np.empty((len(y), order)), 0, []
        for batch in bases(order, weights):
            rows, predicted = batch.held_out()
            errors[rows], reached = (
                predicted[:, 1:] - y[rows],
                max(reached, int(batch.orders.max())),
            )
            coefficients.append(batch.coefficients(pilot))
        if rounds == 0:
            yield Trial(recipe, errors, reached)
            pilot = int(np.sum(errors**2, axis=0).argmin()) + 1
            coefficients = [batch.coefficients(pilot) for batch in bases(pilot, None)]
        else:
            options = {"rounds": rounds, "pilot_components": pilot}
            yield Trial(replace(recipe, method="reweighted_pls", options=options), errors, reached)
        weights = column_weights(np.vstack(coefficients) * (1 if weights is None else weights))


def _at_most_ten(folds: Indices) -> Indices:
    """Neighbouring folds are joined, which bounds the cost of nesting."""
    count = int(folds.max()) + 1
    return folds if count <= _MOST_FOLDS else folds * _MOST_FOLDS // count
