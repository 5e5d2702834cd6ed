"""Every error as `application/problem+json` (RFC 9457). None echoes the body."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

import orjson
from fastapi import Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import Field
from starlette.exceptions import HTTPException

from krylov_pls import KrylovPLSError, UnavailableError
from krylov_pls_service import logs
from krylov_pls_service.errors import OverloadError, ServiceError, StorageFullError, is_disk_full
from krylov_pls_service.http.schemas import NULL, Reply

MEDIA_TYPE = "application/problem+json"

_MOST_FAULTS = 20
_LONGEST_NAME = 60
_MESSAGES = {
    "extra_forbidden": "This field is not known. Check its spelling, or leave it out",
    "missing": "This field is required",
    "float_type": 'Must be a number, not text, true, false or null. Write 2, not "2"',
    "finite_number": "Must be a finite number, not NaN or infinity",
    "model_type": "Must be a JSON object",
}


class Fault(Reply):
    location: str = Field(description="The field at fault, such as x[3][17]. Counts from 0.")
    message: str


class Problem(Reply):
    type: str
    title: str
    status: int
    detail: str = Field(description="The cause and the remedy.")
    code: str = Field(description="Stable, for programs to act on.")
    errors: list[Fault]


def respond_to(path: str, error: Exception) -> Response:
    """Under /v2, clients look for the message in `error`, and only in plain JSON."""
    response = respond(error)
    if path != "/v2" and not path.startswith("/v2/"):
        return response
    problem = orjson.loads(response.body)
    headers = {k: v for k, v in response.headers.items() if not k.startswith("content-")}
    return JSONResponse({"error": problem["detail"], **problem}, response.status_code, headers)


def respond(error: Exception) -> Response:
    """The one place where an exception becomes a reply."""
    if is_disk_full(error):
        error = StorageFullError()
    if isinstance(error, MemoryError):
        logs.warning("out_of_memory")
        detail = "The service ran out of memory. Try again shortly, or send less at a time."
        error = OverloadError("out_of_memory", detail)
    if isinstance(error, ServiceError):
        return _refusal(error.status, error, error.headers)
    if isinstance(error, KrylovPLSError):
        status = 413 if error.code == "too_large" else 422
        return _refusal(409 if isinstance(error, UnavailableError) else status, error)
    if isinstance(error, RequestValidationError):
        faults = [_fault(found) for found in error.errors()[:_MOST_FAULTS]]
        more = " See `errors` for the other faults." if len(faults) > 1 else ""
        detail = f"{faults[0].location}: {faults[0].message}{more}"
        return _problem(422, "invalid_request", detail, faults)
    if isinstance(error, HTTPException):
        code = HTTPStatus(error.status_code).name.lower()
        detail = f"{error.detail}. /docs lists the routes and their methods."
        return _problem(error.status_code, code, detail, headers=error.headers)
    logs.exception("request_error")
    detail = f"krylov-pls hit a fault. Its log has the details under {logs.request_id.get()}."
    return _problem(500, "internal_error", detail)


def _refusal(
    status: int, error: ServiceError | KrylovPLSError, headers: Mapping[str, str] | None = None
) -> Response:
    faults = [Fault(location=error.location, message=error.message)] if error.location else []
    return _problem(status, error.code, error.message, faults, headers)


def _problem(
    status: int,
    code: str,
    detail: str,
    faults: Sequence[Fault] = (),
    headers: Mapping[str, str] | None = None,
) -> Response:
    problem = Problem(
        type="about:blank",
        title=HTTPStatus(status).phrase,
        status=status,
        detail=detail.encode(errors="replace").decode(),
        code=code,
        errors=list(faults),
    )
    return Response(problem.model_dump_json(), status, headers, MEDIA_TYPE)


def _fault(found: Mapping[str, Any]) -> Fault:
    path = found["loc"][1:]  # after "body", "query", "path" or "header"
    steps = (f"[{step}]" if isinstance(step, int) else f".{step[:_LONGEST_NAME]}" for step in path)
    message = _MESSAGES.get(found["type"], found["msg"].removeprefix("Value error, "))
    if found.get("input") is NULL:
        message = "Must not be null. Give it a value, or leave it out"
    elif len(path) >= 3 and path[-3] == "x":
        row, column = path[-2:]
        message = f"Value {column + 1} of spectrum {row + 1} m{message[1:]}"
    return Fault(location="".join(steps).removeprefix(".") or "body", message=f"{message}.")
