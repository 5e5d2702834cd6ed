"""The one way from aligned spectra to values, intervals and verdicts."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import isfinite

import numpy as np

from krylov_pls.calibration.prediction import Prediction
from krylov_pls.data.arrays import Mask, Matrix, Rows, Vector
from krylov_pls.data.errors import Notice
from krylov_pls.methods.model import Model
from krylov_pls.preprocessing.pipeline import Pipeline
from krylov_pls.trust.verdict import Trust


@dataclass(frozen=True, eq=False)
class Member:
    """A fitted model with its preprocessing, and its share of the answer."""

    pipeline: Pipeline
    model: Model
    weight: float = 1.0

    def corrected(self, slopes: Vector, biases: Vector) -> "Member":
        """The weights add up to 1, so correcting each member corrects their sum."""
        return replace(self, model=self.model.corrected(slopes, biases))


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
        """The variables of a spectrum that reach any member."""
        return np.asarray(np.any([member.pipeline.used() for member in self.members], axis=0))

    @cached_property
    def takes_sparse(self) -> bool:
        return (
            all(
                member.model.features is None and all(s.keeps_sparse for s in member.pipeline.steps)
                for member in self.members
            )
            and self.trust.peak_screen is None
        )

    def measure(self, raw: Rows) -> tuple[Matrix, dict[str, Vector], dict[int, str]]:
        """The values, the distances, and the cause for each row that a step could not handle."""
        lead, screen = self.lead, self.trust.screen or self.trust.peak_screen
        before, rest = self._around_screen
        screened, causes = before.apply(raw)
        x, failed = rest.apply(screened)
        values, causes = lead.weight * lead.model.predict(x), failed | causes
        for member in self.members[1:]:
            own, failed = member.pipeline.apply(raw)
            values += member.weight * member.model.predict(own)
            causes = failed | causes
        distances = {}
        if lead.model.latent is not None:
            distances["t2"], distances["q"] = lead.model.latent.projection.distances(x)
        if screen is not None:
            distances["raw_residual"] = screen.distances(screened)
        nearest = lead.model.class_distances(x)
        if nearest is not None:
            distances["no_class"] = nearest
        return values, distances, causes

    @cached_property
    def _around_screen(self) -> tuple[Pipeline, Pipeline]:
        """The lead's steps before the screen, and those after it."""
        pipeline, screen = self.lead.pipeline, self.trust.screen or self.trust.peak_screen
        count = len(pipeline.steps) - (0 if screen is None else screen.steps_ahead)
        before, after = pipeline.steps[:count], pipeline.steps[count:]
        return replace(pipeline, steps=before), replace(pipeline, steps=after)

    def predict(
        self, raw: Rows, confidence: float, classes: tuple[str, ...] | None, warnings: list[Notice]
    ) -> Prediction:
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
        notices = (*warnings, *found.warnings)
        return Prediction(*numbers, status, reasons, labels, self.trust.limits, notices)


def blank_invalid(arrays: list[Matrix], causes: dict[int, str]) -> None:
    """Add the rows that overflowed to `causes`, and set all of its rows to NaN."""
    if not isfinite(np.concatenate(arrays, axis=None).sum()):  # the quick test nearly always does
        for row in np.flatnonzero(~np.isfinite(np.column_stack(arrays)).all(axis=1)).tolist():
            causes.setdefault(row, "overflow")
    if causes:
        for array in arrays:
            array[list(causes)] = np.nan
