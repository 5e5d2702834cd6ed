"""MATLAB .mat, versions 4 to 7.3: plain variables, structs and Eigenvector's dataset objects."""

import re
import struct
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from krylov_pls.data.errors import listing
from krylov_pls.files import units
from krylov_pls.files.batch import Batch, Findings
from krylov_pls.files.formats import isolation
from krylov_pls.files.formats.cells import describe_samples, number_cells, table_of
from krylov_pls.files.formats.matlab_roles import Roles, find_roles, short_name
from krylov_pls.files.formats.matlab_samples import sample_columns
from krylov_pls.files.formats.matlab_tree import Workspace
from krylov_pls.files.formats.npy import leads_with_axis
from krylov_pls.files.source import Source
from krylov_pls.files.tables.layout import find_layout
from krylov_pls.files.tables.shapes import is_counter, jumps_at_an_end
from krylov_pls.files.tables.spectra import read_table

_VERSION = slice(124, 128)  # with the byte order
_VERSION_5, _VERSION_7_3 = (b"\0\1IM", b"\1\0MI"), (b"\0\2IM", b"\2\0MI")


def matches(source: Source) -> bool:
    head = source.read(128)
    return head[_VERSION] in _VERSION_5 + _VERSION_7_3 or _is_version_4(head)


def _is_version_4(head: bytes) -> bool:
    """It has no signature, and starts with a variable: type, rows, columns, complexity, name."""
    for order, machine in (("<", 0), (">", 1000)):
        kind, _, _, is_complex, size = struct.unpack_from(order + "5I", head.ljust(20, b"\xff"))
        has_name = re.fullmatch(rb"[A-Za-z]\w*\0+", head[20 : 20 + size])
        if 0 <= kind - machine <= 52 and is_complex <= 1 and size <= 64 and has_name:
            return True
    return False


def read(source: Source) -> Iterator[Batch]:
    decoder = "mat5"
    if source.read(128)[_VERSION] in _VERSION_7_3:
        isolation.require(source, "h5py", "a MATLAB 7.3 file")
        decoder = "mat73"
    with isolation.decoded(source, decoder, "a MATLAB file") as file:
        workspace = Workspace(file)
        yield _batch(source, workspace, find_roles(source, workspace))


def _batch(source: Source, workspace: Workspace, roles: Roles) -> Batch:
    spectra = roles.spectra
    x = spectra.values.T if roles.in_columns else spectra.values
    axis, words, names = spectra.axis, spectra.axis_name, spectra.column_names
    used = {spectra.name}
    if roles.axis is not None:
        axis, words = roles.axis.values.ravel(), short_name(roles.axis.name)
        used.add(roles.axis.name)
    elif not spectra.is_dataset and leads_with_axis(x[:201].astype(float)):
        line = "column" if roles.in_columns else "row"
        source.warn("layout_assumed", f"its first {line} was read as the axis.")
        x, axis = x[1:], x[0]
    elif not spectra.is_dataset and len(x) != x.shape[1]:
        lists = [name for name, lines in workspace.texts.items() if len(lines) == x.shape[1]]
        used.update(lists[:1])
        names = workspace.texts[lists[0]] if lists else None
    columns = sample_columns(source, workspace, roles, len(x), used)
    _warn_of_leftovers(source, workspace, spectra.name, used)
    ids, findings = describe_samples(source, columns)

    if names and _are_headings(names) and (axis is None or is_counter(axis)):
        batch = _as_table(source, x, names)
        batch.ids, batch.findings = batch.ids or ids, _joined(source, batch.findings, findings)
        return batch
    source.reserve(x.size)
    if axis is None:
        _doubt_ends(source, x)
    if axis is not None:  # through text, so that a position in single precision stays as typed
        axis = np.array([cell or "nan" for cell in number_cells(axis)], np.float64)
    # A variable's name is no statement of its unit, unless it spells the unit out.
    unit = None if axis is None else units.axis_unit(words, None if roles.axis else axis)
    return Batch(source, np.array(x, np.float64, order="C"), axis, unit, ids=ids, findings=findings)


def _doubt_ends(source: Source, x: NDArray[Any]) -> None:
    """A matrix such as [y X] has no heading to tell its reference values from its spectra."""
    if jumps_at_an_end(x):
        source.warn(
            "layout_assumed",
            "the first or last values of each spectrum do not continue the rest. If they are "
            "reference values or sample numbers, save them as a variable of their own.",
        )


def _are_headings(names: list[str]) -> bool:
    """Unscrambler fills unnamed columns with one sign, which names nothing."""
    return len(names) > 1 and max(Counter(names).values()) <= len(names) / 2


def _as_table(source: Source, x: NDArray[Any], names: list[str]) -> Batch:
    """A matrix with headings is a table: they may be positions, channels or reference values."""
    rows = np.array([f"row {at + 1}" for at in range(len(x))], object)
    table = table_of(source, ["sample", *names], [rows[:, None], x])
    batch, *others = read_table(table, find_layout(table))
    if list(batch.ids or ()) == list(rows):
        batch.ids = None  # they only showed which way the table runs
    if others or len(batch.x) != len(x) or (batch.ids and not source.context.hints.id_column):
        raise source.error(
            "ambiguous_layout",
            "its labelled matrix does not have a whole spectrum in each row. Export it as CSV.",
        )
    return batch


def _joined(source: Source, inside: Findings, beside: Findings) -> Findings:
    """What the matrix's own columns say about the samples, and what the other variables say."""
    for name in inside.targets.keys() & beside.targets.keys():
        if not np.array_equal(inside.targets[name], beside.targets[name], equal_nan=True):
            raise source.error(
                "duplicate_name", f"two columns are named {listing([name])}. Rename one."
            )
    return replace(
        inside,
        targets=inside.targets | beside.targets,
        units=inside.units | beside.units,
        labels=beside.labels or inside.labels,
        groups=beside.groups or inside.groups,
        is_test=beside.is_test or inside.is_test,
    )


def _warn_of_leftovers(source: Source, workspace: Workspace, spectra: str, used: set[str]) -> None:
    names = [each.name for each in workspace.variables if each.values.size > 1]
    names += [name for name, lines in workspace.texts.items() if len(lines) > 1]
    if unused := [name for name in names + workspace.unreadable if name not in used]:
        source.warn(
            "variables_ignored",
            f"the spectra are {listing([spectra])}. The variables {listing(unused)} were not read.",
        )
    for variable in workspace.variables:
        if variable.name in used and variable.excluded:
            source.warn(
                "exclusions_ignored",
                f"{listing([variable.name])} excludes {variable.excluded}, which were read like "
                "the rest. To leave them out, delete them before you save it.",
            )
