"""Requests to a service: sent again while that is safe, and refused with the library's errors."""

import random
import time
import uuid
from email.utils import parsedate_to_datetime
from typing import Any

import httpx
import orjson

from krylov_pls.data.errors import InputError, KrylovPLSError, UnavailableError, listing

_PASSING = (429, 502, 503, 504)
_OF_THE_INPUT = (413, 415, 422)
_LACKS = ("not_available", "not_exportable")
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 120.0
_CONNECT_SECONDS = 10


class ServiceError(KrylovPLSError):
    """The trouble is not in the data: the service is down or busy, or lacks the model or the key.

    `status` is the reply's, or None where there was none.
    """

    def __init__(
        self, code: str, message: str, location: str = "", status: int | None = None
    ) -> None:
        super().__init__(code, message, location)
        self.status = status


class Connection:
    def __init__(self, url: str, key: str | None, retries: int, timeout: float) -> None:
        address = _address(url)
        if key and not (key.isascii() and key.isprintable()):
            message = "The key has a character that no key has. Copy it again."
            raise InputError("invalid_key", message, "key")
        self._shown = f"{address.scheme}://{address.netloc.decode()}"  # without any password
        self._retries = retries
        self._http = httpx.Client(
            base_url=address,
            headers={"X-API-Key": key.strip()} if key else {},
            timeout=httpx.Timeout(timeout, connect=min(timeout, _CONNECT_SECONDS)),
            trust_env=address.host not in _LOOPBACK,  # an office's proxy cannot reach this machine
        )

    def close(self) -> None:
        self._http.close()

    def ask(self, method: str, path: str, body: Any = None, **options: Any) -> Any:
        """`send`, with JSON both ways."""
        if body is not None:
            options["content"] = orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY)
        reply = self.send(method, path, **options)
        try:
            return orjson.loads(reply.content)
        except orjson.JSONDecodeError:
            raise self._unexpected(reply) from None

    def send(
        self, method: str, path: str, once: str | None = None, **options: Any
    ) -> httpx.Response:
        """Every try of a POST has the same Idempotency-Key: `once`, or else a new one."""
        headers = {"Idempotency-Key": once or uuid.uuid4().hex} if method == "POST" else {}
        if "content" in options:
            headers["Content-Type"] = "application/json"
        tries = 0
        while True:
            pause = _FIRST_PAUSE * 2 ** min(tries, 6) * random.uniform(0.75, 1)
            try:
                reply = self._http.request(method, path, headers=headers, **options)
            except httpx.RequestError as failure:
                error: KrylovPLSError = self._unreachable(failure)
            else:
                if reply.is_success:
                    return reply
                error = self._refusal(reply)
                if reply.status_code not in _PASSING:
                    raise error
                pause = max(pause, _asked_pause(reply.headers.get("Retry-After", "")))
            tries += 1
            if tries > self._retries or pause > _LONGEST_PAUSE:
                raise error
            time.sleep(pause)

    def _refusal(self, reply: httpx.Response) -> KrylovPLSError:
        try:
            problem = orjson.loads(reply.content)
            code, message = problem["code"], problem["detail"]
            location = problem["errors"][0]["location"] if problem["errors"] else ""
        except (ValueError, LookupError, TypeError):
            return self._unexpected(reply)
        if code in _LACKS:
            return UnavailableError(code, message, location)
        if reply.status_code in _OF_THE_INPUT:
            return InputError(code, message, location)
        return ServiceError(code, message, location, reply.status_code)

    def _unreachable(self, failure: httpx.RequestError) -> ServiceError:
        cause = str(failure).rstrip(".") or type(failure).__name__
        message = f"The service at {self._shown} does not answer ({cause}). Check that it runs."
        return ServiceError("unreachable", message)

    def _unexpected(self, reply: httpx.Response) -> ServiceError:
        moved = reply.headers.get("Location") if reply.is_redirect else None
        message = (
            f"{self._shown} answered {reply.status_code} {reply.reason_phrase}, but not as "
            f"krylov-pls does. Check the address{f', which leads to {moved}' if moved else ''}."
        )
        return ServiceError("unexpected_reply", message, "", reply.status_code)


def _address(url: str) -> httpx.URL:
    try:
        address = httpx.URL(url)
        if address.scheme in ("http", "https") and address.host:
            return address
    except (httpx.InvalidURL, TypeError):
        pass
    message = f"{listing([url])} is not an address. Give one such as http://localhost:8000."
    raise InputError("invalid_value", message, "url")


def _asked_pause(retry_after: str) -> float:
    """The header holds seconds or a date."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    except ValueError:
        return 0.0
