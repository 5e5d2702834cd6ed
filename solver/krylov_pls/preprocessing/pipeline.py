"""Steps in order: filling in their numbers, fitting them, and applying them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from math import isfinite
from typing import Any

import numpy as np

from krylov_pls.data.arrays import Indices, Mask, Rows, Vector, is_sparse, row_blocks
from krylov_pls.data.errors import InputError, Notice
from krylov_pls.data.grid import Grid
from krylov_pls.data.ranges import require_word
from krylov_pls.data.recipe import Step
from krylov_pls.preprocessing import KINDS
from krylov_pls.preprocessing.contract import Transform


@dataclass(frozen=True, eq=False)
class Pipeline:
    steps: tuple[Transform, ...]
    grid: Grid  # of the results

    def apply(self, x: Rows, rows: Indices | None = None) -> tuple[Rows, dict[int, str]]:
        """These rows of x, or all, and the cause for each that failed and so is meaningless."""
        if not self.steps:
            return x if rows is None else x[rows], {}
        causes: dict[int, str] = {}
        if rows is None and x.shape[0] == 1:
            return self._through(x, 0, causes), causes
        count = x.shape[0] if rows is None else len(rows)
        out = None
        for at, block in self._blocks(x, rows, causes):
            if block.shape[0] == count:
                return block, causes
            out = np.empty((count, block.shape[1])) if out is None else out
            out[at] = block
        return out, causes

    def after(self, steps: Sequence[Transform]) -> "Pipeline":
        """This pipeline, with these steps in front of its own."""
        return replace(self, steps=(*steps, *self.steps))

    def mean(self, x: Rows, rows: Indices | None, weights: Vector | None) -> Vector:
        """`weights` has an entry for each row of x."""
        weights = np.ones(x.shape[0]) if weights is None else weights
        shares = weights if rows is None else weights[rows]
        total = sum(shares[at] @ block for at, block in self._blocks(x, rows, {}))
        return np.asarray(total / shares.sum())

    def doubts(self, grid: Grid) -> list[Notice]:
        """Of each step, given the variables that the first one takes."""
        found = []
        for step in self.steps:
            found += step.doubts(grid)
            grid = step.grid(grid)
        return found

    def used(self) -> Mask:
        """The variables of a raw spectrum that reach the model."""
        used = np.ones(self.grid.n_variables, dtype=bool)
        for step in reversed(self.steps):
            used = step.needs(used)
        return used

    def _blocks(
        self, x: Rows, rows: Indices | None, causes: dict[int, str]
    ) -> Iterator[tuple[slice, Rows]]:
        """A block at a time through all the steps, so that no step copies all of X."""
        count = x.shape[0] if rows is None else len(rows)
        for at in [slice(0, count)] if is_sparse(x) else row_blocks(count, x.shape[1]):
            yield at, self._through(x[at if rows is None else rows[at]], at.start, causes)

    @np.errstate(all="ignore")
    def _through(self, block: Rows, first_row: int, causes: dict[int, str]) -> Rows:
        for step in self.steps:
            block = step.apply(block)
            if not isfinite(block.sum()):
                failed = np.flatnonzero(~np.isfinite(block.sum(axis=1)))
                for row in failed.tolist():
                    causes.setdefault(first_row + row, step.cause)
                if not is_sparse(block):
                    block[failed] = 0
        return block


def fit_pipeline(
    steps: Sequence[Step],
    grid: Grid,
    x: Rows,
    rows: Indices | None = None,
    first: int = 0,
    weights: Vector | None = None,
) -> Pipeline:
    """Fit each step from `first` on these rows, or all, as the steps before it leave them."""
    pipeline = Pipeline((), grid)
    for index, step in enumerate(steps[first:], first):
        try:
            fitted = KINDS[step.kind].fit(
                step, pipeline.grid, partial(pipeline.mean, x, rows, weights)
            )
        except InputError as error:
            message = f"Preprocessing step {index + 1} ({step.kind}): {error.message}"
            raise InputError(error.code, message, f"preprocessing[{index}]") from None
        pipeline = Pipeline((*pipeline.steps, fitted), fitted.grid(pipeline.grid))
    return pipeline


def learns(steps: Sequence[Step]) -> bool:
    return any(KINDS[step.kind].learns for step in steps)


def complete(step: Step, location: str, signal_unit: str | None, sparse: bool) -> Step:
    """The step with its defaults filled in, once its numbers have been checked."""
    kind = KINDS[require_word(step.kind, KINDS, f"{location}.kind")]
    if sparse and not kind.keeps_sparse:
        kept = " and ".join(name for name, other in KINDS.items() if other.keeps_sparse)
        raise InputError(
            "would_densify",
            f"{step.kind} would make the sparse spectra dense; only {kept} keep them sparse. "
            "Leave it out, or send the spectra as x.",
            location,
        )
    if step.kind == "absorbance" and step.percent is None:
        step = replace(step, percent=(signal_unit or "").startswith("percent"))
    filled: dict[str, Any] = {}
    for name in (field.name for field in fields(step)[1:]):
        value, where = getattr(step, name), f"{location}.{name}"
        if name in kind.numbers:
            allowed = kind.numbers[name]
            filled[name] = allowed.require(allowed.default if value is None else value, where)
        elif value is not None and name not in kind.lists:
            raise InputError("unused_option", f"{step.kind} has no {name}. Leave it out.", where)
    return replace(step, **filled)
