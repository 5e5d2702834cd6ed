"""PLS on columns weighted by the square roots of the last round's coefficients."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from krylov_pls.basis import krylov_basis
from krylov_pls.basis.factors import KrylovBasis
from krylov_pls.basis.operator import Preconditioned
from krylov_pls.data.arrays import Matrix, Rows, ratio
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Options, Recipe
from krylov_pls.methods.contract import Block, Method, Path, Traits
from krylov_pls.methods.linear import ScorePath, preconditioned_path
from krylov_pls.methods.model import Model

ROUNDS = (1, 2, 3)


def column_weights(coefficients: Matrix) -> Matrix:
    """√|β| along the last axis, scaled so that the largest is 1."""
    roots = np.sqrt(np.abs(coefficients))
    return ratio(roots, roots.max(axis=-1, keepdims=True))


class ReweightedPLS(Method):
    """The rounds before the last have `pilot_components`, or else the model's own order."""

    title = "Reweighted PLS"
    traits = Traits(
        {"rounds": Range(int, high=10), "pilot_components": Range(int, low=1, high=1000)},
        targets="one",
        takes_algorithm=True,
        takes_sparse=True,
    )

    def __init__(self, recipe: Recipe, block: Block, order: int) -> None:
        super().__init__(recipe, block, order)
        self._weights: dict[tuple[int, int], Matrix] = {}

    @classmethod
    def options(cls, given: Options) -> dict[str, Range]:
        return {k: v for k, v in cls.traits.options.items() if k == "rounds" or k in given}

    def values(self, option: str) -> Sequence[int]:
        return ROUNDS

    def fit(self, candidate: Recipe) -> Path:
        rounds = int(candidate.options["rounds"])
        if "pilot_components" in candidate.options:
            return self.path(rounds, int(candidate.options["pilot_components"]), self.order)
        return _SameOrderPath(self, rounds)

    def path(self, rounds: int, pilot: int, order: int) -> ScorePath:
        return preconditioned_path(self.problem, *self._round(rounds, pilot, order))

    def _round(self, rounds: int, pilot: int, order: int) -> tuple[Preconditioned, KrylovBasis]:
        problem = self.problem
        if rounds == 0:
            self._weights[0, pilot] = np.ones(problem.x.shape[1])
        elif (rounds, pilot) not in self._weights:
            x, basis = self._round(rounds - 1, pilot, pilot)
            coefficients = x.lift(basis.weights @ basis.coordinates()[:, 0])
            self._weights[rounds, pilot] = column_weights(coefficients)
        weigh = partial(np.multiply, self._weights[rounds, pilot])
        x = Preconditioned(problem.x, weigh, weigh)
        return x, krylov_basis(x, problem.y, problem.supported(order), self.recipe.algorithm)


class _SameOrderPath(Path):
    """Each order has weights of its own, so each is a fit of its own."""

    def __init__(self, method: ReweightedPLS, rounds: int) -> None:
        self._method, self._rounds = method, rounds
        self.order = method.path(rounds, method.order, method.order).order

    def predict(self, x: Rows, orders: Sequence[int]) -> Matrix:
        paths = (self._method.path(self._rounds, order, order) for order in orders)
        return np.concatenate([path.predict(x, [path.order]) for path in paths], axis=1)

    def model(self, order: int) -> Model:
        path = self._method.path(self._rounds, order, order)
        return path.model(path.order)
