"""The interval and the verdict that go with each predicted value."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import TypeAlias

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.data.errors import Notice
from krylov_pls.data.target_transforms import restored, transformed
from krylov_pls.trust.intervals import Widening, leverage, spread_at
from krylov_pls.trust.limits import Bounds, Limits
from krylov_pls.trust.peak_screen import PeakScreen
from krylov_pls.trust.screen import Screen

Verdict: TypeAlias = tuple[str, tuple[str, ...]]  # a status and its reasons
# How far out each spectrum lies, by the reason that is given when that is too far.
Distances: TypeAlias = Mapping[str, Vector]

REASONS = ("t2", "q", "outside_range", "raw_residual", "no_class", "disagreement")
DOUBLING_DISAGREEMENT = 2.0  # times the usual one: it doubles the variance of an error


@dataclass(frozen=True, eq=False)
class Judgement:
    lower: Matrix | None
    upper: Matrix | None
    verdicts: list[Verdict]
    warnings: list[Notice]


@dataclass(frozen=True, eq=False)
class Trust:
    """What validation found out about a calibration."""

    n_samples: int
    limits: Limits | None  # None where the model has no T² and Q
    errors: (
        Matrix | None
    )  # the sizes of out-of-fold errors over their `growth`, each target's sorted
    lowest: Vector | None  # the calibrated range of each target; None for classes
    highest: Vector | None
    margin: Vector  # stands in for the interval's half-width where there is no interval
    peak_screen: PeakScreen | None = None
    screen: Screen | None = None
    bounds: Mapping[str, Bounds] = field(default_factory=dict)  # of the distances but T² and Q
    widening: Widening | None = None
    target_transform: str | None = None  # the scale of `errors`, on which an interval is symmetric
    # The members' standard deviation on a usual sample, and the unit of the distance.
    usual_disagreement: float | None = None

    @cached_property
    def all_bounds(self) -> dict[str, Bounds]:
        """The limits of every check that this calibration has, in the order of REASONS."""
        found = dict(self.bounds)
        if self.limits is not None:
            found["t2"] = Bounds(self.limits.t2_suspect, self.limits.t2_outlier)
            found["q"] = Bounds(self.limits.q_suspect, self.limits.q_outlier)
        if self.lowest is not None:
            found["outside_range"] = Bounds(0.0, inf)
        if self.peak_screen is not None:
            found["raw_residual"] = Bounds(1.0, 1.0)
        return {reason: found[reason] for reason in REASONS if reason in found}

    @property
    def checks_spectra(self) -> bool:
        """False only for a model of format 1 that has no T² and Q."""
        return self.limits is not None or self.screen is not None

    def growth(self, values: Matrix, distances: Distances) -> Matrix:
        """How much larger than usual the error of each value is likely to be."""
        if "t2" in distances:
            growth = np.sqrt(1 + leverage(distances["t2"], self.n_samples))[:, None]
        else:
            growth = np.ones((len(values), 1))
        if "disagreement" in distances:
            growth *= np.hypot(1, distances["disagreement"] / DOUBLING_DISAGREEMENT)[:, None]
        return growth if self.widening is None else growth * self.widening.factors(values)

    def judge(self, values: Matrix, distances: Distances, confidence: float) -> Judgement:
        if self.errors is None:
            reach = values - self.margin, values + self.margin
            return Judgement(None, None, self._verdicts(*reach, distances), [])
        spread, warnings = spread_at(self.errors, confidence)
        half, kind = self.growth(values, distances) * spread, self.target_transform
        middle = transformed(values, kind)
        lower, upper = restored(middle - half, kind), restored(middle + half, kind)
        if kind is not None:  # a transfer can take a value below 0, which the transform has not
            lower = np.minimum(lower, values)
        return Judgement(lower, upper, self._verdicts(lower, upper, distances), warnings)

    def _verdicts(self, lower: Matrix, upper: Matrix, distances: Distances) -> list[Verdict]:
        if self.lowest is not None and self.highest is not None:
            beyond = np.maximum(self.lowest - upper, lower - self.highest).max(axis=1)
            distances = {**distances, "outside_range": beyond}
        verdicts: list[Verdict] = [("ok" if self.checks_spectra else "unchecked", ())] * len(lower)
        for reason, bounds in self.all_bounds.items():
            if reason not in distances:
                continue
            for row, distance in enumerate(distances[reason].tolist()):
                if not distance <= bounds.suspect:  # NaN is too far as well
                    status, reasons = verdicts[row]
                    is_mild = status != "outlier" and distance <= bounds.outlier
                    verdicts[row] = "suspect" if is_mild else "outlier", (*reasons, reason)
        return verdicts
