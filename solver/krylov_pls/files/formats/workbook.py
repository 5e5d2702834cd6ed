"""Workbooks: xlsx, xls, ods and the others that calamine opens.

calamine allocates the whole rectangle between a sheet's first and last cell, and aborts the
process when it cannot. A file of 2 kB can ask for gigabytes, so calamine runs in a child process
whose memory is limited.
"""

import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

import orjson

from krylov_pls.data.errors import listing
from krylov_pls.files.batch import Batch
from krylov_pls.files.contract import ReadError
from krylov_pls.files.formats import archive, workbook_child
from krylov_pls.files.formats.workbook_percent import Cells, Formats, percent_cells
from krylov_pls.files.source import Source
from krylov_pls.files.tables.layout import find_layout
from krylov_pls.files.tables.spectra import read_table
from krylov_pls.files.tables.table import Row, Table

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_STREAM = re.compile(rb"[Bb]\0[Oo]\0[Oo]\0[Kk]\0\0\0|E\0n\0c\0r\0y\0p\0t\0e\0d\0")
_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_STORED_NUMBER = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,30})?(e-[0-9]{1,2})?")
_TIME_LIMIT = 300


def matches(source: Source) -> bool:
    if not archive.matches(source):
        # Word and some instruments use the container of .xls too. Its streams' names tell.
        return source.read(8) == _COMPOUND_FILE and bool(_STREAM.search(source.read()))
    with archive.opened(source) as package:
        return not _PARTS.isdisjoint(name.replace("\\", "/") for name in package.namelist())


def read(source: Source) -> Iterator[Batch]:
    with chosen_sheet(source, "sheet", source.context.hints.sheet, _likeness) as table:
        yield from read_table(table, find_layout(table))


def _likeness(table: Table) -> int:
    """2 for spectra on an axis, 1 for another table of numbers, 0 for anything else."""
    try:
        return 2 if find_layout(table).has_axis else 1
    except ReadError as error:
        return 0 if error.code == "no_spectra" else 2


@contextmanager
def chosen_sheet(
    source: Source, hint: str, wanted: str | None, score: Callable[[Table], int]
) -> Iterator[Table]:
    """The sheet that the hint names, or the visible one with the best score."""
    with TemporaryDirectory() as folder, Path(folder, "cells").open("w+b") as cells:
        _convert(source, Path(folder, "workbook"), cells)
        starts, visible, formats = _index(cells)

        def table(name: str, percent: Cells) -> Table:
            return Table.of(replace(source, sheet=name), _rows(cells, starts[name], percent), None)

        if wanted is not None:
            names = [name for name in starts if name.strip().casefold() == wanted.casefold()]
            if not names:
                raise source.error(
                    "unknown_sheet",
                    f"{hint} is {listing([wanted])}, but the sheets that hold something are "
                    f"{listing(starts) or 'none'}.",
                )
        elif len(names := visible or list(starts)) > 1:
            scores = {name: score(table(name, {})) for name in names}
            best = max(scores.values())
            names = [name for name in names if scores[name] == best]
            if len(names) > 1:
                raise source.error(
                    "ambiguous_sheet",
                    f"any of the sheets {listing(names)} could be meant. Name one with {hint}.",
                )
            others = listing(name for name in scores if name != names[0])
            source.warn("sheet_chosen", f"the sheet {listing(names)} was read, and not {others}.")
        if not names:
            raise source.error("empty_file", "the workbook is empty.")
        yield table(names[0], percent_cells(source, names[0], formats[names[0]]))


def _convert(source: Source, copy: Path, cells: BinaryIO) -> None:
    room = source.context.limits.max_bytes - source.context.expanded_bytes
    declared = 0
    if archive.matches(source):
        with archive.opened(source) as package:
            declared = sum(entry.file_size for entry in package.infolist())
    source.expand(declared)
    with copy.open("wb") as file:
        source.file.seek(0)
        shutil.copyfileobj(source.file, file)
    command = [sys.executable, "-P", workbook_child.__file__, str(copy), str(room)]
    with suppress(subprocess.TimeoutExpired):
        child = subprocess.run(command, stdout=cells, stderr=subprocess.PIPE, timeout=_TIME_LIMIT)
        if child.returncode == 0:
            source.expand(max(0, cells.seek(0, 2) - declared))
            return
        if b"PasswordError" in child.stderr:
            raise source.error("unknown_format", "it has a password. Save it without one.")
        out_of_memory = re.search(rb"memory allocation|MemoryError|limit exceeded", child.stderr)
        if child.returncode != workbook_child.TOO_LARGE and not out_of_memory:
            raise source.damaged("it cannot be opened as a workbook")
    raise source.too_large()


def _index(cells: BinaryIO) -> tuple[dict[str, int], list[str], dict[str, Formats | None]]:
    """Where each sheet's rows start, which sheets are visible, and their number formats."""
    starts, visible, formats = {}, [], {}
    cells.seek(0)
    for line in cells:
        if line.startswith(b"{"):
            sheet = orjson.loads(line)
            starts[sheet["name"]] = cells.tell()
            formats[sheet["name"]] = sheet["formats"]
            if sheet["visible"]:
                visible.append(sheet["name"])
    return starts, visible, formats


def _rows(cells: BinaryIO, start: int, percent: Cells) -> Iterator[Row]:
    cells.seek(start)
    while (line := cells.readline()).startswith(b"["):
        number, texts = orjson.loads(line)
        for run in percent.get(number, ()):
            texts[run.start : run.stop] = map(_as_percent, texts[run.start : run.stop])
        yield Row.of(number, texts)


def _as_percent(cell: str) -> str:
    """As the sheet shows it and its CSV holds it, but with all of its digits."""
    return f"{Decimal(cell).scaleb(2):f}%" if _STORED_NUMBER.fullmatch(cell) else cell
