"""One JSON list of numbers as an array, by the fastest parser that is installed."""

from contextlib import suppress
from typing import Any

import numpy as np
import orjson

from krylov_pls.data.arrays import Vector

try:
    from simdjson import Parser
except ImportError:  # it is in the `fast` extra, and has no wheel for some platforms
    Parser = None  # type: ignore[assignment, misc]

_IN_NUMBERS = b"0123456789+-.eE, \t\r\n"


class RowReader:
    """Holds a parser's buffers from row to row, so it belongs to one thread."""

    def __init__(self) -> None:
        self._parser: Any = None if Parser is None else Parser()

    def read(self, text: bytes) -> Vector:
        """Raises ValueError unless every item is a finite number.

        `text` ends at its first "]". So it holds no inner list, which simdjson would flatten.
        """
        if self._parser is not None:
            # Not everything that it refuses is a fault: a whole number may be past 64 bits.
            with suppress(ValueError, TypeError, RuntimeError):
                return np.frombuffer(self._parser.parse(text).as_buffer(of_type="d"))
        if text.translate(None, _IN_NUMBERS) != b"[]":  # NumPy would convert null, "2" and true
            raise ValueError("not a list of numbers")
        return np.array(orjson.loads(text), np.float64)
