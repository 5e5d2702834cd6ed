"""One JSON list of numbers as an array, by the fastest parser that is installed."""

import threading
from typing import Any

import numpy as np
import orjson

from krylov_pls.data.arrays import Vector

try:
    from simdjson import Parser
except ImportError:  # it is in the `fast` extra, and has no wheel for some platforms
    Parser = None  # type: ignore[assignment, misc]

_IN_NUMBERS = b"0123456789+-.eE, \t\r\n"
_LONG_ROW_BYTES = 128 << 10
_this_thread = threading.local()


def read_row(text: bytes) -> Vector:
    """Raises ValueError unless every item is a finite number.

    `text` ends at its first "]". So it holds no inner list, which simdjson would flatten.
    """
    if Parser is not None:
        try:
            return np.frombuffer(_parser_for(text).parse(text).as_buffer(of_type="d"))
        except (ValueError, TypeError, RuntimeError):
            pass  # not all that it refuses is a fault: a whole number may be past 64 bits
    if text.translate(None, _IN_NUMBERS) != b"[]":  # NumPy would convert null, "2" and true
        raise ValueError("not a list of numbers")
    return np.array(orjson.loads(text), np.float64)


def _parser_for(text: bytes) -> Any:
    """A parser keeps its buffers, so each thread uses one again, unless they would be large."""
    if len(text) > _LONG_ROW_BYTES:
        return Parser()
    if not hasattr(_this_thread, "parser"):
        _this_thread.parser = Parser()
    return _this_thread.parser
