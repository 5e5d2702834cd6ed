"""The strengths to try for a penalty that was given none."""

from collections.abc import Sequence

import numpy as np

from krylov_pls.basis.factors import Factors
from krylov_pls.data.recipe import ProximalPenalty
from krylov_pls.penalties.terms import TERMS, differences


def strengths(
    kind: str | ProximalPenalty, basis: Factors, breaks: Sequence[int], count: int, n: float
) -> list[float]:
    """Evenly spaced in the logarithm, down from one that outweighs the first component."""
    w = basis.weights[:, 0]
    length, projection = basis.triangle[0, 0], basis.projections[0, 0]
    gradient = w * length * projection / n  # X'y/n
    decades = 6
    if not isinstance(kind, str):
        top = projection**2 / n / (abs(kind.value(w * projection / length)) or 1.0)
    elif TERMS[kind].absolute:
        # β = 0 is optimal once the gradient is D'z for some z no larger than the strength.
        for _ in range(TERMS[kind].differences):
            gradient = np.cumsum(gradient - gradient.mean())
        top = np.abs(gradient).max() or 1.0
    else:
        roughness = np.sum(differences(w, TERMS[kind].differences, breaks) ** 2)
        top, decades = length**2 / n / max(roughness, 1e-12), 12
    return [float(top * share) for share in np.logspace(0, -decades, count)]
