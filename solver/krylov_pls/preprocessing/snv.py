"""Standard normal variate: each spectrum gets a mean of 0 and a standard deviation of 1."""

from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Matrix, row_squares
from krylov_pls.preprocessing.contract import FLAT, Kind, Transform


@dataclass(frozen=True)
class StandardNormalVariate(Transform):
    cause = "flat_spectrum"

    def apply(self, x: Matrix) -> Matrix:
        mean = x.sum(axis=1) / x.shape[1]
        out: Matrix = x - mean[:, None]
        deviation = np.sqrt(row_squares(out) / max(x.shape[1] - 1, 1))
        usable = (deviation > FLAT * np.abs(mean)) & np.isfinite(deviation)
        out /= np.where(usable, deviation, np.nan)[:, None]
        return out


SNV = Kind(lambda step, grid, mean: StandardNormalVariate())
