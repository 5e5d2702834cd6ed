"""Training data under one preprocessing, whole or split, with nothing learned across a split."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from krylov_pls.basis.problem import scaling
from krylov_pls.data.arrays import Indices, Matrix, Rows, Vector, is_sparse
from krylov_pls.data.errors import InputError, listing
from krylov_pls.data.grid import Grid
from krylov_pls.data.recipe import Step
from krylov_pls.data.target_transforms import transformed
from krylov_pls.methods.contract import Block
from krylov_pls.preprocessing import KINDS
from krylov_pls.preprocessing.pipeline import Pipeline, fit_pipeline, learns

_KEEP_UP_TO = 1 << 22  # values; a larger result is computed again rather than held
_CAUSES = {
    "flat_spectrum": "is flat, so it cannot be scaled",
    "zero_spectrum": "is all zeros, so it cannot be normalised",
    "not_positive": "has a value of 0 or less, which has no absorbance",
}


@dataclass(frozen=True, eq=False)
class Split:
    train: Block
    held_out: Rows


def _varies(x: Rows) -> bool:
    """The first two spectra nearly always settle it, with no pass over the rest."""
    return any(scaling(part, center=True, scale=False).squares.any() for part in (x[:2], x))


class Data:
    def __init__(
        self,
        x: Rows,
        y: Matrix,
        grid: Grid,
        steps: Sequence[Step],
        sample_ids: Sequence[str],
        weights: Vector | None = None,
        target_transform: str | None = None,
    ) -> None:
        self.y = y
        self.y_to_fit = transformed(y, target_transform)
        self.weights = weights
        self.learns = learns(steps)
        self._x, self._grid, self._steps, self._ids = x, grid, steps, sample_ids

    def grid(self) -> Grid:
        """The variables after preprocessing, from no more data than it takes to check the steps."""
        first = np.arange(min(len(self.y), 16))
        return fit_pipeline(self._steps, self._grid, self._x, first).grid

    @cached_property
    def pipeline(self) -> Pipeline:
        """The steps, fitted on all rows."""
        x, start, count = self._start
        rest = fit_pipeline(self._steps, start.grid, x, None, count, self.weights)
        return Pipeline(start.steps + rest.steps, rest.grid)

    def whole(self) -> Block:
        x, _, count = self._start
        pipeline = Pipeline(self.pipeline.steps[count:], self.pipeline.grid)
        x = self._applied(pipeline, x, None)
        if not _varies(x):
            after = " after preprocessing" if self._steps else ""
            raise InputError(
                "constant_spectra",
                f"All the spectra are the same{after}, so they cannot predict anything. "
                "Check the data.",
                "x",
            )
        return Block(x, self.y_to_fit, pipeline.grid.gaps(), self.weights)

    def all_rows(self, train: Indices | None) -> Rows:
        """Every spectrum, through steps that were fitted on these rows, or on all."""
        x, start, count = self._start
        return self._applied(
            fit_pipeline(self._steps, start.grid, x, train, count, self.weights), x, None
        )

    def split(self, train: Indices, held_out: Indices) -> Split:
        x, start, count = self._start
        pipeline = fit_pipeline(self._steps, start.grid, x, train, count, self.weights)
        weights = None if self.weights is None else self.weights[train]
        spectra = self._applied(pipeline, x, train)
        block = Block(spectra, self.y_to_fit[train], pipeline.grid.gaps(), weights)
        return Split(block, self._applied(pipeline, x, held_out))

    @cached_property
    def _start(self) -> tuple[Rows, Pipeline, int]:
        """The data after the first steps that learn nothing, those steps, and their number."""
        count = next(
            (i for i, s in enumerate(self._steps) if KINDS[s.kind].learns), len(self._steps)
        )
        if not is_sparse(self._x) and self._x.size > _KEEP_UP_TO:
            count = 0
        pipeline = fit_pipeline(self._steps[:count], self._grid, self._x)
        return self._applied(pipeline, self._x, None), pipeline, count

    def _applied(self, pipeline: Pipeline, x: Rows, rows: Indices | None) -> Rows:
        out, causes = pipeline.apply(x, rows)
        if causes:
            cause = causes[min(causes)]
            failed = [r if rows is None else rows[r] for r in sorted(causes) if causes[r] == cause]
            raise InputError(
                cause,
                f"The spectrum of sample {listing(self._ids[row] for row in failed)} "
                f"{_CAUSES.get(cause, 'overflows in preprocessing')}. Correct it, name it in "
                "exclude_samples, or change the preprocessing.",
                f"x[{failed[0]}]",
            )
        return out
