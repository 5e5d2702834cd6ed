"""The table of formats. A format is a module with `matches(source)` and `read(source)`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Protocol

from krylov_pls.files.batch import Batch
from krylov_pls.files.contract import ReadError
from krylov_pls.files.formats import (
    archive,
    asd,
    asp,
    foss,
    gzipped,
    jcamp,
    matlab,
    npy,
    omnic,
    opus,
    parquet,
    perkin_elmer,
    sed,
    sig,
    spc,
    text,
    unread,
    wdf,
    workbook,
)
from krylov_pls.files.source import Source


class Format(Protocol):
    def matches(self, source: Source, /) -> bool: ...

    def read(self, source: Source, /) -> Iterable[Batch]: ...


# The first that matches reads the file, so those with the surest signature come first.
FORMATS: dict[str, Format] = {
    "Bruker OPUS": opus,
    "Thermo OMNIC": omnic,
    "NumPy .npy": npy,
    "PerkinElmer .sp": perkin_elmer,
    "Renishaw .wdf": wdf,
    "MATLAB .mat": matlab,
    "Parquet": parquet,
    "a workbook": workbook,
    "ASD": asd,
    "FOSS .nir or .cal": foss,
    "SPC": spc,
    "JCAMP-DX": jcamp,
    "SVC .sig": sig,
    "Spectral Evolution .sed": sed,
    "Agilent .asp": asp,
    "a text table": text,
}


def read_file(source: Source) -> Iterator[Batch]:
    """The spectra of a file, or of every file in a zip."""
    if source.size == 0:
        raise source.error("empty_file", "the file is empty. Export it again.")
    if gzipped.matches(source):
        with gzipped.unpacked(source) as inner:
            yield from read_file(inner)
        return
    unread.refuse(source)
    if archive.matches(source) and not workbook.matches(source):
        yield from _read_archive(source)
        return
    source.count_file()
    reader = next((reader for reader in FORMATS.values() if reader.matches(source)), None)
    if reader is None:
        raise source.error(
            "unknown_format",
            f"this is not a format that can be read. Send {', '.join(FORMATS)}, or a zip of these.",
        )
    yield from reader.read(source)


def _read_archive(source: Source) -> Iterator[Batch]:
    found = False
    for member in archive.members(source):
        if _is_references(member):
            continue
        if archive.is_prose(member):
            member.warn("file_skipped", "it was skipped for its name. Rename it if it has spectra.")
            continue
        try:
            for batch in read_file(member):
                found = True
                yield batch
        except ReadError as error:
            unreadable = error.code in ("unknown_format", "no_spectra", "empty_file")
            if not (unreadable and archive.is_document(member)):
                raise
            member.warn("file_skipped", "it holds no spectra, and was skipped.")
    if not found:
        raise source.error("no_spectra", "there are no spectra in this zip.")


def _is_references(member: Source) -> bool:
    """A zipped folder may hold a copy of the table that was sent as references."""
    if member.context.references is None:
        return False
    table = replace(member, file=member.context.references)
    return table.size == member.size and table.read() == member.read()
