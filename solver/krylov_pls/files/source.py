"""One file being read, and what the files of an upload share."""

import io
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import BinaryIO

from krylov_pls.data.errors import Notice, listing
from krylov_pls.files.column_report import ColumnReport
from krylov_pls.files.contract import Hints, ReadError, ReadLimits

_WARNINGS_OF_A_KIND = 5


@dataclass
class Context:
    """An upload's hints, what it has used of its limits, and its warnings."""

    hints: Hints
    limits: ReadLimits
    predicting: bool = False  # reference values are not wanted, so they cannot be at fault
    variable_names: tuple[str, ...] = ()  # the model's
    files: int = 0
    expanded_bytes: int = 0
    values: int = 0
    columns: dict[str, None] = field(default_factory=dict)  # the names seen, in order
    hints_found: set[str] = field(default_factory=set)
    references: BinaryIO | None = None
    report: ColumnReport = field(default_factory=ColumnReport)
    _warnings: dict[str, dict[str, None]] = field(default_factory=dict)

    def warn(self, code: str, message: str) -> None:
        self._warnings.setdefault(code, {})[message] = None

    def notices(self) -> tuple[Notice, ...]:
        """The warnings, kept short when thousands of files draw the same one."""
        notices = []
        for code, messages in self._warnings.items():
            shown = list(messages)[:_WARNINGS_OF_A_KIND]
            if len(messages) > len(shown):
                shown[-1] += f" There are {len(messages) - len(shown)} more like this."
            notices += [Notice(code, message) for message in shown]
        return tuple(notices)


@dataclass(frozen=True)
class Source:
    """A file. Its errors and warnings name it, and the line where there is one."""

    name: str
    file: BinaryIO
    context: Context
    location: str = "file"  # the multipart field that it came in
    archives: tuple[str, ...] = ()  # the zips around it, outermost first
    sheet: str | None = None

    @property
    def path(self) -> PurePosixPath:
        return PurePosixPath(unicodedata.normalize("NFC", self.name.replace("\\", "/")))

    @property
    def size(self) -> int:
        return self.file.seek(0, io.SEEK_END)

    def read(self, size: int = -1) -> bytes:
        self.file.seek(0)
        return self.file.read(size)

    def place(self, line: int | None = None) -> str:
        place = " in ".join(map(_quoted, (self.name, *reversed(self.archives))))
        if self.sheet is not None:
            place += f", sheet {listing([self.sheet])}"
        if line is not None:
            place += f", {'line' if self.sheet is None else 'row'} {line}"
        return place

    def error(self, code: str, problem: str, line: int | None = None) -> ReadError:
        return ReadError(code, f"{self.place(line)}: {problem}", self.location)

    def damaged(self, problem: str, line: int | None = None) -> ReadError:
        remedy = "The file is cut short or damaged. Copy or export it again."
        return self.error("damaged_file", f"{problem}. {remedy}", line)

    def warn(self, code: str, doubt: str, line: int | None = None) -> None:
        self.context.warn(code, f"{self.place(line)}: {doubt}")

    def report(self, role: str, names: Mapping[int, str], reason: str | None = None) -> None:
        """Tell the user what became of some columns, which are given by their places."""
        self.context.report.add((self.location, self.name, self.sheet), role, names, reason)

    def count_file(self) -> None:
        self.context.files += 1
        if self.context.files > (limit := self.context.limits.max_files):
            raise self.error(
                "too_many_files", f"an upload may hold {limit:,} files. Send fewer at a time."
            )

    def expand(self, n_bytes: int) -> None:
        """Claim room for unpacked bytes, before they are unpacked."""
        self.context.expanded_bytes += n_bytes
        if self.context.expanded_bytes > self.context.limits.max_bytes:
            raise self.too_large()

    def reserve(self, n_values: int) -> None:
        """Claim room for numbers, each counted as the four bytes of a compact file."""
        self.context.values += n_values
        if 4 * self.context.values > self.context.limits.max_bytes:
            raise self.too_large()

    def too_large(self) -> ReadError:
        limit = self.context.limits.max_bytes
        return self.error(
            "too_large", f"the upload expands past the limit of {limit:,} bytes. Send less at once."
        )

    def check_variables(self, count: int) -> None:
        if count > (limit := self.context.limits.max_variables):
            raise self.error(
                "too_many_variables",
                f"a spectrum has {count:,} values, and the limit is {limit:,}. "
                "Export a narrower range or a coarser step.",
            )


def _quoted(name: str) -> str:
    """A long path keeps its end, which is the part that tells files apart."""
    return repr(name if len(name) <= 120 else "..." + name[-117:])
