"""Bytes to lines of text, in whichever encoding they were saved."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain

from krylov_pls.data.errors import listing
from krylov_pls.files.source import Source
from krylov_pls.files.tables.code_pages import guess_code_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_MAX_LINE = 16 << 20
_INVISIBLE = re.compile("[\0\x1a\ufeff\u200b]")
_LOST_BLOCK = re.compile(r"[\d.]\0++[\d.]")
_WESTERN = "krylov_pls_western"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN, _as_western)


def clean(cell: str) -> str:
    """A name as it looks: without padding, and with accents in one form."""
    if cell.isascii() and cell.isprintable():
        return cell.strip()
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).strip()


def head_text(source: Source) -> str:
    """The start of a file, for telling its format."""
    return source.read(8192).decode(_unicode_form(source) or "latin-1", "replace")


def text_lines(source: Source) -> Iterator[str]:
    """Lines that end in "\\n", but for the last. Stray bytes in UTF-8 are read as Windows-1252."""
    return chain.from_iterable(_blocks_of_lines(source))


def _blocks_of_lines(source: Source) -> Iterator[list[str]]:
    encoding = _unicode_form(source) or _code_page(source) or "utf-8"
    errors = "replace"
    if encoding in ("utf-8", "utf-8-sig") or (
        encoding == "cp1252" and not source.context.hints.encoding
    ):
        encoding, errors = "utf-8-sig", _WESTERN
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), True)
    rest, count = "", 0
    for chunk in _chunks(source):
        text = rest + decoder.decode(chunk, final=not chunk)
        if "\0" in text:
            text = _without_padding(source, text, count)
        end = text.rfind("\n") + 1
        lines, rest = io.StringIO(text[:end], newline="\n").readlines(), text[end:]
        count += len(lines)
        yield lines
        if len(rest) > _MAX_LINE:
            raise source.error(
                "too_many_variables", f"a line is longer than {_MAX_LINE:,} characters."
            )
    if rest := rest.rstrip("\0"):
        yield [rest]


def _without_padding(source: Source, text: str, lines_before: int) -> str:
    """Instruments pad their text with NULs, but within a number they mark a block that was lost."""
    if lost := _LOST_BLOCK.search(text):
        line = lines_before + text.count("\n", 0, lost.start()) + 1
        raise source.damaged("a number is interrupted by NUL bytes", line)
    return text.replace("\0", "") + "\0" * text.endswith("\0")


def doubt_encoding(source: Source, names: Iterable[str]) -> None:
    """Warn if names that are kept depend on a guess at the code page."""
    if source.sheet is not None or source.context.hints.encoding:
        return
    doubtful = [name for name in names if not name.isascii()]
    if doubtful and not _unicode_form(source) and (guess := _code_page(source)):
        source.warn(
            "encoding_assumed",
            f"it is not UTF-8, so it was read as {guess}. If {listing(doubtful, 3)} is "
            "misspelt, name its code page with encoding, such as cp1251, cp932 or gbk.",
        )


def _unicode_form(source: Source) -> str | None:
    head = source.read(512)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _chunks(source: Source) -> Iterator[bytes]:
    """The file in pieces, the last of them empty. Other reads may come between them."""
    at, chunk = 0, b"start"
    while chunk:
        source.file.seek(at)
        chunk = source.file.read(1 << 18)
        at += len(chunk)
        yield chunk


def _code_page(source: Source) -> str | None:
    """None for UTF-8, else the encoding that the hint names or the first odd bytes suggest."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    for chunk in _chunks(source):
        try:
            decoder.decode(chunk, final=not chunk)
        except UnicodeDecodeError:
            return source.context.hints.encoding or guess_code_page(chunk)
    return None
