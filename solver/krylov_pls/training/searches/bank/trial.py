"""A candidate that has been cross-validated, and the ground on which that is done."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from krylov_pls.calibration.results import Candidate
from krylov_pls.data.arrays import Indices, Matrix, Vector, bounded
from krylov_pls.data.recipe import Recipe
from krylov_pls.methods.contract import Block
from krylov_pls.training.searches.contract import Choice


@dataclass(frozen=True, eq=False)
class Ground:
    """Preprocessed spectra in folds. `block.y` is what is fitted, and `y` what is predicted."""

    block: Block
    y: Matrix
    folds: Indices

    def splits(self) -> Iterator[tuple[Indices, Indices]]:
        """Each fold's training rows, and its held-out ones."""
        for fold in range(int(self.folds.max()) + 1):
            yield np.flatnonzero(self.folds != fold), np.flatnonzero(self.folds == fold)


@dataclass(frozen=True, eq=False)
class Trial:
    """A recipe at each of its settings: the orders from 1, or else the `ridges`."""

    recipe: Recipe
    errors: Matrix  # samples x settings x columns of y: predicted − reference, out of fold
    reached: int  # the highest order that any fold supported
    ridges: Sequence[float] = ()
    sharpnesses: Sequence[float] = ()  # a classifier's, for each order

    @cached_property
    def losses(self) -> Matrix:
        """Samples x settings: the squared error, which for probabilities is Brier's score."""
        return np.asarray(np.vecdot(self.errors, self.errors))

    def best(self, votes: Vector) -> tuple[int, float]:
        """The best setting, and its mean loss. `votes` weights the samples, and adds up to 1."""
        means = votes @ self.losses
        is_given = self.recipe.n_components is not None
        place = len(means) - 1 if is_given else int(means.argmin())
        return place, float(means[place])

    def candidate(self, place: int, votes: Vector, y: Matrix, chosen: bool) -> Candidate:
        found, rate = self.choice(place, 1, votes), None
        if self.sharpnesses:
            rate = float(votes @ ((self.errors[:, place] + y).argmax(axis=1) != y.argmax(axis=1)))
        steps, order = tuple(found.recipe.preprocessing), None if self.ridges else found.order
        return Candidate(steps, (), found.recipe.options, order, found.error or 0.0, rate, chosen)

    def choice(self, place: int, weight: float, votes: Vector) -> Choice:
        error = float(np.sqrt(votes @ self.losses[:, place] / self.errors.shape[2]))
        if self.ridges:
            options = {**self.recipe.options, "ridge": self.ridges[place]}
            return Choice(replace(self.recipe, options=options), 1, weight, error)
        sharpness = self.sharpnesses[place] if self.sharpnesses else None
        return Choice(self.recipe, place + 1, weight, error, sharpness)


def errors_of(predicted: Matrix, y: Matrix) -> Matrix:
    """For samples x settings x columns."""
    return bounded(predicted - y[:, None], nan=1e100)
