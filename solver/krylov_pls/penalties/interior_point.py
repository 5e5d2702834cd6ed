"""Mehrotra's primal–dual interior point method for min ‖v − c‖²/2 + ‖A v‖₁.

With A v = u⁺ − u⁻ and a multiplier z between −1 and 1, the optimum has v = c − A'z and
u⁺(1 − z) = u⁻(1 + z) = 0. Each Newton system is only as large as v.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Mask, Matrix, Vector, row_squares

MAX_STEPS = 80
_SIDES = np.array([1.0, -1.0])[:, None, None]


@dataclass(frozen=True, eq=False)
class Iterates:
    """A row for each order."""

    points: Matrix  # v
    multipliers: Matrix  # z
    converged: Mask
    steps: int


def interior_point(a: Matrix, c: Vector, orders: Sequence[int], tolerance: float) -> Iterates:
    """Solve for the first k entries of v, for each k in `orders` at once. ‖c‖ must be at most 1.

    Stops when the duality gap is at most `tolerance` times min(1, ‖A c‖₁).
    """
    free = np.arange(len(c)) < np.array(orders)[:, None]
    targets = c * free
    v = np.zeros(free.shape)
    size = np.maximum(np.abs(targets @ a.T).sum(axis=1), 1e-100)
    enough = tolerance * np.minimum(size, 1)
    # v = 0 and z = 0 satisfy A v = u⁺ − u⁻, and every step keeps that.
    u = np.ones((2, len(v), len(a))) * (size / len(a))[:, None]
    s = np.ones(u.shape)  # 1 − z and 1 + z
    remaining = np.ones(len(v))  # the share of the first error in v = c − A'z that is left
    columns = np.ascontiguousarray(a.T)
    steps = 0
    while True:
        going = (np.vecdot(u, s).sum(axis=0) > enough) | (remaining > tolerance)
        if not going.any() or steps == MAX_STEPS:
            return Iterates(v, (s[1] - s[0]) / 2, ~going, steps)
        steps += 1
        at = slice(None) if going.all() else going  # a slice copies nothing
        try:
            dv, du, ds, length = _step(columns, targets[at], free[at], v[at], u[:, at], s[:, at])
        except np.linalg.LinAlgError:
            return Iterates(v, (s[1] - s[0]) / 2, ~going, steps)
        v[at] += length * dv
        u[:, at] += length * du
        s[:, at] += length * ds
        remaining[at] *= 1 - length[:, 0]


def _step(
    columns: Matrix, c: Matrix, free: Mask, v: Matrix, u: Matrix, s: Matrix
) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """A predictor step, then the corrector step and the length that keeps u and s positive."""
    ratios = u / s
    weights = 1 / (ratios[0] + ratios[1])
    normal = np.zeros((*c.shape, c.shape[1]))
    for i, k in enumerate(free.sum(axis=1).tolist()):
        normal[i, :k, :k] = (columns[:k] * weights[i]) @ columns[:k].T
    normal.reshape(len(c), -1)[:, :: c.shape[1] + 1] += 1  # the diagonals
    dual_error = c - v - (s[1] - s[0]) @ columns.T / 2
    primal_error = u[0] - u[1] - v @ columns

    def newton(pull: Matrix) -> tuple[Matrix, Matrix, Matrix, Matrix]:
        shift = primal_error + pull[0] - pull[1]
        right = (dual_error + (shift * weights) @ columns.T) * free
        dv = np.linalg.solve(normal, right[..., None])[..., 0]
        ds = (shift - dv @ columns) * weights * _SIDES
        du = pull - ratios * ds
        fastest = -np.minimum(du / u, ds / s).min(axis=(0, 2))
        return dv, du, ds, 1 / np.maximum(fastest, 0.995)[:, None]

    _, du, ds, reach = newton(-u)
    reach = np.minimum(reach, 1)
    gap = np.vecdot(u, s).sum(axis=0)
    predicted = np.vecdot(u + reach * du, s + reach * ds).sum(axis=0)
    aim = (predicted / gap) ** 3 * gap / (2 * u.shape[2])
    dv, du, ds, reach = newton((aim[:, None] - reach * du * ds) / s - u)
    if not np.isfinite(row_squares(dv)).all():
        raise np.linalg.LinAlgError
    return dv, du, ds, 0.995 * reach
