"""Principal component regression."""

import numpy as np

from krylov_pls.basis.factors import Factors
from krylov_pls.data.recipe import Recipe
from krylov_pls.methods.contract import Method, Path, Shape, Traits
from krylov_pls.methods.linear import score_path, singular


class PCR(Method):
    title = "Principal component regression"
    traits = Traits()

    def fit(self, candidate: Recipe) -> Path:
        problem = self.problem
        left, values, right = (part[..., : self.order] for part in singular(problem))
        signs = np.copysign(1, problem.y[:, 0] @ left)  # each score rises with the first target
        left, right = left * signs, right * signs
        factors = Factors(right, left, np.diag(values), right * values, left.T @ problem.y)
        return score_path(factors, problem.x_scaling, problem.y_scaling)

    @classmethod
    def workspace(cls, recipe: Recipe, shape: Shape) -> int:
        return shape.svd_values
