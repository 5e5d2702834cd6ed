"""JSON bodies as checked schemas.

A JSON parser holds the interpreter lock and makes an object of every number. So `x` is cut out
of the text and read a row at a time, straight into an array, while other requests go on.
"""

import codecs
import io
import re
import secrets
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
import orjson
from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError
from pydantic_core import from_json
from starlette.requests import ClientDisconnect

from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls_service import limits
from krylov_pls_service.errors import InvalidError
from krylov_pls_service.http.rows import read_row
from krylov_pls_service.settings import Settings

Body = TypeVar("Body", bound=BaseModel)

LARGE_BYTES = 128 << 10


def _json_pattern(pattern: bytes) -> re.Pattern[bytes]:
    """A space in the pattern stands for any of JSON's white space, or none."""
    return re.compile(pattern.replace(b" ", rb"[ \t\r\n]*"))


_X = re.compile(rb'"x"\s*:\s*(\[)\s*\[')
_AFTER_ROW = _json_pattern(rb" (?:(?P<table_end>\])|, \[)")
_AXIS = re.compile(rb'"axis"\s*:\s*\[')
_BYTES_PER_OBJECT = 80  # a parsed number, and its checked copy
# Takes the place of `x` while the rest is parsed. No caller can know it, and no reply shows it.
_TOKEN = secrets.token_hex(16)
_TOKEN_JSON = orjson.dumps(_TOKEN)
_AXIS_TOKEN = secrets.token_hex(16)  # and of `axis`
_AXIS_TOKEN_JSON = orjson.dumps(_AXIS_TOKEN)


async def read_body(request: Request) -> bytes:
    """The body, held in memory only once. The router has already bounded its size."""
    buffer = io.BytesIO()
    while True:  # not `request.stream()`, whose generator is slow to set up
        message = await request.receive()
        if message["type"] == "http.disconnect":
            raise ClientDisconnect
        buffer.write(message.get("body", b""))
        if not message.get("more_body"):
            return buffer.getvalue()


async def parse_body(schema: type[Body], body: bytes, settings: Settings) -> Body:
    """`parse`, in a thread if the body is large."""
    if len(body) > LARGE_BYTES:
        return await run_in_threadpool(parse, schema, body, settings)
    return parse(schema, body, settings)


def parse(schema: type[Body], body: bytes, settings: Settings) -> Body:
    document = _with_array(body, settings)
    if document is None:
        document = load_json(body or b"{}", settings)
    return checked(schema, document, "body")


def checked(schema: type[Body], document: Any, part: str) -> Body:
    """`part` is where in the request the document came from, for a fault's location."""
    try:
        return schema.model_validate(document)
    except ValidationError as error:
        faults = error.errors(include_url=False, include_context=False)
        raise RequestValidationError([{**f, "loc": (part, *f["loc"])} for f in faults]) from None


def load_json(text: bytes, settings: Settings) -> Any:
    """Any JSON. NaN and Infinity are let through, for a schema to say where they are."""
    if len(text) > LARGE_BYTES:
        limits.check_reading_memory(settings, _BYTES_PER_OBJECT * text.count(b","))
    try:
        return from_json(text.removeprefix(codecs.BOM_UTF8), cache_strings="keys")
    except ValueError as error:
        raise InvalidError(
            "invalid_json",
            f"The body is not JSON in UTF-8: {error}. Correct it. Files go to an upload route.",
            "body",
        ) from None


def _with_array(body: bytes, settings: Settings) -> Any:
    """The document with its `x` as an array, or None if that is not plainly a list of lists."""
    found = _X.search(body)
    if found is None:
        return None
    rows, end = _row_spans(body, found.end(), settings)
    if not end:
        return None
    rest, axis = _without_axis(body[: found.start(1)] + _TOKEN_JSON + body[end:])
    try:
        document = load_json(rest, settings)
    except InvalidError:
        return None
    holder = _holder_of_token(document)
    if holder is None:  # the match was not the real field
        return None
    if axis is not None:
        if holder.get("axis") != _AXIS_TOKEN:
            return None
        holder["axis"] = axis
    holder["x"] = _read_rows(body, rows, settings)
    return None if holder["x"] is None else document


def _without_axis(text: bytes) -> tuple[bytes, Vector | None]:
    """The text with a token for its axis, if that is plainly a list of numbers."""
    found = _AXIS.search(text)
    if found is not None:
        start, stop = found.end() - 1, text.find(b"]", found.end()) + 1
        axis = _known_axis(text[start:stop]) if start < stop <= start + LARGE_BYTES else None
        if axis is not None:
            return text[:start] + _AXIS_TOKEN_JSON + text[stop:], axis
    return text, None


@lru_cache(maxsize=16)
def _known_axis(text: bytes) -> Vector | None:
    """An instrument sends the same axis with every spectrum. Requests share the array."""
    try:
        axis = read_row(text)
    except ValueError:
        return None
    axis.flags.writeable = False
    return axis if axis.size else None


def _holder_of_token(document: Any) -> dict[str, Any] | None:
    """Spectra are in the document itself, or in its `data`."""
    if isinstance(document, dict):
        for holder in (document, document.get("data")):
            if isinstance(holder, dict) and holder.get("x") == _TOKEN:
                return holder
    return None


def _row_spans(body: bytes, start: int, settings: Settings) -> tuple[list[slice], int]:
    """Where each row lies, brackets included, and where the table ends: 0 if it does not."""
    spans: list[slice] = []
    while True:
        stop = body.find(b"]", start)
        after = _AFTER_ROW.match(body, stop + 1) if stop >= 0 else None
        if after is None:
            return spans, 0
        if not spans and stop - start > settings.max_variables:
            limits.check_variables(settings, body.count(b",", start, stop) + 1, "x")
        spans.append(slice(start - 1, stop + 1))
        if after["table_end"]:
            return spans, after.end()
        limits.check_reading_memory(settings, len(spans) * 2 * _BYTES_PER_OBJECT)
        start = after.end()


def _read_rows(body: bytes, spans: list[slice], settings: Settings) -> Any:
    """None for a fault in a small body, which costs little to parse again as a whole."""
    x = np.empty((0, 0))
    for row, span in enumerate(spans):
        try:
            values = read_row(body[span])
            if row == 0:
                limits.check_reading_memory(settings, len(spans) * values.nbytes)
                x = np.empty((len(spans), len(values)))
            if not 0 < len(values) == x.shape[1]:
                raise ValueError
            x[row] = values
        except ValueError:
            if len(body) <= LARGE_BYTES:
                return None
            return _up_to_fault(x[:row], load_json(body[span], settings))
    return x


def _up_to_fault(good: Matrix, faulty: Any) -> list[Any]:
    """A table whose last row is the faulty one, for the usual checks to refuse in their words.

    The rows before it are only there to be counted, so one short list stands for them all.
    """
    is_numbers = all(type(value) in (int, float) and abs(value) < 1e308 for value in faulty)
    if is_numbers and len(good):
        raise InvalidError(
            "ragged_rows",
            f"Row {len(good) + 1} of x has {len(faulty)} values, but row 1 has {good.shape[1]}. "
            "Give every row the same number.",
            f"x[{len(good)}]",
        )
    return [[]] * len(good) + [faulty]
