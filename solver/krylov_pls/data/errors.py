"""What the solver refuses, and what it adjusts or doubts."""

from collections.abc import Iterable
from dataclasses import dataclass


class KrylovPLSError(ValueError):
    """A refusal. `code` is stable, and the message names the cause and the remedy."""

    def __init__(self, code: str, message: str, location: str = "") -> None:
        super().__init__(code, message, location)
        self.code = code
        self.message = message
        self.location = location  # the field at fault, such as "x[3][17]", or ""

    def __str__(self) -> str:
        return self.message


class InputError(KrylovPLSError):
    """The data or the recipe cannot be used as given."""


class WrongTypeError(InputError, TypeError):
    """An argument is not the kind of thing that is needed. The message says what to pass."""

    def __init__(self, location: str, given: object, wanted: str, hint: str = "") -> None:
        message = f"{location} is of type {type(given).__name__}. Pass {wanted}.{hint}"
        super().__init__("wrong_type", message, location)

    def __reduce__(self) -> tuple[type, tuple[str, str, str]]:
        """As it crosses between processes, such as those of a parallel grid search."""
        return InputError, (self.code, self.message, self.location)


class UnavailableError(KrylovPLSError):
    """The calibration's method does not have what was asked for."""


class KrylovPLSWarning(UserWarning):
    """A Notice, from a call whose result has no place for one."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Notice:
    """A warning that travels with a result."""

    code: str
    message: str
    sample_ids: tuple[str, ...] | None = None  # where it is about samples: all of them, worst first


def listing(names: Iterable[object], limit: int = 8) -> str:
    """Quote names for a message, briefly however many or long they are."""
    texts = [str(name) for name in names]
    shown = ", ".join(
        repr(text if len(text) <= 60 else text[:57] + "...") for text in texts[:limit]
    )
    return shown if len(texts) <= limit else f"{shown} and {len(texts) - limit} more"
