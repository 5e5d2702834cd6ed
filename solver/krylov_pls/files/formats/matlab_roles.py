"""Which of a MATLAB file's variables are the spectra, their axis, and facts about the samples.

Nothing in the file says so. Sizes decide where they can, then names, and what is left open is
refused or named in a warning.
"""

import re
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from krylov_pls.data.errors import listing
from krylov_pls.files import units
from krylov_pls.files.batch import is_monotonic
from krylov_pls.files.formats.matlab_tree import Variable, Workspace
from krylov_pls.files.formats.npy import leads_with_axis
from krylov_pls.files.source import Source
from krylov_pls.files.tables import shapes

_AXIS_NAME = re.compile(
    r"wave|wvl|lambda|axis|shift|freq|(?<![a-z])(wl|wn|nm|cm|ppm|ax|lam)s?(?![a-z])|^[xwv]$"
)
_TARGET_NAME = re.compile(r"y(?![a-z]{2})|y(cal|val|test|train)|conc|ref(?!l)|prop|target")
_MOST_TARGETS = 30  # columns; a wider matrix with a row for each sample holds other spectra


@dataclass(frozen=True)
class Roles:
    spectra: Variable
    in_columns: bool  # each of its columns is a spectrum
    axis: Variable | None
    rivals: list[Variable]  # other variables that could have been the spectra


def short_name(name: str) -> str:
    """A struct's field without the struct's name."""
    return name.rpartition(".")[2]


def find_roles(source: Source, workspace: Workspace) -> Roles:
    candidates = _candidates(workspace)
    spectra = _chosen(source, workspace, candidates)
    rivals = [each for each in candidates if each is not spectra]
    if spectra.is_dataset and spectra.axis is not None:
        return Roles(spectra, False, None, rivals)
    in_columns = not spectra.is_dataset and _lies_in_columns(source, workspace, spectra)
    n_points = spectra.values.shape[not in_columns]
    axes = [each for each in _axes(workspace, spectra) if each.values.size == n_points]
    axes = [each for each in axes if _is_named_axis(each)] or axes
    if any(not np.array_equal(each.values.ravel(), axes[0].values.ravel()) for each in axes):
        # Such as one in nm and one in cm-1. Either is right, if it is the one of these spectra.
        axes.sort(key=lambda each: -kinship(each.name, spectra.name))
        others = listing(each.name for each in axes[1:])
        source.warn("layout_assumed", f"{axes[0].name!r} was read as the axis, and not {others}.")
    elif axes and not _is_named_axis(axes[0]):
        source.warn("layout_assumed", f"{listing([axes[0].name])} was read as the axis.")
    return Roles(spectra, in_columns, axes[0] if axes else None, rivals)


def kinship(one: str, other: str) -> int:
    """How many letters two names share at their start and end, as Xcal and Ycal do."""

    def shared_start(a: str, b: str) -> int:
        return sum(takewhile(bool, (x == y for x, y in zip(a, b, strict=False))))

    one, other = one.casefold(), other.casefold()
    return shared_start(one, other) + shared_start(one[::-1], other[::-1])


def is_about_samples(variable: Variable, n_samples: int) -> bool:
    """Whether it has a few values for each sample, in a row or else in a column."""
    shape = variable.values.shape
    if variable.is_dataset:
        names = variable.column_names or ()
        is_assay = variable.axis is None and 2 * sum(map(_is_word, names)) > shape[1]
        return shape[0] == n_samples and (shape[1] <= _MOST_TARGETS or is_assay)
    return n_samples in shape and variable.values.size <= n_samples * _MOST_TARGETS


def _is_word(name: str) -> bool:
    """Whether it could name a constituent, as a position or a numbered channel does not."""
    return bool(name) and not re.search(r"\d{3}|\d$", name)


def _candidates(workspace: Workspace) -> list[Variable]:
    """The matrices that are not the reference values of a larger one, else the lone spectra."""
    matrices = [each for each in workspace.variables if not each.is_vector or each.axis is not None]
    if not matrices:
        vectors = [each for each in workspace.variables if each.values.size > 1]
        longest = max((each.values.size for each in vectors), default=0)
        vectors = [each for each in vectors if each.values.size == longest]
        return [each for each in vectors if not _could_be_axis(each)]

    def is_minor(small: Variable, large: Variable) -> bool:
        if small.values.size >= large.values.size and not _is_named_target(small):
            return False
        if _is_named_target(large) and not _is_named_target(small):
            return False
        if small.axis is not None and small.values.shape[1] > _MOST_TARGETS:
            return False
        is_scrap = max(small.values.shape) <= _MOST_TARGETS < max(large.values.shape)
        same_points = small.values.shape[1] == large.values.shape[1] > len(large.values)
        fits = any(is_about_samples(small, count) for count in large.values.shape)
        return (is_scrap or fits) and (_is_named_target(small) or not same_points)

    major = [
        each
        for each in matrices
        if not any(is_minor(each, other) for other in matrices[:200] if other is not each)
    ]
    return major or matrices


