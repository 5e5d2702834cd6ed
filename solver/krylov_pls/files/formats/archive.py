"""Zip files. Members are unpacked one at a time, and never under their own names."""

import re
import shutil
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from tempfile import SpooledTemporaryFile
from typing import BinaryIO, cast

from krylov_pls.data.errors import InputError
from krylov_pls.files.source import Source

_MAX_DEPTH = 3
_UTF8_NAME = 0x800
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^./]|~\$|thumbs\.db$|desktop\.ini$)", re.IGNORECASE)
_DOCUMENT = re.compile(
    r"^(read_?me|notes?|licen[cs]e)\b|\.(pdf|docx?|rtf|html?|png|jpe?g|log|ini|xml|json)$",
    re.IGNORECASE,
)
_PROSE = re.compile(r"(read[ _-]?me|notes|licen[cs]e)(\.txt)?|.*\.md", re.IGNORECASE)
# What zipfile raises for a directory or a stream that makes no sense.
_FAULTS = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, OverflowError, ValueError)


def matches(source: Source) -> bool:
    return source.read(4) in (b"PK\x03\x04", b"PK\x05\x06")


def is_document(member: Source) -> bool:
    """Whether it is the kind of file that lies beside spectra in a folder."""
    return _DOCUMENT.search(member.path.name) is not None


def is_prose(member: Source) -> bool:
    """Whether it is meant for people. Dates and settings in such text can look like a table."""
    return _PROSE.fullmatch(member.path.name) is not None


@contextmanager
def opened(source: Source) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(source.file) as archive:
            yield archive
    except InputError:
        raise
    except (*_FAULTS, NotImplementedError, OSError):
        raise source.damaged("it cannot be unpacked") from None


def check_depth(source: Source) -> None:
    if len(source.archives) >= _MAX_DEPTH:
        raise source.error("unknown_format", "zips are nested too deeply. Unpack the inner ones.")


def members(source: Source) -> Iterator[Source]:
    check_depth(source)
    if source.archives:
        source.count_file()
    with opened(source) as archive:
        entries = [
            entry
            for entry in archive.infolist()
            if not entry.filename.endswith(("/", "\\")) and not _CLUTTER.search(entry.filename)
        ]
        # zipfile stops at the declared size, so a member cannot outgrow this claim.
        source.expand(sum(entry.file_size for entry in entries))
        for entry in entries:
            with SpooledTemporaryFile(16 << 20) as file:
                member = replace(
                    source,
                    name=_name(entry),
                    file=cast(BinaryIO, file),
                    archives=(*source.archives, source.name),
                )
                _unpack(archive, entry, member)
                yield member


def _unpack(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, member: Source) -> None:
    if entry.flag_bits & 1:
        raise member.error("unknown_format", "it has a password. Zip it without one.")
    # zipfile bounds the output of deflate only: a bzip2 block expands whole, whatever it declares.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise member.error(
            "unknown_format", "its compression is not supported. Zip it with the method Deflate."
        )
    try:
        with archive.open(entry) as packed:
            shutil.copyfileobj(packed, member.file)
    except _FAULTS:
        raise member.damaged("it cannot be unpacked") from None


def _name(entry: zipfile.ZipInfo) -> str:
    """macOS and Linux write UTF-8 names without the flag that says so."""
    if not entry.flag_bits & _UTF8_NAME:
        with suppress(UnicodeError):
            return entry.filename.encode("cp437").decode()
    return entry.filename
