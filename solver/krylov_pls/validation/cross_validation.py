"""Running the folds: once for the errors of all candidates, and once in full for the chosen one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import TypeAlias

import numpy as np

from krylov_pls.basis import threads
from krylov_pls.basis.folds import FoldBases
from krylov_pls.basis.problem import scaling
from krylov_pls.data.arrays import Indices, Mask, Matrix, Rows, Vector, bounded
from krylov_pls.data.progress import Progress
from krylov_pls.data.recipe import Recipe
from krylov_pls.data.target_transforms import restored
from krylov_pls.methods import METHODS
from krylov_pls.methods.contract import Path
from krylov_pls.methods.linear import score_path
from krylov_pls.methods.model import Model
from krylov_pls.methods.restored import in_own_unit
from krylov_pls.validation import batched
from krylov_pls.validation.data import Data
from krylov_pls.validation.errors import Tally


@dataclass(frozen=True, eq=False)
class OutOfFold:
    """What each sample gets from a model that never saw it."""

    tally: Tally  # at every order from 0
    predicted: Matrix
    t2: Vector | None
    q: Vector | None
    variances: Matrix  # the jackknife's, of the coefficients
    lowest_order: int  # that any fold supported
    discriminants: Matrix | None = None  # a classifier's, without the priors
    class_distances: Vector | None = None


_KEEP_UP_TO = 1 << 22  # values of X

# Given a candidate's index, the held-out rows, their preprocessed spectra, and the fold's fit. It
# may run beside others, so it changes nothing: what it returns does that, in the folds' order.
Visit: TypeAlias = Callable[[int, Indices, Rows, Path], Callable[[], None]]
# The values and any classes at each order, and the order that the fold supports.
_Answers: TypeAlias = tuple[Matrix, Indices | None, int]


def training_masks(folds: Indices) -> Mask:
    return np.not_equal(folds, np.arange(folds.max() + 1)[:, None])


class CrossValidator:
    """The folds of one data set, for recipes that centre and scale alike."""

    def __init__(self, data: Data, folds: Indices, classes: Indices | None) -> None:
        self._data, self._folds, self._classes = data, folds, classes
        self._count = int(folds.max()) + 1
        self._kept: batched.Batches | None = None

    def errors(
        self,
        candidates: Sequence[Recipe],
        orders: Sequence[int],
        votes: Vector | None,
        progress: Progress,
    ) -> list[Tally]:
        """`votes` weights each sample's error."""
        y, first = self._data.y, candidates[0]
        tallies = [Tally(orders, y, self._classes, votes) for _ in candidates]
        if self._batched(first):
            predicted, reached = self._batches(first).predictions(orders[-1])
            predicted = restored(predicted, first.target_transform)
            tallies[0].add(np.arange(len(y)), predicted[:, list(orders), None], None, reached)
            return tallies
        done = count(1)

        def visit(index: int, rows: Indices, x: Rows, path: Path) -> Callable[[], None]:
            answers = _answers(orders, x, path)

            def keep() -> None:
                tallies[index].add(rows, *answers)
                progress(next(done) / (self._count * len(candidates)))

            return keep

        self._each_fit(candidates, orders[-1], visit)
        return tallies

    def out_of_fold(
        self, recipe: Recipe, order: int, highest: int, progress: Progress
    ) -> OutOfFold:
        y = self._data.y
        tally = Tally(range(highest + 1), y, self._classes, self._data.weights)
        predicted, distances = np.empty(y.shape), np.full((2, len(y)), np.nan)
        discriminants, nearest = np.zeros(y.shape), np.zeros(len(y))
        jackknife, orders = _Jackknife(), []

        def visit(index: int, rows: Indices, x: Rows, path: Path) -> Callable[[], None]:
            own = min(order, path.order)
            return partial(keep, rows, x, _answers(tally.orders, x, path), own, path.model(own))

        def keep(rows: Indices, x: Rows, answers: _Answers, own: int, model: Model) -> None:
            tally.add(rows, *answers)
            orders.append(own)
            with np.errstate(over="ignore", invalid="ignore"):
                predicted[rows] = bounded(model.predict(x))
                if model.latent is not None:
                    distances[:, rows] = np.minimum(model.latent.projection.distances(x), 1e150)
                if model.classes is not None:
                    discriminants[rows] = bounded(model.linear(x) - model.classes.log_priors)
                    nearest[rows] = bounded(model.class_distances(x))
            if model.features is None and model.link is None:
                jackknife.add(model.coefficients)
            progress(len(orders) / self._count)

        self._each_fit([recipe], highest, visit)
        t2, q = (None, None) if np.isnan(distances).any() else distances
        variances = jackknife.squares * (1 - 1 / self._count)
        if self._classes is None:
            return OutOfFold(tally, predicted, t2, q, variances, min(orders))
        return OutOfFold(tally, predicted, t2, q, variances, min(orders), discriminants, nearest)

    def _batched(self, recipe: Recipe) -> bool:
        small = self._count * len(self._folds) <= 1 << 26  # the masks have that many entries
        return small and batched.suits(recipe, self._data.y.shape[1]) and not self._data.learns

    def _batches(self, recipe: Recipe) -> batched.Batches:
        """Small ones are kept, since the full pass can use the bases that the search made."""
        if self._kept is not None:
            return self._kept
        data, train = self._data, training_masks(self._folds)
        x = data.whole().x
        found = batched.Batches(
            x, data.y_to_fit, train, recipe.center, recipe.scale, None, data.weights
        )
        self._kept = found if x.size <= _KEEP_UP_TO else None
        return found

    def _each_fit(self, candidates: Sequence[Recipe], order: int, visit: Visit) -> None:
        """Each fold or batch has a call of its own, so a large one is alone in memory."""
        first = candidates[0]
        if not self._batched(first):
            fit = partial(self._fit_fold, candidates, order, visit)
            threads.in_order(fit, range(self._count), _call_each)
            return
        batches = self._batches(first)
        batches.each(partial(self._visit_batch, first, batches, visit), order)

    def _fit_fold(
        self, candidates: Sequence[Recipe], order: int, visit: Visit, fold: int
    ) -> list[Callable[[], None]]:
        rows = np.flatnonzero(self._folds == fold)
        split = self._data.split(np.flatnonzero(self._folds != fold), rows)
        method = METHODS[candidates[0].method](candidates[0], split.train, order)
        found = []
        for index, candidate in enumerate(candidates):
            # Every solver finds the same optimum, so the folds use the fastest.
            path = in_own_unit(
                method.fit(replace(candidate, solver=None)), candidate.target_transform
            )
            found.append(visit(index, rows, split.held_out, path))
        return found

    def _visit_batch(
        self, recipe: Recipe, batches: batched.Batches, visit: Visit, bases: FoldBases
    ) -> None:
        for fold, of_x in enumerate(batches.scalings(bases.train)):
            train, rows = np.flatnonzero(bases.train[fold]), np.flatnonzero(~bases.train[fold])
            of_y = scaling(self._data.y_to_fit, recipe.center, False, train, self._data.weights)
            path = score_path(bases.basis(fold), of_x, of_y)
            visit(0, rows, batches.x[rows], in_own_unit(path, recipe.target_transform))()


class _Jackknife:
    """The sum of squares of the folds' coefficients about their mean, kept as they come."""

    def __init__(self) -> None:
        self._count, self._mean, self.squares = 0, np.zeros(()), np.zeros(())

    def add(self, coefficients: Matrix) -> None:
        self._count += 1
        step = coefficients - self._mean
        self._mean = self._mean + step / self._count
        self.squares = self.squares + step * (coefficients - self._mean)


def _call_each(actions: Sequence[Callable[[], None]]) -> None:
    for action in actions:
        action()


def _answers(orders: Sequence[int], x: Rows, path: Path) -> _Answers:
    """A fold that ran out of rank answers for the higher orders with its last one."""
    orders = [min(order, path.order) for order in orders]
    with np.errstate(over="ignore", invalid="ignore"):
        return path.predict(x, orders), path.classify(x, orders), path.order
