"""The variables of a MATLAB file that have a value for each spectrum, as named columns."""

from collections import Counter

from krylov_pls.data.errors import listing
from krylov_pls.files.formats.cells import number_cells
from krylov_pls.files.formats.matlab_roles import Roles, is_about_samples, kinship, short_name
from krylov_pls.files.formats.matlab_tree import Variable, Workspace
from krylov_pls.files.source import Source

Column = tuple[str, list[str]]


def sample_columns(
    source: Source, workspace: Workspace, roles: Roles, count: int, used: set[str]
) -> list[Column]:
    """The columns for `count` spectra. The names of the variables that give them join `used`."""
    spectra = roles.spectra
    variables = [
        each
        for each in workspace.variables
        if each.name not in used and each not in roles.rivals and is_about_samples(each, count)
        if count > 1 or each.is_dataset or each.values.size == 1
    ]
    texts = [name for name, lines in workspace.texts.items() if len(lines) == count > 1]
    variables = [
        each for each in variables if _belongs(each.name, [v.name for v in variables], roles)
    ]
    texts = [name for name in texts if name not in used and _belongs(name, texts, roles)]

    ids = next((each.row_names for each in (spectra, *variables) if each.row_names), None)
    columns = [("sample", ids)] if ids else []
    columns += spectra.notes
    columns += [(name, workspace.texts[name]) for name in texts]
    used.update(texts)
    for variable in variables:
        used.add(variable.name)
        columns += _value_columns(source, workspace, variable, ids, count, used)
    shared = Counter(short_name(name) for name, _ in columns)
    plain = {name for name in used if shared[short_name(name)] == 1}
    return [(short_name(name) if name in plain else name, cells) for name, cells in columns]


def _belongs(name: str, peers: list[str], roles: Roles) -> bool:
    """Beside Xcal and Xtest of equal size, Ytest is not about Xcal, since Ycal is."""

    def leaning(name: str) -> int:
        closest = max((kinship(name, rival.name) for rival in roles.rivals), default=0)
        return kinship(name, roles.spectra.name) - closest

    return leaning(name) >= 0 or not any(leaning(peer) > 0 for peer in peers[:200])


def _value_columns(
    source: Source,
    workspace: Workspace,
    variable: Variable,
    ids: list[str] | None,
    count: int,
    used: set[str],
) -> list[Column]:
    values = variable.values if len(variable.values) == count else variable.values.T
    if ids and variable.row_names and variable.row_names != ids:
        values = values[_order(source, variable.name, variable.row_names, ids)]
    width, names = values.shape[1], variable.column_names
    if names is None and width > 1:
        lists = [key for key, lines in workspace.texts.items() if len(lines) == width]
        if len(lists) == 1 and lists[0] not in used:
            names = workspace.texts[lists[0]]
            used.add(lists[0])
    own = (
        [variable.name]
        if width == 1
        else [f"{short_name(variable.name)}{at + 1}" for at in range(width)]
    )
    named = [name or other for name, other in zip(names or own, own, strict=True)]
    return [(name, number_cells(column)) for name, column in zip(named, values.T, strict=True)]


def _order(source: Source, name: str, labels: list[str], ids: list[str]) -> list[int]:
    """The row for each id, where the reference values carry labels of their own."""
    if sorted(labels) == sorted(ids) and len(set(ids)) == len(ids):
        places = {label: at for at, label in enumerate(labels)}
        return [places[each] for each in ids]
    if {label for label, own in zip(labels, ids, strict=True) if label != own} & set(ids):
        raise source.error(
            "unmatched_references",
            f"the rows of {listing([name])} name some of the spectra, in another order. Give both "
            "the same labels.",
        )
    source.warn(
        "joined_in_order", f"{listing([name])} has other labels, so its rows were taken in order."
    )
    return list(range(len(ids)))
