"""Reading a form, within the limit on files and only if all of it arrived."""

from fastapi import Request
from python_multipart.multipart import parse_options_header
from starlette.exceptions import HTTPException
from starlette.types import Message, Receive

from krylov_pls_service.errors import InvalidError, UnsupportedMediaError

_MULTIPART = "multipart/form-data"
_FORM_TYPES = (_MULTIPART, "application/x-www-form-urlencoded")


class _EndWatch:
    """Passes a body on, and notes its closing boundary.

    The parser does not ask for one, and without it drops the last part in silence.
    """

    def __init__(self, receive: Receive, boundary: bytes) -> None:
        self._receive = receive
        self._closing = b"\r\n--" + boundary + b"--"
        self._tail = b"\r\n"  # the boundary may be cut between two messages, or start the body
        self.is_closed = False

    async def __call__(self) -> Message:
        message = await self._receive()
        seen = self._tail + message.get("body", b"")
        self.is_closed |= self._closing in seen
        self._tail = seen[-len(self._closing) :]
        return message


async def with_form(request: Request, most_files: int) -> Request:
    """The request, with its form read."""
    content_type = request.headers.get("content-type", "")
    if not content_type.lower().startswith(_FORM_TYPES):
        raise UnsupportedMediaError(
            "unsupported_media_type",
            "This route takes a form. Send multipart/form-data, as `curl -F file=@NAME` does.",
        )
    watch = _EndWatch(request.receive, parse_options_header(content_type)[1].get(b"boundary", b""))
    request = Request(request.scope, watch)
    try:
        # One more, for a table of references. The readers count the spectra's files exactly.
        form = await request.form(max_files=most_files + 1)
    except HTTPException as error:
        if "Too many files" in error.detail:
            raise InvalidError(
                "too_many_files",
                f"The upload has more than {most_files:,} files. Send fewer, "
                "or raise KRYLOV_PLS_MAX_FILES.",
                "file",
            ) from None
        message = f"The form cannot be read. {error.detail} Send multipart/form-data."
        raise InvalidError("invalid_form", message, "body") from None
    if content_type.lower().startswith(_MULTIPART) and not watch.is_closed:
        await form.close()
        raise InvalidError(
            "invalid_form",
            "The multipart body lacks its closing boundary, so its last part may be cut short. "
            "Send it again, ending with a line of two hyphens, the boundary and two hyphens.",
            "body",
        )
    return request
