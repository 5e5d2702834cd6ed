"""Ridge regression, and least squares as its limit: the solution of least norm."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from krylov_pls.data.arrays import Matrix, Rows, Vector
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Recipe
from krylov_pls.methods.contract import Method, Path, Shape, Traits
from krylov_pls.methods.linear import singular
from krylov_pls.methods.model import Model


class Ridge(Method):
    title = "Ridge regression"
    traits = Traits({"ridge": Range(float, high=1e200)}, has_order=False)

    @cached_property
    def _singular(self) -> tuple[Matrix, Vector, Matrix]:
        return singular(self.problem)

    def values(self, option: str) -> Sequence[float]:
        return list((self.problem.x_squares * np.logspace(1, -13, 29)).tolist())

    def fit(self, candidate: Recipe) -> Path:
        (left, values, right), problem = self._singular, self.problem
        gains = values / (values**2 + float(candidate.options.get("ridge", 0)))
        of_x, of_y = problem.x_scaling, problem.y_scaling
        coefficients = (right * gains) @ (left.T @ problem.y) * of_x.factor[:, None] * of_y.scale
        mean = Model(np.zeros(coefficients.shape), of_y.mean)
        return SinglePath(mean, Model(coefficients, of_y.mean - of_x.mean @ coefficients))

    @classmethod
    def workspace(cls, recipe: Recipe, shape: Shape) -> int:
        return shape.svd_values


class OLS(Ridge):
    title = "Ordinary least squares"
    traits = Traits(has_order=False)


class SinglePath(Path):
    """A method with no components: order 0 is the mean, and order 1 the model."""

    order = 1

    def __init__(self, *models: Model) -> None:
        self._models = models

    def predict(self, x: Rows, orders: Sequence[int]) -> Matrix:
        return np.stack([self._models[order].predict(x) for order in orders], axis=1)

    def model(self, order: int) -> Model:
        return self._models[order]
