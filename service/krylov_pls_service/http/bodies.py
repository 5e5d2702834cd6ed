"""JSON bodies as checked schemas.

A JSON parser holds the interpreter lock and makes an object of every number. So `x` is cut out
of the text and read a row at a time, straight into an array, while other requests go on.
"""

import codecs
import io
import re
import secrets
from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
import orjson
from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from krylov_pls.data.arrays import Matrix
from krylov_pls_service import limits
from krylov_pls_service.errors import InvalidError
from krylov_pls_service.http.rows import RowReader
from krylov_pls_service.settings import Settings

Body = TypeVar("Body", bound=BaseModel)

LARGE_BYTES = 128 << 10

_X = re.compile(rb'"x"\s*:\s*(\[)\s*\[')
_AFTER_ROW = re.compile(rb"[ \t\r\n]*(?:(\])|,[ \t\r\n]*\[)")
_BYTES_PER_OBJECT = 80  # a parsed number, and its checked copy


async def read_body(request: Request) -> bytes:
    """The body, held in memory only once. The gate has already bounded its size."""
    buffer = io.BytesIO()
    async for chunk in request.stream():
        buffer.write(chunk)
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
    try:
        return schema.model_validate(document)
    except ValidationError as error:
        faults = error.errors(include_url=False, include_context=False)
        raise RequestValidationError([{**f, "loc": ("body", *f["loc"])} for f in faults]) from None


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
    # Where the token turns up after parsing shows whether the match was the real field.
    token = secrets.token_hex(16)
    try:
        document = load_json(body[: found.start(1)] + orjson.dumps(token) + body[end:], settings)
    except InvalidError:
        return None
    for holder in _holders(document):
        if holder.get("x") == token:
            holder["x"] = _read_rows(body, rows, settings)
            return None if holder["x"] is None else document
    return None


def _holders(document: Any) -> Iterator[dict[str, Any]]:
    if isinstance(document, dict):
        yield document
        if isinstance(document.get("data"), dict):
            yield document["data"]


def _row_spans(body: bytes, start: int, settings: Settings) -> tuple[list[slice], int]:
    """Where each row lies, brackets included, and where the table ends: 0 if it does not."""
    spans: list[slice] = []
    while (stop := body.find(b"]", start)) >= 0 and (after := _AFTER_ROW.match(body, stop + 1)):
        if not spans and stop - start > settings.max_variables:
            limits.check_variables(settings, body.count(b",", start, stop) + 1, "x")
        spans.append(slice(start - 1, stop + 1))
        if after[1]:
            return spans, after.end()
        limits.check_reading_memory(settings, len(spans) * 2 * _BYTES_PER_OBJECT)
        start = after.end()
    return spans, 0


def _read_rows(body: bytes, spans: list[slice], settings: Settings) -> Any:
    """None for a fault in a small body, which costs little to parse again as a whole."""
    reader, x = RowReader(), np.empty((0, 0))
    for row, span in enumerate(spans):
        try:
            values = reader.read(body[span])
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
