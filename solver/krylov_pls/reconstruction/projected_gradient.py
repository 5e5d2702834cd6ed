"""The main paper's reconstruction (its Equations 17–29), one component at a time.

A weight is W ω. Everything is in the basis's coordinates, where X is B and y is q = T'y.
docs/methods.md gives the three places where this departs from the paper.
"""

from dataclasses import dataclass

import numpy as np

from krylov_pls.basis.components import Components
from krylov_pls.basis.factors import divide
from krylov_pls.basis.growth import orthonormal
from krylov_pls.data.arrays import EPSILON, Matrix, Vector, triangle_of
from krylov_pls.reconstruction.fit import KrylovFit

_MAX_STEPS = 5000
_TOLERANCE = 1e-8  # on ‖ω − project(ω − gradient)‖, with the largest closeness scaled to 1


@dataclass(frozen=True)
class Closeness:
    """How much each distance counts: to the penalised β, and to the parts of the PLS component."""

    coefficients: float = 1.0
    weights: float = 1.0
    scores: float = 1.0
    x_loadings: float = 1.0
    y_loadings: float = 1.0


class Objective:
    """What the next weight minimises, given the earlier ones as rows."""

    def __init__(self, fit: KrylovFit, earlier: Matrix, closeness: Closeness) -> None:
        b, q, k = fit.basis.triangle, fit.basis.projections[:, 0], len(earlier)
        scores, triangle = np.linalg.qr(b @ earlier.T)
        rotations = divide(earlier.T, triangle)
        deflated = b - scores @ (scores.T @ b)
        loadings = triangle_of(fit.basis.loadings)  # ‖X'T v‖ = ‖loadings·v‖
        unit = np.eye(len(b))[k]
        self._deflated = deflated
        self._covariance = q @ deflated
        self._rotate = np.eye(len(b)) - rotations @ (scores.T @ b)
        self._missing = fit.coordinates - rotations @ (q @ scores)
        # A β that a penalty has all but removed has no direction to be close to.
        size = float(fit.coordinates @ fit.coordinates)
        left = size > (EPSILON * q[0] / b[0, 0]) ** 2
        self._pull = closeness.coefficients / size if left else 0.0
        self._gain = self._covariance / (q[k] * b[k, k])
        # The four squared distances are one: ‖matrix·ω − target‖².
        terms = [
            (closeness.weights, np.eye(len(b)), unit),
            (closeness.scores, deflated, b[k, k] * unit),
            (closeness.x_loadings, loadings @ deflated, b[k, k] * loadings[:, k]),
            (closeness.y_loadings, self._gain[None], np.ones(1)),
        ]
        shares = [np.sqrt(weight / (target @ target)) for weight, _, target in terms]
        self._matrix = np.vstack([s * term[1] for s, term in zip(shares, terms, strict=True)])
        self._target = np.hstack([s * term[2] for s, term in zip(shares, terms, strict=True)])
        self._size = max(1.0, *vars(closeness).values())

    def __call__(self, omega: Vector) -> tuple[float, Vector]:
        """The value and the gradient."""
        t, rotation = self._deflated @ omega, self._rotate @ omega
        squares = max(float(t @ t), 1e-300)
        loading = self._covariance @ omega / squares
        error = loading * rotation - self._missing
        distance = self._matrix @ omega - self._target
        value = distance @ distance + self._pull * (error @ error) - self._gain @ omega
        slope = (self._covariance - 2 * loading * (t @ self._deflated)) / squares
        pull = loading * (error @ self._rotate) + (error @ rotation) * slope
        gradient = 2 * (distance @ self._matrix + self._pull * pull) - self._gain
        return float(value) / self._size, gradient / self._size


def project(omega: Vector, earlier: Matrix) -> Vector:
    """The nearest point that is orthogonal to the earlier weights and in the unit ball."""
    omega = omega - (earlier @ omega) @ earlier
    return omega / max(1.0, float(np.linalg.norm(omega)))


def _descend(objective: Objective, omega: Vector, earlier: Matrix) -> tuple[Vector, bool]:
    """Barzilai–Borwein steps, halved until they beat the worst of the last ten values."""
    value, gradient = objective(omega)
    values, length = [value], 1 / max(1.0, float(np.linalg.norm(gradient)))
    for _ in range(_MAX_STEPS):
        if np.linalg.norm(project(omega - gradient, earlier) - omega) <= _TOLERANCE:
            return omega, True
        step = project(omega - length * gradient, earlier) - omega
        bar = max(values[-10:]) + 1e-14 * abs(values[-1])
        for _ in range(60):
            value, following = objective(omega + step)
            if value <= bar + 1e-4 * (gradient @ step):
                break
            step /= 2
        else:
            break
        curvature = float(step @ (following - gradient))
        length = min(float(step @ step) / curvature, 1e3) if curvature > 0 else 1.0
        omega, gradient = omega + step, following
        values.append(value)
    return omega, False


def projected_gradient(fit: KrylovFit, count: int, closeness: Closeness) -> tuple[Components, bool]:
    """The components, and whether the search for every one of them converged."""
    units = np.eye(fit.basis.order)
    weights, converged = units[:0], True
    for k in range(count):
        starts = [project(unit, weights) for unit in units]
        start = starts[k] if starts[k] @ starts[k] > 1e-12 else max(starts, key=np.linalg.norm)
        omega, settled = _descend(Objective(fit, weights, closeness), start, weights)
        weights = np.vstack([weights, orthonormal(omega if omega.any() else start, weights)])
        converged &= settled
    return fit.components("projected_gradient", weights.T, fit.basis.projections[:, 0]), converged
