"""Delimited text: CSV, TSV, and what instruments export under a header of their own."""

import re
from collections.abc import Iterator

from krylov_pls.files.batch import Batch
from krylov_pls.files.source import Source
from krylov_pls.files.tables.decoding import head_text
from krylov_pls.files.tables.layout import find_layout
from krylov_pls.files.tables.spectra import read_table
from krylov_pls.files.tables.splitting import text_table

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_PADDING = re.compile(r'\0{4,}|(?<=[ -~])\0+(?=[\s,;"])|(?<=\n)\0+(?=[ -~])|\0+$')
_MARKUP = re.compile(r"""\s*(%PDF|<\?xml|<!doctype|<html|\{\\rtf|\{\s*"|\[\s*[\[{])""", re.I)


def matches(source: Source) -> bool:
    head = head_text(source)
    # Exports pad a field, a line or the whole file with NULs.
    text = _PADDING.sub("", head)
    is_padded_text = "\n" in text or "\r" in text or 2 * len(text) >= len(head)
    is_plain = len(_CONTROL.findall(text)) <= len(text) // 100
    return is_padded_text and is_plain and not _MARKUP.match(head)


def read(source: Source) -> Iterator[Batch]:
    table = text_table(source)
    return read_table(table, find_layout(table))
