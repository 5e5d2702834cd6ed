"""ADMM for min ‖v − c‖²/2 + g(M v), where g need only have a proximal step."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector

_RELAXATION = 1.6
_TOLERANCE = 1e-8
_STEPS_PER_CHECK = 50
_MAX_CHECKS = 1000


@dataclass(frozen=True, eq=False)
class Iterate:
    point: Vector  # v
    split: Vector  # the proximal step's copy of M v, which has g's exact zeros
    multiplier: Vector
    converged: bool
    steps: int


def admm(m: Matrix, c: Vector, prox: Callable[[Vector, float], Vector]) -> Iterator[Iterate]:
    """Yield an iterate every 50 steps, until one has converged or 50,000 steps are taken.

    Converged means ‖M v − split‖ ≤ 1e-8·‖M v‖ and ‖v − c + M'·multiplier‖ ≤ 1e-8·‖c‖. The
    step size ρ is adapted to keep those two errors level, since no fixed one suits spectra.
    """
    left, values, right = np.linalg.svd(m, full_matrices=False)
    m, c = np.asfortranarray(left * values), right @ c  # here the v step is diagonal
    rho = 1 / max(float(values[0] * values[-1]), 1e-100)
    split, scaled = m @ c, np.zeros(len(m))
    floor = 1e-4 * max(float(np.linalg.norm(split)), 1e-100)  # for a solution of 0
    for check in range(1, _MAX_CHECKS + 1):
        damping = 1 / (1 + rho * values**2)
        for _ in range(_STEPS_PER_CHECK):
            v = (c + rho * ((split - scaled) @ m)) * damping
            image = m @ v
            point = split + _RELAXATION * (image - split) + scaled
            split = prox(point, 1 / rho)
            scaled = point - split
        primal = np.linalg.norm(image - split) / max(float(np.linalg.norm(image)), floor)
        dual = np.linalg.norm(v - c + rho * (scaled @ m)) / max(float(np.linalg.norm(c)), 1e-100)
        converged = bool(max(primal, dual) <= _TOLERANCE)
        yield Iterate(v @ right, split, rho * scaled, converged, check * _STEPS_PER_CHECK)
        if converged:
            return
        # ρ changes ever more rarely, because ADMM is sure to converge only once it rests.
        if check <= 20 or check % 20 == 0:
            change = float(np.clip(np.sqrt((primal + 1e-16) / (dual + 1e-16)), 0.2, 5))
            rho, scaled = rho * change, scaled / change
