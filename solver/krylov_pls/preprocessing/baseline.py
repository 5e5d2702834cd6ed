"""Removal of an asymmetric least-squares baseline (Eilers and Boelens)."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solveh_banded

from krylov_pls.data.arrays import Matrix
from krylov_pls.data.grid import runs
from krylov_pls.data.ranges import Range
from krylov_pls.penalties.terms import roughness_bands
from krylov_pls.preprocessing.contract import Kind, Transform

_ROUNDS = 10


@dataclass(frozen=True)
class Baseline(Transform):
    """The baseline z minimises Σ w(x − z)² + smoothness·‖D₂z‖².

    w is `asymmetry` where x lies above the last round's baseline, and 1 − asymmetry elsewhere.
    """

    smoothness: float
    asymmetry: float
    breaks: tuple[int, ...]

    def apply(self, x: Matrix) -> Matrix:
        out = np.empty(x.shape)
        for run in runs(self.breaks, x.shape[1]):
            part = x[:, run] - x[:, run][:, :1]  # a flat spectrum then gives exact zeros
            bands = self.smoothness * roughness_bands(part.shape[1], 2, ())
            for row, spectrum in enumerate(part):
                out[row, run] = self._corrected(spectrum, bands)
        return out

    def _corrected(self, spectrum: Matrix, bands: Matrix) -> Matrix:
        weights = np.ones(len(spectrum))
        for _ in range(_ROUNDS):
            system = bands.copy()
            system[-1] += weights
            corrected: Matrix = spectrum - solveh_banded(
                system, weights * spectrum, overwrite_ab=True, check_finite=False
            )
            last, weights = weights, np.where(corrected > 0, self.asymmetry, 1 - self.asymmetry)
            if np.array_equal(weights, last):
                break
        return corrected


BASELINE = Kind(
    lambda step, grid, mean: Baseline(step.smoothness or 0.0, step.asymmetry or 0.0, grid.gaps()),
    # Within these ranges the banded system is positive definite in double precision.
    {
        "smoothness": Range(float, 1e5, low=1e-3, high=1e10),
        "asymmetry": Range(float, 0.01, low=1e-4, high=1 - 1e-4),
    },
)
