"""The path of every method whose predictions are a regression on its scores."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from krylov_pls.basis.components import components_of
from krylov_pls.basis.factors import Factors, KrylovBasis
from krylov_pls.basis.operator import Operator, Preconditioned
from krylov_pls.basis.problem import Problem, Scaling, degrees_of_freedom
from krylov_pls.data.arrays import Matrix, Rows, Vector, row_squares
from krylov_pls.methods.contract import Path
from krylov_pls.methods.model import Features, Latent, Model, Projection, linear_map
from krylov_pls.reconstruction.fit import KrylovFit


@dataclass(eq=False)
class ScorePath(Path):
    """Everything is in the units of the data, with centring and scaling folded in."""

    order: int
    rotations: Matrix  # features(x)·rotations − offsets are orthonormal scores in training
    offsets: Vector
    increments: Matrix  # order x targets: what each score adds to the values
    y_mean: Vector
    training_scores: Matrix
    latent: Callable[[int], Latent] | None
    features: Features | None = None

    def scores(self, x: Rows) -> Matrix:
        return linear_map(x, self.features, self.rotations) - self.offsets

    def predict(self, x: Rows, orders: Sequence[int]) -> Matrix:
        terms = self.scores(x)[:, :, None] * self.increments
        sums = np.concatenate([np.zeros((len(terms), 1, len(self.y_mean))), terms], 1).cumsum(1)
        values: Matrix = sums[:, list(orders)] + self.y_mean
        return values

    def model(self, order: int) -> Model:
        return self.regression(self.increments[:order], self.y_mean)

    def regression(self, slopes: Matrix, constants: Vector) -> Model:
        """The model whose outputs are constants + scores·slopes, on the first scores."""
        order = len(slopes)
        return Model(
            self.rotations[:, :order] @ slopes,
            constants - self.offsets[:order] @ slopes,
            self.features,
            latent=None if self.latent is None else self.latent(order),
        )

    def through(self, features: Features, lift: Callable[[Matrix], Matrix]) -> "ScorePath":
        """This path for data that was features(x)·L, where `lift` multiplies by L."""
        return replace(self, rotations=lift(self.rotations), features=features, latent=None)


def score_path(
    factors: Factors, of_x: Scaling, of_y: Scaling, krylov: KrylovBasis | None = None
) -> ScorePath:
    """Regress on the factors' scores. `krylov` is the basis that they came from, if any."""
    x_squares, y_squares = float(of_x.squares.sum()), float(of_y.squares.sum())
    own = krylov is factors
    if not of_x.factor.all():  # smoothing or rounding may have put weight on a constant column
        factors = replace(factors, weights=factors.weights * (of_x.factor != 0)[:, None])

    def latent(order: int) -> Latent:
        components = components_of(factors.leading(order), x_squares, y_squares)
        variances = row_squares(components.scores.T) / degrees_of_freedom(of_x.count)
        fit = None
        if krylov is not None and order and len(of_y.mean) == 1:
            basis = krylov.leading(order)
            vectors = None if own else factors.weights[:, :order]
            fit = KrylovFit(basis, basis.coordinates()[:, 0], x_squares, y_squares, vectors)
        return Latent(
            Projection(
                of_x.mean, of_x.scale, components.rotations, components.x_loadings, variances
            ),
            components,
            components.y_loadings.T * of_y.scale,
            fit,
        )

    rotations = factors.rotations() * of_x.factor[:, None]
    increments = factors.projections * of_y.scale
    return ScorePath(
        factors.order,
        rotations,
        of_x.mean @ rotations,
        increments,
        of_y.mean,
        factors.scores,
        latent,
    )


def preconditioned_path(problem: Problem, x: Preconditioned, basis: KrylovBasis) -> ScorePath:
    """The path of a basis of X L, with weights and loadings among the variables of X."""
    factors = Factors(
        x.lift(basis.weights.T).T,
        basis.scores,
        basis.triangle,
        problem.x.adjoint(basis.scores.T).T,
        basis.projections,
    )
    return score_path(factors, problem.x_scaling, problem.y_scaling, basis)


def factorize(x: Operator, y: Matrix, weights: Matrix) -> Factors:
    """The factors of any weights, as deflating X by each score in turn would give them.

    They end before the first weight that brings no new score.
    """
    scores, triangle = np.linalg.qr(x.times(weights.T).T)
    sizes = np.sqrt(row_squares(weights.T))[: len(triangle)]
    new = np.abs(np.diag(triangle)) > x.noise * sizes
    order = len(new) if new.all() else int(np.argmin(new))
    signs = np.sign(np.diag(triangle)[:order])
    scores, triangle = scores[:, :order] * signs, triangle[:order, :order] * signs[:, None]
    return Factors(weights[:, :order], scores, triangle, x.adjoint(scores.T).T, scores.T @ y)


def singular(problem: Problem) -> tuple[Matrix, Vector, Matrix]:
    """X = U diag(s) V' as (U, s, V), without the directions that are only rounding."""
    left, values, right = np.linalg.svd(problem.x.dense(), full_matrices=False)
    rank = problem.supported(int(np.sum(values > problem.x.noise)))
    return left[:, :rank], values[:rank], right[:rank].T
