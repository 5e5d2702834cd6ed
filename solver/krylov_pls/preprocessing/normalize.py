"""Division of each spectrum by its norm."""

from dataclasses import dataclass

import numpy as np

from krylov_pls.data.arrays import Rows, is_sparse
from krylov_pls.data.ranges import Range
from krylov_pls.preprocessing.contract import Kind, Transform


@dataclass(frozen=True)
class Normalize(Transform):
    cause = "zero_spectrum"

    norm: str

    @property
    def keeps_sparse(self) -> bool:
        return True

    def apply(self, x: Rows) -> Rows:
        if self.norm == "max":
            sizes = abs(x).max(axis=1)
            sizes = sizes.toarray() if is_sparse(sizes) else sizes
        else:
            sizes = abs(x).sum(axis=1) if self.norm == "l1" else np.sqrt((x * x).sum(axis=1))
        divisors = np.where((sizes > 0) & np.isfinite(sizes), sizes, np.nan)
        if not is_sparse(x):
            return x / divisors[:, None]
        # An empty row has nowhere to hold a NaN, so it gets one in its first column.
        failed = np.flatnonzero(np.isnan(divisors))
        marks = type(x)((divisors[failed], (failed, np.zeros_like(failed))), shape=x.shape)
        out = x.copy()
        out.data /= np.repeat(divisors, np.diff(x.indptr))
        return out + marks


NORMALIZE = Kind(
    lambda step, grid, mean: Normalize(step.norm or ""),
    {"norm": Range(str, "l2", words=("l1", "l2", "max"))},
    keeps_sparse=True,
)
