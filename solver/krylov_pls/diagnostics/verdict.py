"""The interval and the verdict that go with each predicted value."""

from dataclasses import dataclass
from itertools import product
from math import ceil

import numpy as np

from krylov_pls.arrays import Mask, Matrix, Vector
from krylov_pls.diagnostics.limits import Limits
from krylov_pls.diagnostics.screen import Screen
from krylov_pls.errors import Notice


def leverage(t2: Vector, n_samples: int) -> Vector:
    return 1 / n_samples + t2 / (n_samples - 1)


def _verdict(outside: int, q: int, t2: int) -> tuple[str, tuple[str, ...]]:
    """Each argument counts the limits that were passed."""
    reasons = ("t2",) * bool(t2) + ("q",) * bool(q) + ("outside_range",) * outside
    return ("ok", "suspect", "outlier")[max(t2, q, outside)], reasons


_VERDICTS = [_verdict(*passed) for passed in product(range(2), range(3), range(3))]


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
        n, warnings = len(self.errors), []
        rank = max(ceil(confidence * (n + 1) - 1e-9), 1)
        if rank > n:
            message = (
                f"{n} validation errors support a confidence of at most {n / (n + 1):.3g}, so the "
                "interval is the widest that they give. Train on more samples."
            )
            warnings.append(Notice("confidence_not_reached", message))
        growth = np.ones(count) if t2 is None else np.sqrt(1 + leverage(t2, self.n_samples))
        return growth[:, None] * self.errors[min(rank, n) - 1], warnings

    def outside(self, values: Matrix, half_widths: Matrix | None) -> Mask:
        if self.lowest is None or self.highest is None:
            return np.zeros(len(values), dtype=bool)
        beyond = np.maximum(self.lowest - values, values - self.highest)
        return np.asarray((beyond > (self.margin if half_widths is None else half_widths)).any(1))

    def verdicts(
        self, t2: Vector | None, q: Vector | None, outside: Mask
    ) -> list[tuple[str, tuple[str, ...]]]:
        """A status and its reasons for each sample."""
        limits = self.limits
        if limits is None or t2 is None or q is None:
            return [_VERDICTS[9] if far else ("unchecked", ()) for far in outside.tolist()]
        return [
            _VERDICTS[
                9 * far
                + 3 * ((b > limits.q_suspect) + (b > limits.q_outlier))
                + (a > limits.t2_suspect)
                + (a > limits.t2_outlier)
            ]
            for a, b, far in zip(t2.tolist(), q.tolist(), outside.tolist(), strict=True)
        ]
