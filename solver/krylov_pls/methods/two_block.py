"""Two-block analyses, which treat X and Y alike. Each predicts by regression on its X scores."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from krylov_pls.basis.growth import orthonormal
from krylov_pls.data.arrays import EPSILON, Matrix, Vector, ratio, row_squares
from krylov_pls.data.errors import InputError
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Recipe
from krylov_pls.methods.contract import Method, Path, Shape, Traits
from krylov_pls.methods.linear import factorize, score_path, singular
from krylov_pls.methods.model import Latent


@dataclass(frozen=True, eq=False)
class _Pairs:
    """A column for each pair of directions."""

    weights: Matrix
    y_weights: Matrix
    y_scores: Matrix
    y_loadings: Matrix


class _TwoBlock(Method):
    deflates = False

    @abstractmethod
    def pairs(self, candidate: Recipe, order: int) -> _Pairs: ...

    def fit(self, candidate: Recipe) -> Path:
        problem = self.problem
        found = self.pairs(candidate, min(problem.supported(self.order), problem.y.shape[1]))
        # The largest y-weight of each pair is positive.
        largest = np.abs(found.y_weights).argmax(axis=0)[None]
        signs = np.copysign(1, np.take_along_axis(found.y_weights, largest, axis=0))
        pairs = _Pairs(*(part * signs for part in vars(found).values()))
        factors = factorize(problem.x, problem.y, pairs.weights)
        path = score_path(factors, problem.x_scaling, problem.y_scaling)
        regression = path.latent
        assert regression is not None

        def latent(order: int) -> Latent:
            plain = regression(order)
            w, y_weights, y_scores, y_loadings = (part[:, :order] for part in vars(pairs).values())
            shown = replace(
                plain.components, y_weights=y_weights, y_scores=y_scores, y_loadings=y_loadings
            )
            if not self.deflates:  # the scores are X w, and may be correlated
                scores = problem.x.times(w.T)
                loadings = problem.x.adjoint(scores).T / row_squares(scores)
                shown = replace(shown, scores=scores.T, rotations=w, x_loadings=loadings)
            return replace(plain, components=shown)

        return replace(path, latent=latent)

    def _undeflated(self, weights: Matrix, y_weights: Matrix) -> _Pairs:
        y = self.problem.y
        weights, y_weights = (part / np.linalg.norm(part, axis=0) for part in (weights, y_weights))
        scores = y @ y_weights
        return _Pairs(weights, y_weights, scores, ratio(y.T @ scores, row_squares(scores.T)))

    @property
    def _least(self) -> float:
        """A covariance below this is rounding."""
        return self.problem.x.noise * sqrt(self.problem.y_squares)


class ModeA(_TwoBlock):
    """Wold's mode A: the pair of greatest covariance, then each block deflated by its own score."""

    title = "Two-block PLS, mode A"
    traits = Traits(default_order=2, takes_sparse=True)
    deflates = True

    def pairs(self, candidate: Recipe, order: int) -> _Pairs:
        x, y = self.problem.x, self.problem.y
        (n, p), m = x.shape, y.shape[1]
        scores, columns = np.empty((0, n)), [np.empty((size, 0)) for size in (p, m, n, m)]
        for _ in range(order):
            cross = x.adjoint(y.T - (scores @ y).T @ scores)
            left, values, right = np.linalg.svd(cross, full_matrices=False)
            if values[0] <= self._least:
                break
            w, c = right[0], left[:, 0]
            u = y @ c
            loading = u @ y / (u @ u)
            scores = np.vstack([scores, orthonormal(x.times(w), scores)])
            y = y - np.outer(u, loading)
            columns = [
                np.column_stack(both) for both in zip(columns, (w, c, u, loading), strict=True)
            ]
        return _Pairs(*columns)


class PLSSB(_TwoBlock):
    """The singular vectors of X'Y, all at once."""

    title = "Two-block PLS-SB"
    traits = Traits(default_order=2, takes_sparse=True)

    def pairs(self, candidate: Recipe, order: int) -> _Pairs:
        cross = self.problem.x.adjoint(self.problem.y.T)
        left, values, right = np.linalg.svd(cross, full_matrices=False)
        order = min(order, int(np.sum(values > self._least)))
        return self._undeflated(right[:order].T, left[:, :order])


class Canonical(_TwoBlock):
    """Canonical ridge analysis: covariance over (1 − γ)·‖score‖² + γ·‖weight‖² in each block."""

    title = "Canonical analysis"
    traits = Traits(
        {"gamma_x": Range(float, 0.0, high=1), "gamma_y": Range(float, 0.0, high=1)},
        default_order=2,
    )

    def pairs(self, candidate: Recipe, order: int) -> _Pairs:
        left, values, right = np.linalg.svd(self.problem.y, full_matrices=False)
        real = values > 64 * EPSILON * values[0]
        x_scores, x_weights = _whiten(*singular(self.problem), float(candidate.options["gamma_x"]))
        y_scores, y_weights = _whiten(
            left[:, real], values[real], right[real].T, float(candidate.options["gamma_y"])
        )
        left, values, right = np.linalg.svd(x_scores.T @ y_scores, full_matrices=False)
        order = min(order, int(np.sum(values > 1e-12 * values.max(initial=0))))
        return self._undeflated(x_weights @ left[:, :order], y_weights @ right[:order].T)

    @classmethod
    def check(cls, recipe: Recipe, shape: Shape) -> None:
        blocks = (
            ("gamma_x", shape.n_variables, "variables"),
            ("gamma_y", shape.n_targets, "targets"),
        )
        for gamma, count, things in blocks:
            if recipe.options[gamma] == 0 and count >= shape.n_samples:
                raise InputError(
                    "needs_regularization",
                    f"With {count} {things} and only {shape.n_samples} samples, every canonical "
                    f"correlation is 1 and means nothing. Set {gamma} above 0, or use pls_sb.",
                    f"options.{gamma}",
                )

    @classmethod
    def workspace(cls, recipe: Recipe, shape: Shape) -> int:
        return shape.svd_values


def _whiten(left: Matrix, values: Vector, right: Matrix, gamma: float) -> tuple[Matrix, Matrix]:
    """Scores and weights of directions that are orthonormal under (1 − γ)·X'X + γ·I."""
    lengths = np.sqrt((1 - gamma) * values**2 + gamma)
    return left * (values / lengths), right / lengths
