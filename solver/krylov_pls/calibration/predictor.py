"""The one way from aligned spectra to values, intervals and verdicts."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import isfinite

import numpy as np

from krylov_pls.data.arrays import Mask, Matrix, Rows, Vector
from krylov_pls.data.errors import Notice
from krylov_pls.methods.model import Model
from krylov_pls.preprocessing.pipeline import Pipeline
from krylov_pls.trust.limits import Limits
from krylov_pls.trust.verdict import Trust


@dataclass(frozen=True, eq=False)
class Prediction:
    """A row or an entry for each spectrum. Where the status is "invalid", its numbers are NaN."""

    values: Matrix  # samples x targets; a classifier's probabilities
    lower: Matrix | None
    upper: Matrix | None
    t2: Vector | None
    q: Vector | None
    status: tuple[str, ...]  # "ok", "suspect", "outlier", "unchecked" or "invalid"
    reasons: tuple[tuple[str, ...], ...]
    labels: tuple[str, ...] | None  # a classifier's; "" where invalid
    limits: Limits | None
    warnings: tuple[Notice, ...]


@dataclass(frozen=True, eq=False)
class Member:
    """A fitted model with its preprocessing, and its share of the answer."""

    pipeline: Pipeline
    model: Model
    weight: float = 1.0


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
        return all(
            member.model.features is None and all(s.keeps_sparse for s in member.pipeline.steps)
            for member in self.members
        )

    def predict(
        self, raw: Rows, confidence: float, classes: tuple[str, ...] | None, warnings: list[Notice]
    ) -> Prediction:
        trust, latent = self.trust, self.lead.model.latent
        with np.errstate(all="ignore"):
            x, causes = self.lead.pipeline.apply(raw)
            values = self.lead.weight * self.lead.model.predict(x)
            for member in self.members[1:]:
                own, failed = member.pipeline.apply(raw)
                values += member.weight * member.model.predict(own)
                causes = failed | causes
            t2, q = (None, None) if latent is None else latent.projection.distances(x)
            half, doubts = trust.half_widths(t2, len(values), confidence)
            lower, upper = (None, None) if half is None else (values - half, values + half)
            verdicts = trust.verdicts(t2, q, trust.outside(values, half), self._faulty(raw))
            blank_invalid([a for a in (values, lower, upper, t2, q) if a is not None], causes)
        for row, cause in causes.items():
            verdicts[row] = "invalid", (cause,)
        labels = None
        if classes is not None:
            best = values.argmax(axis=1).tolist()
            labels = tuple("" if row in causes else classes[i] for row, i in enumerate(best))
        status, reasons = zip(*verdicts, strict=True)
        return Prediction(
            values, lower, upper, t2, q, status, reasons, labels, trust.limits, (*warnings, *doubts)
        )

    def _faulty(self, raw: Rows) -> Mask | None:
        screen, pipeline = self.trust.screen, self.lead.pipeline
        if screen is None:
            return None
        before = replace(pipeline, steps=pipeline.steps[: -screen.steps_ahead])
        return screen.fails(before.apply(raw)[0])


def blank_invalid(arrays: list[Matrix], causes: dict[int, str]) -> None:
    """Add the rows that overflowed to `causes`, and set all of its rows to NaN."""
    if not isfinite(np.concatenate(arrays, axis=None).sum()):  # the quick test nearly always does
        for row in np.flatnonzero(~np.isfinite(np.column_stack(arrays)).all(axis=1)).tolist():
            causes.setdefault(row, "overflow")
    if causes:
        for array in arrays:
            array[list(causes)] = np.nan
