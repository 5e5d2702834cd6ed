"""The interval and the verdict that go with each predicted value."""

from dataclasses import dataclass
from itertools import repeat
from math import ceil
from typing import TypeAlias

import numpy as np

from krylov_pls.data.arrays import Mask, Matrix, Vector
from krylov_pls.data.errors import Notice
from krylov_pls.trust.limits import Limits
from krylov_pls.trust.screen import Screen

Verdict: TypeAlias = tuple[str, tuple[str, ...]]  # a status and its reasons


def leverage(t2: Vector, n_samples: int) -> Vector:
    return 1 / n_samples + t2 / (n_samples - 1)


@dataclass(frozen=True, eq=False)
class Trust:
    """What validation found out about a model."""

    n_samples: int
    limits: Limits | None  # None where the model has no T² and Q
    errors: Matrix | None  # out-of-fold |error|/√(1 + leverage), each target's sorted
    lowest: Vector | None  # the calibrated range of each target; None for classes
    highest: Vector | None
    margin: Vector  # stands in for the interval's half-width where there is no interval
    screen: Screen | None = None  # where a search chose preprocessing

    def half_widths(
        self, t2: Vector | None, count: int, confidence: float
    ) -> tuple[Matrix | None, list[Notice]]:
        if self.errors is None:
            return None, []
        spread, warnings = _spread(self.errors, confidence)
        growth = np.ones(count) if t2 is None else np.sqrt(1 + leverage(t2, self.n_samples))
        return growth[:, None] * spread, warnings

    def outside(self, values: Matrix, half_widths: Matrix | None) -> list[bool]:
        """Whether a value lies further past the calibrated range than its interval reaches."""
        if self.lowest is None or self.highest is None:
            return [False] * len(values)
        beyond = np.maximum(self.lowest - values, values - self.highest)
        past = beyond > (self.margin if half_widths is None else half_widths)
        return list(map(any, past.tolist()))

    def verdicts(
        self, t2: Vector | None, q: Vector | None, outside: list[bool], faulty: Mask | None = None
    ) -> list[Verdict]:
        """One for each spectrum. `faulty` marks those that failed the screen."""
        columns = [repeat(0) if part is None else part.tolist() for part in (t2, q, faulty)]
        return list(map(self._verdict, outside, *columns))

    def _verdict(self, outside: bool, t2: float, q: float, faulty: bool) -> Verdict:
        limits, reasons, is_outlier = self.limits, [], faulty
        if limits is not None:
            is_outlier = faulty or t2 > limits.t2_outlier or q > limits.q_outlier
            if t2 > limits.t2_suspect:
                reasons.append("t2")
            if q > limits.q_suspect:
                reasons.append("q")
        if outside:
            reasons.append("outside_range")
        if faulty:
            reasons.append("raw_residual")
        if reasons:
            return "outlier" if is_outlier else "suspect", tuple(reasons)
        return "unchecked" if limits is None else "ok", ()


def _spread(errors: Matrix, confidence: float) -> tuple[Vector, list[Notice]]:
    """Each target's half-width at a leverage of 0."""
    n = len(errors)
    rank = max(ceil(confidence * (n + 1) - 1e-9), 1)
    if rank <= n:
        return errors[rank - 1], []
    message = (
        f"{n} validation errors support a confidence of at most {n / (n + 1):.3g}, so the "
        "interval is the widest that they give. Train on more samples."
    )
    return errors[-1], [Notice("confidence_not_reached", message)]
