"""An uploaded file's name, however its sender wrote the characters outside ASCII.

Browsers and curl send UTF-8 as it is. .NET sends `filename="=?utf-8?B?…?="` (RFC 2047) and
`filename*=utf-8''…` (RFC 8187), of which the form's parser reads only the first, undecoded.
"""

import re
from contextlib import suppress
from email.errors import HeaderParseError
from email.header import decode_header, make_header
from urllib.parse import unquote_to_bytes

from fastapi import UploadFile

_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"')
_EXTENDED = re.compile(r";\s*filename\*=([\w-]+)'[\w-]*'([^;\s]+)", re.IGNORECASE)
_ENCODED_WORDS = re.compile(r"(?:=\?[\w-]+\?[bq]\?[!->@-~]+\?= *)+", re.IGNORECASE)
_UNREADABLE = (LookupError, ValueError, HeaderParseError)


def name_of(file: UploadFile) -> str:
    """A name that only looks encoded stays as it is."""
    name = file.filename or ""
    disposition = _QUOTED.sub("", file.headers.get("content-disposition", ""))
    if extended := _EXTENDED.search(disposition):
        with suppress(*_UNREADABLE):
            return _text(unquote_to_bytes(extended[2].encode("latin-1")).decode(extended[1]))
    if _ENCODED_WORDS.fullmatch(name):
        with suppress(*_UNREADABLE):
            return _text(str(make_header(decode_header(name)))) or name
    return name


def _text(name: str) -> str:
    """Raises ValueError for half a surrogate pair, which UTF-7 can spell and no reply can hold."""
    return name.encode().decode()
