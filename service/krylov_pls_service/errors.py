"""What the service refuses or cannot do. The solver's own errors pass through unchanged."""

import errno
from typing import Self


class ServiceError(Exception):
    """`code` is stable, and the message names the cause and the remedy."""

    status = 500

    def __init__(self, code: str, message: str, location: str = "") -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.location = location
        self.headers: dict[str, str] = {}

    def copy(self) -> Self:
        twin = type(self).__new__(type(self), self.message)
        vars(twin).update(vars(self))
        return twin


class UnauthorizedError(ServiceError):
    status = 401

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.headers["WWW-Authenticate"] = "Bearer"


class ForbiddenError(ServiceError):
    status = 403


class NotFoundError(ServiceError):
    status = 404

    def __init__(self, thing: str, listed_at: str) -> None:
        # The name that was asked for stays out: it may be anything, a mistyped key included.
        super().__init__(
            "not_found", f"There is no such {thing}. GET {listed_at} lists those that exist."
        )


class ClientTimeoutError(ServiceError):
    status = 408

    def __init__(self, seconds: float) -> None:
        super().__init__(
            "request_stalled",
            f"The rest of the request did not come within {seconds:g} seconds, so nothing was "
            "done. Send it again, and check its Content-Length.",
        )


class ConflictError(ServiceError):
    status = 409


class TooLargeError(ServiceError):
    status = 413

    def __init__(self, message: str) -> None:
        super().__init__("too_large", message)


class UnsupportedMediaError(ServiceError):
    status = 415


class InvalidError(ServiceError):
    status = 422


class BusyError(ServiceError):
    status = 429

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.headers["Retry-After"] = "10"


class OutageError(BusyError):
    """The database or the store does not answer. A write may or may not have happened."""

    status = 503


class OverloadError(BusyError):
    """The request is within its limits, but the service has no room for it now."""

    status = 503


class StorageFullError(ServiceError):
    status = 507

    def __init__(self) -> None:
        super().__init__(
            "storage_full",
            "The service has no space left to write to, so nothing was stored. "
            "Free some disk space, or delete data sets and models, and try again.",
        )


class SetupError(Exception):
    """A command cannot run as it is set up. The command line prints this and stops."""


def is_disk_full(error: BaseException) -> bool:
    full = (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))
    return isinstance(error, OSError) and error.errno in full
