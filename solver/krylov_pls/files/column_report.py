"""The account of how each table's columns were understood."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby

from krylov_pls.files.contract import Column

_LISTED_SINGLY = 8  # neighbours with one role; a longer run is one entry
_MOST_TABLES = 20
_MOST_ENTRIES = 500  # of a table
_LONGEST_NAME = 200

TableKey = tuple[str, str, str | None]  # the form's field, the file and the sheet


@dataclass
class ColumnReport:
    _tables: dict[TableKey, list[tuple[int, Column]]] = field(default_factory=dict)

    def add(self, table: TableKey, role: str, names: Mapping[int, str], reason: str | None) -> None:
        """`names` are by their place in the table."""
        entries = self._tables.setdefault(table, [])
        for _, pairs in groupby(enumerate(sorted(names)), lambda pair: pair[1] - pair[0]):
            run = [place for _, place in pairs]
            for part in [run] if len(run) > _LISTED_SINGLY else [[place] for place in run]:
                first, last = (names[place][:_LONGEST_NAME] for place in (part[0], part[-1]))
                last_name = last if len(part) > 1 else None
                column = Column(table[1], table[2], first, role, last_name, len(part), reason)
                if len(entries) < _MOST_ENTRIES:
                    entries.append((part[0], column))

    def columns(self) -> tuple[Column, ...]:
        """In each table's order. Of files that were read alike, the first speaks for all."""
        shown: dict[tuple[Column, ...], list[Column]] = {}
        for (location, _, _), entries in self._tables.items():
            columns = [column for _, column in sorted(entries, key=lambda entry: entry[0])]
            if len(shown) < _MOST_TABLES or location == "references":
                alike = tuple(replace(column, file=location, sheet=None) for column in columns)
                shown.setdefault(alike, list(dict.fromkeys(columns)))
        return tuple(column for columns in shown.values() for column in columns)