def _chosen(source: Source, workspace: Workspace, candidates: list[Variable]) -> Variable:
    if wanted := source.context.hints.sheet:
        named = [each for each in workspace.variables if each.name == wanted] or [
            each
            for each in workspace.variables
            if wanted.casefold() in (each.name.casefold(), short_name(each.name).casefold())
        ]
        if not named:
            names = listing((each.name for each in workspace.variables), 20) or "none"
            raise source.error(
                "unknown_sheet", f"sheet is {listing([wanted])}, but its matrices are {names}."
            )
        candidates = named
    if len(candidates) > 1:
        raise source.error(
            "ambiguous_sheet",
            f"any of the variables {listing((each.name for each in candidates), 20)} could be the "
            "spectra. Name one with sheet.",
        )
    if not candidates:
        unreadable = f", and {listing(workspace.unreadable)} cannot be read"
        raise source.error(
            "no_spectra",
            f"it has no matrix of spectra{unreadable if workspace.unreadable else ''}. Save the "
            "spectra as a real matrix, samples x variables, or export a table with writetable.",
        )
    return candidates[0]


def _lies_in_columns(source: Source, workspace: Workspace, spectra: Variable) -> bool:
    values, layout = spectra.values, source.context.hints.layout
    n_rows, n_columns = values.shape
    if spectra.is_vector or layout:
        return n_columns == 1 if layout is None else layout == "columns"
    axes = _axes(workspace, spectra)
    named = {each.values.size for each in axes if _is_named_axis(each)}
    if len(named) == 1 and n_rows != n_columns:
        return n_rows in named
    smooth = shapes.smooth_direction(values[:200, :200].astype(float))
    # Sample numbers, or concentrations in order, can lead a matrix just as an axis does.
    if smooth != "columns" and leads_with_axis(values[:201].astype(float)):
        return False
    if smooth != "rows" and leads_with_axis(values.T[:201].astype(float)):
        return True
    others = [each for each in workspace.variables if each is not spectra and each not in axes]

    def counting_samples(variables: list[Variable]) -> str | None:
        sizes = {size for each in variables for size in each.values.shape}
        return {(True, False): "rows", (False, True): "columns"}.get(
            (n_rows in sizes, n_columns in sizes)
        )

    # The surest first. A vector that is no axis most likely has a value for each sample.
    positions = [each for each in axes if not shapes.is_counter(each.values.ravel())]
    clues = [
        counting_samples([each for each in others if _is_named_target(each)]),
        smooth,
        counting_samples(others),
        {"rows": "columns", "columns": "rows"}.get(counting_samples(positions) or ""),
    ]
    found = [clue for clue in clues if clue]
    if set(found) == {"rows"}:
        return False
    in_columns = found[:1] == ["columns"]
    line, other = ("column", "rows") if in_columns else ("row", "columns")
    source.warn(
        "layout_assumed",
        f"each {line} of {listing([spectra.name])} was read as a spectrum. If that is wrong, set "
        f"layout to {other}.",
    )
    return in_columns


def _axes(workspace: Workspace, spectra: Variable) -> list[Variable]:
    return [
        each
        for each in workspace.variables
        if each is not spectra and each.values.size in spectra.values.shape and _could_be_axis(each)
    ]


def _could_be_axis(variable: Variable) -> bool:
    if not variable.is_vector or variable.values.size < 2 or _is_named_target(variable):
        return False
    values = variable.values.ravel().astype(float)
    if _is_named_axis(variable):
        return is_monotonic(values) or (len(values) > 8 and shapes.is_ordered(values))
    is_grid = len(values) >= 8 and is_monotonic(values) and shapes.is_regular(values)
    return is_grid and bool(shapes.is_even(values) or values.max() >= shapes.LEAST_POSITION)


def _is_named_axis(variable: Variable) -> bool:
    name = short_name(variable.name).casefold()
    return bool(_AXIS_NAME.search(name)) or units.names_axis(name)


def _is_named_target(variable: Variable) -> bool:
    return bool(_TARGET_NAME.match(short_name(variable.name).casefold()))
