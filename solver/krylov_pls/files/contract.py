"""What the readers take, give and refuse."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import BinaryIO

from krylov_pls.data.errors import InputError, Notice
from krylov_pls.data.samples import Samples


class ReadError(InputError):
    """A file cannot be read. The message names it, and `location` is the field at fault."""

    def __init__(self, code: str, message: str, location: str = "file") -> None:
        super().__init__(code, message, location)


@dataclass(frozen=True)
class Upload:
    name: str
    file: BinaryIO  # seekable


@dataclass(frozen=True)
class Hints:
    """What the user says about the files. Names match in any letter case."""

    target_names: Sequence[str] = ()
    id_column: str | None = None
    label_column: str | None = None
    group_column: str | None = None
    layout: str | None = None  # "rows", "columns" or "long"
    decimal_mark: str | None = None  # "point" or "comma"
    encoding: str | None = None  # of text that is not Unicode, such as "cp1251"
    sheet: str | None = None  # the workbook sheet or MATLAB variable that holds the spectra
    references_sheet: str | None = None  # the one that holds the reference values
    axis_unit: str | None = None  # for files that state none
    signal_unit: str | None = None  # for files that state none
    spectral_columns: Sequence[str] = ()  # each a name, a range "a:b" or a prefix "a*"
    ignore_columns: Sequence[str] = ()  # likewise
    split_column: str | None = None  # the one that says which samples are for testing
    test_values: Sequence[str] = ()  # its cells that do, where their words do not tell


LIST_HINTS = ("target_names", "spectral_columns", "ignore_columns", "test_values")


@dataclass(frozen=True)
class ReadLimits:
    max_bytes: int = 512 << 20  # also bounds what zips and workbooks expand to
    max_files: int = 5_000
    max_variables: int = 200_000


@dataclass(frozen=True)
class Column:
    """What became of a table's column, or of `count` neighbours from `name` to `last_name`."""

    file: str
    sheet: str | None
    name: str
    role: str  # spectrum, axis, target, id, group, label, split or unused
    last_name: str | None = None
    count: int = 1
    reason: str | None = None  # why it is unused


@dataclass(frozen=True)
class Reading:
    samples: Samples  # with a split_column, those for training
    warnings: tuple[Notice, ...] = ()
    columns: tuple[Column, ...] = ()
    test_samples: Samples | None = None
    # Of every spectrum, before replicates got a suffix. None where the ids only count the rows.
    given_ids: tuple[str, ...] | None = None
