"""The step that a transfer puts first: from one instrument's variables to another's."""

from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Indices, Mask, Matrix, Rows, Vector
from krylov_pls.data.axis import combine
from krylov_pls.preprocessing.contract import Transform


@dataclass(frozen=True, eq=False)
class Mapping(Transform):
    """Result j is offsets[j] + Σ_i weights[j, i] · x[indices[j, i]]."""

    n_variables: int  # before the mapping
    indices: Indices
    weights: Matrix
    offsets: Vector | None = None

    @property
    def keeps_sparse(self) -> bool:
        return self.offsets is None

    def apply(self, x: Rows) -> Rows:
        out = combine(x, self.indices, self.weights)
        return out if self.offsets is None else out + self.offsets

    def needs(self, used: Mask) -> Mask:
        needed = np.zeros(self.n_variables, dtype=bool)
        needed[self.indices[used][self.weights[used] != 0]] = True
        return needed
