"""What a MATLAB file holds, as a flat list of named matrices and lists of text.

The decoders give a node for each variable. Its `kind` is one of these:

    numbers   a reference to an array
    text      `lines`, the rows of a char array
    cell      `shape`, and `items` in MATLAB's order, the first index running fastest
    struct    `class`, and `items`, each a node for every field
    other     a table, a string, a complex array, a function: nothing that can be read
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from krylov_pls.data.errors import listing
from krylov_pls.files.formats.cells import number_cells
from krylov_pls.files.formats.isolation import Decoded

Node = dict[str, Any]
_ROWS, _COLUMNS = 0, 1


@dataclass(frozen=True, eq=False)
class Variable:
    """A matrix of numbers. Only one of Eigenvector's dataset objects has more than its values."""

    name: str
    values: NDArray[Any]
    is_dataset: bool = False
    axis: NDArray[Any] | None = None
    axis_name: str = ""
    column_names: list[str] | None = None
    row_names: list[str] | None = None
    notes: list[tuple[str, list[str]]] = field(default_factory=list)  # further labels, and classes
    excluded: str = ""  # in words, the rows and columns that are marked as left out

    @property
    def is_vector(self) -> bool:
        return 1 in self.values.shape


class Workspace:
    def __init__(self, file: Decoded) -> None:
        self.variables: list[Variable] = []
        self.texts: dict[str, list[str]] = {}
        self.unreadable: list[str] = []
        self._file = file
        for name, node in file.tree.items():
            self._add(name, node)

    def _add(self, name: str, node: Node) -> None:
        kind, items = node["kind"], node.get("items", [])
        if kind == "other":
            self.unreadable.append("a table or an object" if name == "None" else name)
        elif kind == "text":
            self.texts[name] = self._lines(node)
        elif kind == "numbers":
            self._add_matrix(name, self._file.array(node))
        elif kind == "cell":
            self._add_cell(name, node["shape"], items)
        elif len(items) == 1 and {"data", "label", "axisscale"} <= items[0].keys():
            self._add_dataset(name, items[0])
        elif len(items) == 1:
            for key, value in items[0].items():
                self._add(f"{name}.{key}", value)
        elif items:
            for key in items[0]:
                self._add_list(f"{name}.{key}", [item[key] for item in items])

    def _add_matrix(self, name: str, values: NDArray[Any]) -> None:
        if values.ndim != 2:
            values = np.atleast_2d(values.squeeze())
        if values.ndim > 2:
            self.unreadable.append(name)
        elif values.size:
            self.variables.append(Variable(name, values))

    def _add_cell(self, name: str, shape: list[int], items: list[Node]) -> None:
        if len(items) in shape or not items:
            self._add_list(name, items)
            return
        for start in range(0, len(items), shape[0]):
            self._add_list(f"{name}{{:,{start // shape[0] + 1}}}", items[start : start + shape[0]])

    def _add_list(self, name: str, items: list[Node]) -> None:
        """An item for each sample: its name, its value or its spectrum. An empty one is missing."""
        given = [item for item in items if not _is_empty(item)]
        if not given:
            return
        if all(item["kind"] == "text" and len(item["lines"]) == 1 for item in given):
            self.texts[name] = ["".join(self._lines(item)) for item in items]
            return
        sizes = {_vector_size(item) for item in given}
        size = sizes.pop() if len(sizes) == 1 else 0
        if size == 1 or (size and len(items) <= 2 * len(given)):  # gaps take room too
            rows = np.full((len(items), size), np.nan)
            for row, item in zip(rows, items, strict=True):
                if not _is_empty(item):
                    row[:] = self._file.array(item).ravel()
            # The same axis beside each spectrum is one axis.
            self._add_matrix(name, rows[:1] if size > 1 and (rows == rows[0]).all() else rows)
            return
        for at, item in enumerate(items):
            self._add(f"{name}{{{at + 1}}}", item)

    def _add_dataset(self, name: str, fields: dict[str, Node]) -> None:
        values = self._numbers(fields["data"])
        if values is None or values.ndim != 2:
            self.unreadable.append(name)
            return
        n_rows, n_columns = values.shape
        labels = [(title, self._lines(node)) for title, node in self._sets(fields["label"], _ROWS)]
        labels = [(title, lines) for title, lines in labels if len(lines) == n_rows]
        headings = [self._lines(node) for _, node in self._sets(fields["label"], _COLUMNS)]
        axes = [
            (title, axis.ravel())
            for title, node in self._sets(fields["axisscale"], _COLUMNS)
            if (axis := self._numbers(node)) is not None and axis.size == n_columns
        ]
        notes = [(title or f"label {at}", lines) for at, (title, lines) in enumerate(labels[1:], 2)]
        include = fields.get("include") or fields.get("includ")  # as older versions spell it
        self.variables.append(
            Variable(
                name,
                values,
                is_dataset=True,
                axis=axes[0][1] if axes else None,
                axis_name=axes[0][0] if axes else "",
                column_names=next((lines for lines in headings if len(lines) == n_columns), None),
                row_names=labels[0][1] if labels else None,
                notes=notes + self._classes(fields, n_rows),
                excluded=self._excluded(include, values.shape),
            )
        )

    def _sets(self, node: Node | None, mode: int) -> list[tuple[str, Node]]:
        """The titles and contents of a field that is a cell array of modes x 2 x sets."""
        if node is None or node["kind"] != "cell" or len(node["shape"]) < 2:
            return []
        (modes, parts), items = node["shape"][:2], node["items"]
        starts = range(mode, len(items), modes * parts) if items and mode < modes else ()
        return [
            ("".join(self._lines(items[at + modes])) if parts > 1 else "", items[at])
            for at in starts
        ]

    def _classes(self, fields: dict[str, Node], n_rows: int) -> list[tuple[str, list[str]]]:
        """Each set of classes, by name. A lookup table has a column of codes and one of names."""
        lookups = fields.get("classlookup", {})
        tables = (
            lookups["items"][:: lookups["shape"][0] or 1] if lookups.get("kind") == "cell" else []
        )
        found: list[tuple[str, list[str]]] = []
        for at, (title, node) in enumerate(self._sets(fields.get("class"), _ROWS)):
            codes = self._numbers(node)
            if codes is None or codes.size != n_rows:
                continue
            table = tables[at]["items"] if at < len(tables) and tables[at]["kind"] == "cell" else []
            names = {
                number_cells(code.astype(float))[0]: "".join(self._lines(text))
                for key, text in zip(table, table[len(table) // 2 :], strict=False)
                if (code := self._numbers(key)) is not None
            }
            cells = [
                names.get(code) or f"Class {code}" for code in number_cells(codes.astype(float))
            ]
            found.append((title or ("class" if not found else f"class {at + 1}"), cells))
        return found

    def _excluded(self, include: Node | None, shape: tuple[int, ...]) -> str:
        parts = []
        for mode, word in ((_ROWS, "rows"), (_COLUMNS, "columns")):
            listed = [self._numbers(node) for _, node in self._sets(include, mode)]
            if listed and listed[0] is not None:
                left_out = np.setdiff1d(np.arange(1, shape[mode] + 1), listed[0])
                parts += [f"the {word} {listing(left_out)}"] if left_out.size else []
        return " and ".join(parts)

    def _numbers(self, node: Node) -> NDArray[Any] | None:
        return None if node["kind"] != "numbers" or _is_empty(node) else self._file.array(node)

    def _lines(self, node: Node) -> list[str]:
        if node["kind"] == "cell":
            return ["".join(self._lines(item)) for item in node["items"]]
        return [line.strip(" \0") for line in node.get("lines", [])]


def _is_empty(node: Node) -> bool:
    return node.get("lines") == [] or 0 in node.get("shape", ())


def _vector_size(node: Node) -> int:
    """The length of a row or a column of numbers, or 0 for anything else."""
    size = math.prod(node["shape"]) if node["kind"] == "numbers" else 0
    return size if size in node.get("shape", ()) else 0
