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
_MARKUP = re.compile(r"""\s*(%PDF|<\?xml|<!doctype|<html|\{\\rtf|\{\s*"|\[\s*[\[{])""", re.I)


def matches(source: Source) -> bool:
    head = head_text(source)
    # Fixed-width exports pad their text with NULs.
    controls = len(_CONTROL.findall(re.sub(r"(?<=[ -~])\0+(?=[\s,;\"])", "", head)))
    return controls <= len(head) // 100 and not _MARKUP.match(head)


def read(source: Source) -> Iterator[Batch]:
    table = text_table(source)
    return read_table(table, find_layout(table))
