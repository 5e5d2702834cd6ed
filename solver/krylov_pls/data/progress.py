"""Reporting how far a fit has come."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

# Given the fraction done and the stage. An exception that it raises ends the fit.
OnProgress: TypeAlias = Callable[[float, str], None]


@dataclass(frozen=True)
class Progress:
    """A stage, which covers the fractions from `start` to `end` of the whole."""

    listener: OnProgress | None
    stage: str = ""
    start: float = 0.0
    end: float = 1.0

    def __call__(self, fraction: float) -> None:
        if self.listener is not None:
            self.listener(self._at(fraction), self.stage)

    def part(self, start: float, end: float, stage: str | None = None) -> "Progress":
        """Begin a part of this stage."""
        part = Progress(self.listener, stage or self.stage, self._at(start), self._at(end))
        part(0)
        return part

    def _at(self, fraction: float) -> float:
        return min(self.start + fraction * (self.end - self.start), self.end)
