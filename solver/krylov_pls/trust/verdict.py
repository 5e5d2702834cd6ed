"""The interval and the verdict that go with each predicted value."""

from dataclasses import dataclass
from itertools import product
from math import ceil, sqrt
from typing import TypeAlias, TypeVar

import numpy as np

from krylov_pls.data.arrays import Mask, Matrix, Vector
from krylov_pls.data.errors import Notice
from krylov_pls.trust.limits import Limits
from krylov_pls.trust.screen import Screen

Verdict: TypeAlias = tuple[str, tuple[str, ...]]  # a status and its reasons
_Distance = TypeVar("_Distance", float, Vector)


def leverage(t2: _Distance, n_samples: int) -> _Distance:
    return 1 / n_samples + t2 / (n_samples - 1)


def _verdict(outside: int, q: int, t2: int) -> Verdict:
    """Each argument counts the limits that were passed."""
    reasons = ("t2",) * bool(t2) + ("q",) * bool(q) + ("outside_range",) * outside
    return ("ok", "suspect", "outlier")[max(t2, q, outside)], reasons


_VERDICTS = [_verdict(*passed) for passed in product(range(2), range(3), range(3))]


def _judged(limits: Limits, t2: float, q: float, outside: bool) -> Verdict:
    return _VERDICTS[
        9 * outside
        + 3 * ((q > limits.q_suspect) + (q > limits.q_outlier))
        + (t2 > limits.t2_suspect)
        + (t2 > limits.t2_outlier)
    ]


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


@dataclass(frozen=True, eq=False)
class Trust:
    """What validation found out about a model."""

    n_samples: int
    limits: Limits | None  # None where the model has no T² and Q
    errors: Matrix | None  # out-of-fold |error|/√(1 + leverage), each target's sorted
    lowest: Vector | None  # the calibrated range of each target; None for classes
    highest: Vector | None
    margin: Vector  # stands in for the interval's half-width where there is no interval
    screen: Screen | None = None  # where `auto` chose preprocessing

    def half_widths(
        self, t2: Vector | None, count: int, confidence: float
    ) -> tuple[Matrix | None, list[Notice]]:
        if self.errors is None:
            return None, []
        spread, warnings = _spread(self.errors, confidence)
        growth = np.ones(count) if t2 is None else np.sqrt(1 + leverage(t2, self.n_samples))
        return growth[:, None] * spread, warnings

    def outside(self, values: Matrix, half_widths: Matrix | None) -> Mask:
        if self.lowest is None or self.highest is None:
            return np.zeros(len(values), dtype=bool)
        beyond = np.maximum(self.lowest - values, values - self.highest)
        return np.asarray((beyond > (self.margin if half_widths is None else half_widths)).any(1))

    def verdicts(self, t2: Vector | None, q: Vector | None, outside: Mask) -> list[Verdict]:
        limits = self.limits
        if limits is None or t2 is None or q is None:
            return [_VERDICTS[9] if far else ("unchecked", ()) for far in outside.tolist()]
        rows = zip(t2.tolist(), q.tolist(), outside.tolist(), strict=True)
        return [_judged(limits, *row) for row in rows]

    def of_one(
        self, value: float, t2: float, q: float, confidence: float
    ) -> tuple[float, Verdict, list[Notice]] | None:
        """The half-width and verdict of a single value, where the model has both. NumPy takes
        longer to be called for one number than Python takes to work it out."""
        if (
            self.errors is None
            or self.limits is None
            or self.lowest is None
            or self.highest is None
        ):
            return None
        spread, warnings = _spread(self.errors, confidence)
        half = sqrt(1 + leverage(t2, self.n_samples)) * spread.item()
        outside = max(self.lowest.item() - value, value - self.highest.item()) > half
        return half, _judged(self.limits, t2, q, outside), warnings
