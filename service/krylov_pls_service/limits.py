"""The limits on what a request may ask for, each checked before the memory is spent."""

from krylov_pls_service.errors import InvalidError, TooLargeError
from krylov_pls_service.settings import Settings


def size(count: float) -> str:
    for unit in ("bytes", "KiB", "MiB", "GiB"):
        if count < 1024:
            return f"{count:.4g} {unit}"
        count /= 1024
    return f"{count:.4g} TiB"


def check_body(settings: Settings, n_bytes: int, route_limit: int | None) -> None:
    if route_limit is not None and route_limit < min(n_bytes, settings.max_body_bytes):
        raise TooLargeError(
            f"The request body, uncompressed, is larger than {size(route_limit)}, which is all "
            "that this route takes. Check the address: it is not one for spectra or files."
        )
    if n_bytes > settings.max_body_bytes:
        raise TooLargeError(
            f"The request body, uncompressed, is larger than {size(settings.max_body_bytes)}. "
            "Send less at a time, or raise KRYLOV_PLS_MAX_BODY_BYTES."
        )


def check_reading_memory(settings: Settings, n_bytes: int) -> None:
    if n_bytes > max(settings.max_fit_memory_bytes, settings.max_body_bytes):
        raise TooLargeError(
            f"Reading this body would take about {size(n_bytes)} of memory. "
            "Send less at a time, or raise KRYLOV_PLS_MAX_FIT_MEMORY_BYTES."
        )


def check_variables(settings: Settings, count: int, location: str) -> None:
    if count > settings.max_variables:
        raise InvalidError(
            "too_many_variables",
            f"The spectra have {count:,} variables; the limit is {settings.max_variables:,}. "
            "Send a narrower range, or raise KRYLOV_PLS_MAX_VARIABLES.",
            location,
        )


def check_components(settings: Settings, count: int | None, location: str) -> None:
    if count is not None and count > settings.max_components:
        raise InvalidError(
            "too_many_components",
            f"{location} is {count:,}; the limit is {settings.max_components:,}. "
            "Ask for fewer, or raise KRYLOV_PLS_MAX_COMPONENTS.",
            location,
        )


def check_fit_memory(settings: Settings, n_bytes: int) -> None:
    if n_bytes > settings.max_fit_memory_bytes:
        raise InvalidError(
            "too_much_memory",
            f"This fit is estimated to need {size(n_bytes)} of memory; the limit is "
            f"{size(settings.max_fit_memory_bytes)}. Use fewer samples, variables or components, "
            "or raise KRYLOV_PLS_MAX_FIT_MEMORY_BYTES.",
        )
