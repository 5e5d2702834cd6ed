"""Reading files by their paths, on the caller's own machine."""

import errno
import glob
import io
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, BinaryIO, Literal, TypeAlias, cast

from krylov_pls.data.errors import InputError, KrylovPLSWarning, WrongTypeError, listing
from krylov_pls.data.ranges import require_word
from krylov_pls.data.samples import Samples
from krylov_pls.data.saving import FilePath
from krylov_pls.files.contract import LIST_HINTS, Hints, ReadError, Reading, ReadLimits, Upload
from krylov_pls.files.reading import checked_hints, read_samples

File: TypeAlias = FilePath | BinaryIO
Files: TypeAlias = File | Sequence[File]

# Read at once below this size, since a process may hold only so many files open.
_SMALL_BYTES = 4 << 20
_EXPANSION = 30  # how many times their own size zips and workbooks may unpack to
_MOST_FILES = 1_000_000
_LITTER = ("thumbs.db", "desktop.ini")


def read(
    files: Files,
    references: File | None = None,
    *,
    part: Literal["training", "test"] = "training",
    **hints: Any,
) -> Samples:
    """Spectra and their reference values, from any files that an upload takes.

    `files` is a path, a folder, a pattern such as "scans/*.spc", an open binary file, or a list
    of these. `hints` are an upload's, such as `target_names`. With the hint `split_column`, `part`
    says which rows to give. Whatever had to be guessed comes as a KrylovPLSWarning.
    """
    require_word(part, ("training", "test"), "part")
    reading = read_with_findings(files, references, hints_from(hints))
    for notice in reading.warnings:
        warnings.warn(KrylovPLSWarning(notice.code, notice.message), stacklevel=2)
    if part == "training":
        return reading.samples
    if reading.test_samples is None:
        raise InputError("invalid_hint", 'part="test" needs a split_column.', "part")
    return reading.test_samples


def read_with_findings(files: Files, references: File | None, hints: Hints) -> Reading:
    with opened(files) as uploads, opened_table(references) as table:
        return read_samples(uploads, table, hints, limits_for(uploads))


def hints_from(given: dict[str, Any]) -> Hints:
    known = [field.name for field in fields(Hints)]
    if unknown := [name for name in given if name not in known]:
        message = f"{listing(unknown)} is not a hint. The hints are {listing(known, 30)}."
        raise InputError("invalid_hint", message, unknown[0])
    for name, value in given.items():
        items = value if isinstance(value, list | tuple) and name in LIST_HINTS else [value]
        if value is not None and not all(isinstance(item, str) for item in items):
            raise WrongTypeError(name, value, "a list of names" if name in LIST_HINTS else "text")
    return checked_hints(Hints(**given))


def limits_for(uploads: Sequence[Upload]) -> ReadLimits:
    """The caller's own files may be of any size. A damaged one must still not fill the memory."""
    size = sum(upload.file.seek(0, os.SEEK_END) for upload in uploads)
    for upload in uploads:
        upload.file.seek(0)
    return ReadLimits(max(ReadLimits.max_bytes, _EXPANSION * size), _MOST_FILES)


def expanded(files: Files) -> list[Path | BinaryIO]:
    """Each folder and pattern replaced by its files, in the order of their names."""
    if hasattr(files, "read"):
        return [cast(BinaryIO, files)]
    if isinstance(files, str | os.PathLike):
        return [*_matches(Path(files).expanduser())]
    if isinstance(files, list | tuple | Iterator):
        return [file for each in cast(Any, files) for file in expanded(each)]
    raise WrongTypeError("files", files, "a path, an open binary file, or a list of these")


def is_litter(name: str) -> bool:
    """Whether a file is one that a system or an editor leaves in folders."""
    return name.startswith((".", "~")) or name.lower() in _LITTER


@contextmanager
def opened(files: Files) -> Iterator[list[Upload]]:
    with ExitStack() as stack:
        yield [_upload(file, stack) for file in expanded(files)]


@contextmanager
def opened_table(file: File | None) -> Iterator[Upload | None]:
    with opened([] if file is None else file) as uploads:
        if uploads[1:]:
            raise ReadError("invalid_hint", "references must be one file.", "references")
        yield uploads[0] if uploads else None


def _matches(path: Path) -> list[Path]:
    if path.is_dir():
        inside = (file for file in sorted(path.rglob("*")) if file.is_file())
        found = [file for file in inside if not any(map(is_litter, file.relative_to(path).parts))]
        if not found:
            raise ReadError("no_spectra", f"The folder {listing([path])} holds no files.")
        return found
    if path.exists():
        return [path]
    # Python and the shells of Windows leave a pattern as it is.
    found = [Path(name) for name in sorted(glob.glob(str(path)))]  # noqa: PTH207
    if not found:
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))
    return [file for each in found for file in _matches(each)]


def _upload(file: Path | BinaryIO, stack: ExitStack) -> Upload:
    if isinstance(file, Path):
        name = file.name.encode(errors="replace").decode()
        if file.stat().st_size <= _SMALL_BYTES:  # a pipe too
            return Upload(name, io.BytesIO(file.read_bytes()))
        return Upload(name, stack.enter_context(file.open("rb")))
    content = file.read()
    if not isinstance(content, bytes):
        raise WrongTypeError("files", file, 'a file that was opened with "rb"')
    return Upload(Path(str(getattr(file, "name", "file"))).name, io.BytesIO(content))
