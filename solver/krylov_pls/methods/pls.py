"""PLS1 and PLS2, and PLS1 with penalties on its coefficients."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from krylov_pls.basis import krylov_basis
from krylov_pls.basis.factors import KrylovBasis
from krylov_pls.basis.problem import Problem
from krylov_pls.data.arrays import Matrix, Rows
from krylov_pls.data.recipe import Recipe
from krylov_pls.methods.contract import Method, Path, Shape, Traits
from krylov_pls.methods.linear import ScorePath, score_path
from krylov_pls.methods.model import Model
from krylov_pls.penalties.solve import PenalizedProblem
from krylov_pls.reconstruction.exact import exact


class PLS(Method):
    title = "PLS regression"
    traits = Traits(takes_algorithm=True, takes_penalties=True, takes_sparse=True)

    @cached_property
    def basis(self) -> KrylovBasis:
        problem = self.problem
        return krylov_basis(
            problem.x, problem.y, problem.supported(self.order), self.recipe.algorithm
        )

    @cached_property
    def path(self) -> ScorePath:
        return score_path(self.basis, self.problem.x_scaling, self.problem.y_scaling, self.basis)

    def fit(self, candidate: Recipe) -> Path:
        if not candidate.penalties or self.basis.order == 0:
            return self.path
        penalized = PenalizedProblem(
            self.basis, candidate.penalties, self.block.breaks, self.problem.x_scaling.count
        )
        return _PenalizedPath(self.path, self.problem, self.basis, penalized, candidate.solver)

    @classmethod
    def workspace(cls, recipe: Recipe, shape: Shape) -> int:
        order = recipe.n_components or recipe.max_components
        return 10 * len(recipe.penalties) * shape.n_variables * min(order, shape.n_samples)

    @classmethod
    def effort(cls, recipe: Recipe, shape: Shape) -> int:
        order = min(recipe.n_components or recipe.max_components, shape.n_samples)
        iterates = any(p.kind not in ("l2", "smoothness") for p in recipe.penalties)
        return 10 * cls.workspace(recipe, shape) + iterates * 30 * shape.n_variables * order**2


class _PenalizedPath(Path):
    def __init__(
        self,
        plain: ScorePath,
        problem: Problem,
        basis: KrylovBasis,
        penalized: PenalizedProblem,
        solver: str | None,
    ) -> None:
        self.order = plain.order
        self._plain, self._basis, self._penalized, self._solver = plain, basis, penalized, solver
        self._of_x, self._of_y = problem.x_scaling, problem.y_scaling

    def predict(self, x: Rows, orders: Sequence[int]) -> Matrix:
        solved = sorted(set(orders) - {0})
        slopes = np.zeros((self.order, self.order + 1))
        slopes[:, solved] = self._basis.triangle @ self._penalized.coordinates(solved)
        values = self._plain.scores(x) @ slopes[:, list(orders)]
        return values[..., None] * self._of_y.scale + self._of_y.mean

    def model(self, order: int) -> Model:
        plain = self._plain.model(order)
        if plain.latent is None or plain.latent.krylov is None:
            return plain
        solution = self._penalized.solve(order, self._solver)
        krylov = replace(plain.latent.krylov, coordinates=solution.coordinates)
        # The projection stays: the penalised components span the same space.
        latent = replace(
            plain.latent, components=exact(krylov, order), increments=None, krylov=krylov
        )
        coefficients = np.outer(solution.coefficients * self._of_x.factor, self._of_y.scale)
        intercepts = self._of_y.mean - self._of_x.mean @ coefficients
        return Model(coefficients, intercepts, latent=latent, converged=solution.converged)
