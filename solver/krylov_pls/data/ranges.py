"""What a recipe's numbers and words may be."""

from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from krylov_pls.data.errors import InputError, listing
from krylov_pls.data.recipe import OptionValue


@dataclass(frozen=True)
class Range:
    """A flag, a word among `words`, or a number from `low` to `high`, ends included."""

    kind: type[bool] | type[int] | type[float] | type[str]
    default: OptionValue | None = None
    low: float = 0
    high: float = 1e100
    words: Collection[str] = ()

    def require(self, value: Any, location: str) -> OptionValue:
        """The value as a plain bool, int, float or str."""
        if self.kind is str:
            return require_word(value, self.words, location)
        if self.kind is bool:
            if isinstance(value, bool):
                return value
            raise InputError("invalid_value", f"{location} must be true or false.", location)
        number = isinstance(value, Integral if self.kind is int else Real)
        if number and not isinstance(value, bool) and self.low <= value <= self.high:
            return int(value) if self.kind is int else float(value)
        what = "a whole number" if self.kind is int else "a number"
        raise InputError(
            "out_of_range",
            f"{location} must be {what} from {self.low:g} to {self.high:g}.",
            location,
        )


def require_word(value: object, words: Collection[str], location: str) -> str:
    if not isinstance(value, str) or value not in words:
        raise InputError(
            "unknown_name",
            f"{location} is {listing([value])}. Use one of {listing(words, limit=30)}.",
            location,
        )
    return value
