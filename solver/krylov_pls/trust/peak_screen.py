"""The screen that an `auto` model of format 1 holds. New models get that of `screen.py`."""

from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector, ratio, row_blocks
from krylov_pls.trust.screen import levelled


@dataclass(frozen=True, eq=False)
class PeakScreen:
    """Offset, slope, bow and overall size never count: preprocessing is there to remove them."""

    steps_ahead: int  # it sees the spectra this many steps before the pipeline's end
    trends: Matrix  # variables x 3, orthonormal
    shapes: Matrix  # variables x shapes, orthonormal: the training spectra's main ones
    limits: Vector  # of each variable's residual

    def distances(self, x: Matrix) -> Vector:
        """Each spectrum's largest residual over its limit."""
        worst = np.empty(len(x))
        for rows in row_blocks(*x.shape):
            z = levelled(x[rows], self.trends)
            worst[rows] = ratio(np.abs(z - z @ self.shapes @ self.shapes.T), self.limits).max(
                axis=1
            )
        return worst
