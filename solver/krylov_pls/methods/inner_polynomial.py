"""PLS with a polynomial inner relation (Wold, Kettaneh-Wold and Skagerberg)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import polynomial

from krylov_pls.basis.growth import FITTED, orthonormal
from krylov_pls.data.arrays import Matrix, Rows, Vector
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Recipe
from krylov_pls.methods.contract import Method, Path, Shape, Traits
from krylov_pls.methods.linear import ScorePath, factorize, score_path
from krylov_pls.methods.model import Link, Model

_MAX_UPDATES = 200
_LEAST_GAIN = 1e-8  # an update must lower the squared error by this share


@dataclass(frozen=True, eq=False)
class Polynomials(Link):
    """The sum of one polynomial in each score."""

    per_target = False

    coefficients: Matrix  # power from 0 x component
    constant: float

    def terms(self, scores: Matrix) -> Matrix:
        return np.asarray(polynomial.polyval(scores, self.coefficients, tensor=False))

    def apply(self, linear: Matrix) -> Matrix:
        values: Matrix = self.terms(linear).sum(axis=1, keepdims=True) + self.constant
        return values

    def corrected(self, slopes: Vector, biases: Vector) -> "Polynomials":
        constant = float(self.constant * slopes[0] + biases[0])
        return Polynomials(self.coefficients * slopes[0], constant)


class InnerPolynomialPLS(Method):
    title = "PLS with a polynomial inner relation"
    traits = Traits({"degree": Range(int, 2, low=1, high=6)}, targets="one")

    def fit(self, candidate: Recipe) -> Path:
        problem, degree = self.problem, int(candidate.options["degree"])
        x, residual = problem.x.dense().copy(), problem.y[:, 0]
        weights, curves, explained = np.empty((0, x.shape[1])), np.empty((0, degree + 1)), []
        for _ in range(problem.supported(self.order)):
            gradient, left = residual @ x, residual @ residual
            noise = problem.x.noise**2 * left
            if left <= FITTED**2 * problem.y_squares or gradient @ gradient <= noise:
                break
            w, t, curve, residual = _improved(
                x, residual, orthonormal(gradient, weights), degree, self.block.roots
            )
            x -= np.outer(t, t @ x)
            weights, curves = np.vstack([weights, w]), np.vstack([curves, curve])
            explained.append((left - residual @ residual) / problem.y_squares)
        factors = factorize(problem.x, problem.y, weights.T)
        link = Polynomials(
            curves[: factors.order].T * problem.y_scaling.scale, float(problem.y_scaling.mean[0])
        )
        path = score_path(factors, problem.x_scaling, problem.y_scaling)
        return _PolynomialPath(path, link, np.array(explained))

    @classmethod
    def workspace(cls, recipe: Recipe, shape: Shape) -> int:
        return 3 * shape.n_samples * shape.n_variables

    @classmethod
    def effort(cls, recipe: Recipe, shape: Shape) -> int:
        return _MAX_UPDATES * (4 * shape.n_samples * shape.n_variables + 200_000)


def _inner(
    x: Matrix, y: Vector, w: Vector, degree: int, roots: Vector
) -> tuple[Vector, Vector, Vector]:
    """The unit score of w, the least-squares polynomial in it, and that polynomial's errors.

    The rows of x, y and the results are multiplied by `roots`, those of the samples' weights.
    """
    t = x @ w
    t /= np.linalg.norm(t)
    spread = np.linalg.norm(roots) ** np.arange(degree + 1)
    powers = np.vander(t / roots, degree + 1, increasing=True) * roots[:, None]
    curve = np.linalg.lstsq(powers * spread, y, rcond=1e-10)[0] * spread
    return t, curve, y - powers @ curve


def _improved(
    x: Matrix, y: Vector, w: Vector, degree: int, roots: Vector
) -> tuple[Vector, Vector, Vector, Vector]:
    """Linearise the polynomial about w, and take one PLS step on its errors, while they fall."""
    t, curve, errors = _inner(x, y, w, degree, roots)
    for _ in range(_MAX_UPDATES):
        slopes = polynomial.polyval(t / roots, polynomial.polyder(curve)) / np.linalg.norm(x @ w)
        direction = (slopes * errors) @ x
        change = slopes * (x @ direction)
        if not change @ change > 0:
            break
        trial = w + direction * (change @ errors) / (change @ change)
        found = _inner(x, y, trial, degree, roots)
        if found[2] @ found[2] >= (1 - _LEAST_GAIN) * (errors @ errors):
            break
        w, (t, curve, errors) = trial / np.linalg.norm(trial), found
    return w, t, curve, errors


class _PolynomialPath(Path):
    def __init__(self, path: ScorePath, link: Polynomials, explained: Vector) -> None:
        self.order = path.order
        self._path, self._link, self._explained = path, link, explained

    def predict(self, x: Rows, orders: Sequence[int]) -> Matrix:
        terms = self._link.terms(self._path.scores(x))
        sums = np.column_stack([np.full(len(terms), self._link.constant), terms]).cumsum(axis=1)
        return sums[:, list(orders), None]

    def model(self, order: int) -> Model:
        model = self._path.regression(np.eye(order), np.zeros(order))
        latent = model.latent
        if latent is not None:
            components = replace(latent.components, explained_y_variance=self._explained[:order])
            latent = replace(latent, components=components, increments=None)
        link = replace(self._link, coefficients=self._link.coefficients[:, :order])
        return replace(model, link=link, latent=latent)
