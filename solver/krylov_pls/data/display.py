"""Results as tables: short in a terminal, formatted in Jupyter, and whole as a data frame."""

import copy
import html
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np

from krylov_pls.data.errors import Notice

Column: TypeAlias = Any  # a sequence or a flat array

_MOST_ROWS, _MOST_COLUMNS, _MOST_WARNINGS = 10, 10, 5
_WIDEST_CELL, _WIDEST_LINE = 24, 300
_GAP = "…"


@dataclass(frozen=True, eq=False)
class Index:
    """What a table's rows are, such as "sample_id", and the name of each."""

    heading: str
    names: Column


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    index: Index
    columns: Mapping[Any, Column]
    warnings: Sequence[Notice] = ()


@dataclass(frozen=True, eq=False)
class Labels:
    """The names that a view's arrays lack. Whatever is not named is counted from 1."""

    samples: Column | None = None
    variables: Index | None = None
    targets: Sequence[str] | None = None

    def of_samples(self, count: int) -> Index:
        return Index("sample_id", range(1, count + 1) if self.samples is None else self.samples)

    def of_variables(self, count: int) -> Index:
        return self.variables or Index("variable", range(1, count + 1))

    def by_target(self, matrix: Any, suffix: str = "") -> dict[str, Column]:
        """A column for each of the matrix's, or none if there is no matrix."""
        if matrix is None:
            return {}
        names = self.targets or [f"y{i + 1}" for i in range(matrix.shape[1])]
        return {f"{name}{suffix}": column for name, column in zip(names, matrix.T, strict=True)}


class Tabular:
    """A result that is shown as its `_table`. A dataclass needs `repr=False` to keep this."""

    _labels = Labels()

    def _table(self) -> Table:
        raise NotImplementedError

    def _shown_table(self) -> Table:
        """For a result whose whole table is too costly to make for a glance."""
        return self._table()

    def _labelled(self, labels: Labels) -> Self:
        """A copy that shares the arrays. Labels are no field, and so are never stored."""
        labelled = copy.copy(self)
        object.__setattr__(labelled, "_labels", labels)
        return labelled

    def to_frame(self) -> Any:
        """The whole table as a pandas DataFrame."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_frame needs pandas: pip install pandas") from None
        table = self._table()
        index = pandas.Index(table.index.names, tupleize_cols=False)
        if not isinstance(table.index.names, pandas.Index):
            index.name = table.index.heading
        return pandas.DataFrame(dict(table.columns), index=index)

    def __repr__(self) -> str:
        table = self._shown_table()
        rows = _glance(table)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in rows
        ]
        return "\n".join([_line(table.title, _WIDEST_LINE), *lines, *_warnings(table)])

    def _repr_html_(self) -> str:
        table = self._shown_table()
        headings, *rows = ([html.escape(cell) for cell in row] for row in _glance(table))
        body = "".join(f"<tr>{_tags('th', row[:1])}{_tags('td', row[1:])}</tr>" for row in rows)
        title = html.escape(_line(table.title, _WIDEST_LINE))
        # The two classes keep Jupyter from taking a user's dollar signs for a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{title}</b></p><table>'
            f"<thead><tr>{_tags('th', headings)}</tr></thead><tbody>{body}</tbody></table>"
            f"{_tags('p', map(html.escape, _warnings(table)))}</div>"
        )


def counted(amount: int, one: str, many: str = "") -> str:
    return f"{amount:,} {one if amount == 1 else many or one + 's'}"


def defined(**columns: Column | None) -> dict[str, Column]:
    return {name: column for name, column in columns.items() if column is not None}


def numbered(prefix: str, matrix: Any) -> dict[str, Column]:
    """weights_1, weights_2 and so on, for the matrix's columns."""
    return {f"{prefix}_{k}": column for k, column in enumerate(matrix.T, 1)}


def by_field(records: Sequence[Any], names: str) -> dict[str, Column]:
    """These fields of the records as columns, with NaN for None."""
    columns = {name: [getattr(record, name) for record in records] for name in names.split()}
    return {
        name: [np.nan if cell is None else cell for cell in cells]
        for name, cells in columns.items()
    }


def _glance(table: Table) -> list[list[str]]:
    """The headings, then the rows, with a gap in place of the middle of a large table."""
    headings = list(table.columns)
    shown = [None if at is None else headings[at] for at in _ends(len(headings), _MOST_COLUMNS)]
    rows = [[table.index.heading, *(_GAP if name is None else name for name in shown)]]
    for row in _ends(len(table.index.names), _MOST_ROWS):
        if row is None:
            rows.append([_GAP] * len(rows[0]))
        else:
            cells = (_GAP if name is None else table.columns[name][row] for name in shown)
            rows.append([table.index.names[row], *cells])
    return [[_cell(value) for value in row] for row in rows]


def _ends(count: int, most: int) -> list[int | None]:
    if count <= most:
        return list(range(count))
    return [*range(most // 2), None, *range(count - most // 2 + 1, count)]


def _cell(value: object) -> str:
    return f"{value:.5g}" if isinstance(value, float) else _line(str(value), _WIDEST_CELL)


def _line(text: str, most: int) -> str:
    """Without line ends or a terminal's escapes, which a user's names may hold."""
    text = text if len(text) <= most else text[: most - 1] + _GAP
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _warnings(table: Table) -> list[str]:
    shown = table.warnings[:_MOST_WARNINGS]
    lines = [_line(f"Warning ({each.code}): {each.message}", _WIDEST_LINE) for each in shown]
    more = len(table.warnings) - len(shown)
    return [*lines, f"{counted(more, 'more warning')} in .warnings"] if more else lines


def _tags(tag: str, cells: Iterable[str]) -> str:
    return "".join(f"<{tag}>{cell}</{tag}>" for cell in cells)
