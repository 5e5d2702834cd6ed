"""The one way from aligned spectra to values, intervals and verdicts."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from math import isfinite
from typing import TypeAlias

import numpy as np

from krylov_pls.basis import threads
from krylov_pls.calibration.committee import Committee, Member
from krylov_pls.calibration.prediction import Prediction
from krylov_pls.data.arrays import Mask, Matrix, Rows, Vector, is_sparse, row_blocks
from krylov_pls.preprocessing.pipeline import Pipeline
from krylov_pls.trust.verdict import Trust

_AT_ONCE = 1 << 17  # values on a core; members hold a copy of them for each of their treatments
_FEWEST_ROWS = 32  # in a block, or a wide model would be read again for every few spectra

# The values, the distances, and the cause for each row that a step could not handle.
Measured: TypeAlias = tuple[Matrix, dict[str, Vector], dict[int, str]]


@dataclass(frozen=True, eq=False)
class Predictor:
    """The value is the weighted sum of the members' values. There is one verdict for them all."""

    members: tuple[Member, ...]
    trust: Trust

    @property
    def lead(self) -> Member:
        """The member that gives T², Q and the components."""
        return self.members[0]

    @cached_property
    def used(self) -> Mask:
        """The variables of a spectrum that reach any member, or the screen."""
        pipelines = [member.pipeline for member in self.members]
        if self.trust.screen is not None:
            grid = replace(self.lead.pipeline.grid, n_variables=len(self.trust.screen.mean))
            pipelines.append(replace(self._before_screen, grid=grid))
        return np.asarray(np.any([pipeline.used() for pipeline in pipelines], axis=0))

    @cached_property
    def takes_sparse(self) -> bool:
        return (
            all(
                member.model.features is None and all(s.keeps_sparse for s in member.pipeline.steps)
                for member in self.members
            )
            and self.trust.peak_screen is None
        )

    def measure(self, raw: Rows) -> Measured:
        """Many spectra go in blocks, which are the same however many cores share them."""
        if is_sparse(raw) or raw.size <= _AT_ONCE:
            return self._measure(raw)
        width = min(raw.shape[1], _AT_ONCE // _FEWEST_ROWS)
        blocks = list(row_blocks(len(raw), width, _AT_ONCE))

        def of_blocks(some: slice) -> list[Measured]:
            return [self._measure(raw[rows]) for rows in blocks[some]]

        with threads.borrowing():
            found = chain.from_iterable(threads.in_parts(of_blocks, len(blocks)))
        values, distances, causes = zip(*found, strict=True)
        return (
            np.concatenate(values),
            {name: np.concatenate([each[name] for each in distances]) for name in distances[0]},
            {
                at.start + row: c
                for at, own in zip(blocks, causes, strict=True)
                for row, c in own.items()
            },
        )

    def _measure(self, raw: Rows) -> Measured:
        lead, screen = self.lead, self.trust.screen or self.trust.peak_screen
        found = self._committee.opinions(raw)
        screened, x = found.watched
        distances = {}
        if lead.model.latent is not None:
            distances["t2"], distances["q"] = lead.model.latent.projection.distances(x)
        if screen is not None:
            distances["raw_residual"] = screen.distances(screened)
        nearest = lead.model.class_distances(x)
        if nearest is not None:
            distances["no_class"] = nearest
        if found.disagreements is not None and self.trust.usual_disagreement is not None:
            distances["disagreement"] = found.disagreements / self.trust.usual_disagreement
        return found.values, distances, found.causes

    @cached_property
    def _committee(self) -> Committee:
        return Committee(self.members, (self._before_screen, self.lead.pipeline))

    @property
    def _before_screen(self) -> Pipeline:
        """The lead's first steps, which leave the spectra as the screen sees them."""
        pipeline, screen = self.lead.pipeline, self.trust.screen or self.trust.peak_screen
        count = len(pipeline.steps) - (0 if screen is None else screen.steps_ahead)
        return replace(pipeline, steps=pipeline.steps[:count])

    def predict(self, raw: Rows, confidence: float, classes: tuple[str, ...] | None) -> Prediction:
        with np.errstate(all="ignore"):
            values, distances, causes = self.measure(raw)
            found = self.trust.judge(values, distances, confidence)
            numbers = values, found.lower, found.upper, distances.get("t2"), distances.get("q")
            blank_invalid([array for array in numbers if array is not None], causes)
        verdicts = found.verdicts
        for row, cause in causes.items():
            verdicts[row] = "invalid", (cause,)
        labels = None
        if classes is not None:
            best = values.argmax(axis=1).tolist()
            labels = tuple("" if row in causes else classes[i] for row, i in enumerate(best))
        status, reasons = zip(*verdicts, strict=True)
        notices = tuple(found.warnings)
        return Prediction(*numbers, status, reasons, labels, self.trust.limits, notices)


def blank_invalid(arrays: list[Matrix], causes: dict[int, str]) -> None:
    """Add the rows that overflowed to `causes`, and set all of its rows to NaN."""
    if not isfinite(np.concatenate(arrays, axis=None).sum()):  # the quick test nearly always does
        for row in np.flatnonzero(~np.isfinite(np.column_stack(arrays)).all(axis=1)).tolist():
            causes.setdefault(row, "overflow")
    if causes:
        for array in arrays:
            array[list(causes)] = np.nan
