"""The width of an interval: a quantile of the out-of-fold errors, wider where they are larger."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.data.errors import Notice

_KNOTS = (0.02, 0.5, 0.98)  # quantiles of the predicted values
_INFORMATION = 1.75  # mean² over variance of a normal error's size
_PULL = 4.0  # of the logarithmic factors towards their mean
_CONVINCING = 6.0  # twice the gain in log likelihood: the 95% point of χ² for two more numbers


@dataclass(frozen=True, eq=False)
class Widening:
    """How errors grow with the value: linear in the logarithm between knots, and level beyond."""

    knots: Matrix  # 3 x targets, rising
    log_factors: Matrix

    def factors(self, values: Matrix) -> Matrix:
        columns = zip(values.T, self.knots.T, self.log_factors.T, strict=True)
        factors: Matrix = np.exp([np.interp(*column) for column in columns]).T
        return factors


def leverage(t2: Vector, n_samples: int) -> Vector:
    return 1 / n_samples + t2 / (n_samples - 1)


def widening_of(values: Matrix, sizes: Matrix) -> Widening | None:
    """From out-of-fold values and the sizes of their errors. None if they show no such trend."""
    knots = np.quantile(values, _KNOTS, axis=0)
    columns = zip(values.T, sizes.T, knots.T, strict=True)
    log_factors = np.column_stack([_log_factors(*column) for column in columns])
    return Widening(knots, log_factors) if log_factors.any() else None


def _log_factors(values: Vector, sizes: Vector, knots: Vector) -> Vector:
    """A gamma regression with a log link, by Fisher scoring."""
    found = np.zeros(len(knots))
    sizes = np.minimum(sizes, 4 * np.quantile(sizes, 0.8))
    if not (sizes.any() and (np.diff(knots) > 0).all()):
        return found
    sizes = sizes / sizes.mean()
    design = np.column_stack([np.interp(values, knots, row) for row in np.eye(len(knots))])
    pull = _PULL * (np.eye(len(knots)) - 1 / len(knots))
    inverse = np.linalg.inv(_INFORMATION * design.T @ design + pull)
    for _ in range(12):
        gradient = _INFORMATION * (sizes * np.exp(-design @ found) - 1) @ design - pull @ found
        found += np.clip(inverse @ gradient, -1, 1)
    gain = _INFORMATION * np.sum(1 - sizes * np.exp(-design @ found) - design @ found)
    return found if 2 * gain > _CONVINCING else np.zeros(len(knots))


def spread_at(errors: Matrix, confidence: float) -> tuple[Vector, list[Notice]]:
    """The quantile of each target's sorted errors that a new one stays under so often."""
    n = len(errors)
    rank = max(ceil(confidence * (n + 1) - 1e-9), 1)
    if rank <= n:
        return errors[rank - 1], []
    message = (
        f"{n} validation errors support a confidence of at most {n / (n + 1):.3g}, so the "
        "interval is the widest that they give. Train on more samples."
    )
    return errors[-1], [Notice("confidence_not_reached", message)]
