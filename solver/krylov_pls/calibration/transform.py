"""A spectrum's parts inside and outside a model's components."""

from dataclasses import dataclass

import numpy as np

from krylov_pls.calibration.predictor import blank_invalid
from krylov_pls.data.arrays import Matrix, ratio
from krylov_pls.data.display import Table, Tabular, numbered
from krylov_pls.data.errors import Notice
from krylov_pls.methods.model import Latent


@dataclass(frozen=True, eq=False, repr=False)
class Transformed(Tabular):
    """A row for each spectrum, in preprocessed units. An invalid spectrum's is NaN."""

    scores: Matrix
    reconstructed: Matrix
    residuals: Matrix  # the spectrum less its reconstruction
    t2_contributions: Matrix  # of each variable; they sum to T²
    invalid: dict[int, str]  # the cause, by row
    warnings: tuple[Notice, ...]

    def _table(self) -> Table:
        rows = self._labels.of_samples(len(self.scores))
        return Table("Scores", rows, numbered("score", self.scores), self.warnings)


def transform(
    latent: Latent, order: int, x: Matrix, causes: dict[int, str], warnings: list[Notice]
) -> Transformed:
    space, components = latent.projection, latent.components
    rotations, loadings = space.rotations[:, :order], space.loadings[:, :order]
    variances = space.variances[:order]
    if components.origin != "fitted":  # the same space in all, but not at a lower order
        rotations, loadings = components.rotations[:, :order], components.x_loadings[:, :order]
        variances = space.variances @ (space.loadings.T @ rotations) ** 2
    with np.errstate(all="ignore"):
        z = (x - space.mean) / space.scale
        scores = z @ rotations
        reconstructed = scores @ loadings.T * space.scale + space.mean
        contributions = z * (ratio(scores, variances) @ rotations.T)
        arrays = [
            z @ components.rotations[:, :order],
            reconstructed,
            x - reconstructed,
            contributions,
        ]
        blank_invalid(arrays, causes)
    return Transformed(arrays[0], arrays[1], arrays[2], arrays[3], causes, tuple(warnings))
