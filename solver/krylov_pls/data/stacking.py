"""Several sets of samples as one, once their spectra have the same variables."""

from collections.abc import Sequence
from itertools import chain, count

import numpy as np
from scipy import sparse

from krylov_pls.data.arrays import Matrix, Rows, is_sparse
from krylov_pls.data.errors import InputError, Notice, listing
from krylov_pls.data.samples import Samples, Spectra


def stack_rows(parts: Sequence[Rows]) -> Rows:
    if any(map(is_sparse, parts)):
        return sparse.vstack([sparse.csr_array(part) for part in parts], format="csr")
    return np.concatenate(parts)


def stack(spectra: Spectra, parts: Sequence[Samples]) -> tuple[Samples, list[Notice]]:
    """`spectra` holds the parts' rows, in order. This adds all that the parts say about them."""
    y, names, units, warnings = _targets(parts)
    given = list(chain.from_iterable(part.ids for part in parts))
    ids = unique_ids(given)
    if renamed := tuple(new for new, old in zip(ids, given, strict=True) if new != old):
        message = (
            f"Ids that were in use got a suffix ({len(renamed)}): {listing(renamed)}. Each shares "
            "a group with its namesake, so that validation never tests one on the other."
        )
        warnings.append(Notice("ids_renamed", message, renamed))
    groups = _names(parts, "groups")
    weights = [np.ones(part.n_samples) if part.weights is None else part.weights for part in parts]
    samples = Samples(
        spectra.x,
        spectra.axis,
        spectra.axis_unit,
        spectra.variable_names,
        spectra.signal_unit,
        ids,
        y=y,
        target_names=names,
        target_units=units,
        labels=_names(parts, "labels"),
        groups=_joined_groups(given, groups or [""] * len(ids)) if renamed else groups,
        weights=np.concatenate(weights) if any(p.weights is not None for p in parts) else None,
    )
    return samples, warnings


def unique_ids(ids: Sequence[str]) -> list[str]:
    """The first of a name keeps it, and the others become name_2, name_3 and so on."""
    taken, unique = set(ids), []
    numbers: dict[str, count[int]] = {}
    for name in ids:
        if name in numbers:
            name = next(new for n in numbers[name] if (new := f"{name}_{n}") not in taken)
            taken.add(name)
        else:
            numbers[name] = count(2)
        unique.append(name)
    return unique


def _names(parts: Sequence[Samples], field: str) -> list[str] | None:
    if all(getattr(part, field) is None for part in parts):
        return None
    return [name for part in parts for name in getattr(part, field) or [""] * part.n_samples]


def _joined_groups(ids: Sequence[str], groups: Sequence[str]) -> list[str]:
    """Rows that share an id or a group, also by way of other rows, are one group."""
    from scipy.sparse.csgraph import connected_components  # slow to import

    # A row with no group goes by its id, as the replicates of an upload do.
    names = [group or name for group, name in zip(groups, ids, strict=True)]
    nodes: dict[tuple[int, str], int] = {}
    ends = [
        [nodes.setdefault((kind, key), len(nodes)) for key in keys]
        for kind, keys in enumerate((ids, names))
    ]
    links = sparse.coo_array((np.ones(len(ids)), tuple(ends)), (len(nodes), len(nodes)))
    joined = connected_components(links, directed=False)[1][ends[0]]
    first_name: dict[int, str] = {}
    return [first_name.setdefault(number, name) for number, name in zip(joined, names, strict=True)]


def _targets(parts: Sequence[Samples]) -> tuple[Matrix | None, list[str], list[str], list[Notice]]:
    """Every part's targets. One part's "FAT" is another's "Fat", and one that lacks it has gaps."""
    spellings: dict[str, str] = {}
    columns: dict[str, list[tuple[int, Matrix, str]]] = {}
    total = 0
    for part in parts:
        folded = [name.casefold() for name in part.target_names]
        for i, (name, unit) in enumerate(zip(part.target_names, part.target_units, strict=True)):
            assert part.y is not None
            if folded.count(folded[i]) == 1 and name not in columns:
                name = spellings.setdefault(folded[i], name)
            columns.setdefault(name, []).append((total, part.y[:, i], unit))
        total += part.n_samples
    y, units, warnings = np.full((total, len(columns)), np.nan), [], list[Notice]()
    for i, (name, pieces) in enumerate(columns.items()):
        for start, values, _ in pieces:
            y[start : start + len(values), i] = values
        units.append(_one_unit(name, [unit for _, _, unit in pieces], warnings))
    if partial := [name for name, pieces in columns.items() if len(pieces) < len(parts)]:
        message = f"Not every data set has {listing(partial)}, so some samples have no value there."
        warnings.append(Notice("targets_differ", message))
    return y if columns else None, list(columns), units, warnings


def _one_unit(name: str, units: list[str], warnings: list[Notice]) -> str:
    known = list(dict.fromkeys(filter(None, units)))
    if len(known) > 1:
        raise InputError(
            "target_unit_mismatch",
            f"{listing([name])} is in {listing(known[:1])} in one data set, and in "
            f"{listing(known[1:2])} in another. Convert the reference values of one.",
            "targets",
        )
    if known and "" in units:
        message = f"Values of {listing([name])} that state no unit were taken as {listing(known)}."
        warnings.append(Notice("unit_assumed", message))
    return known[0] if known else ""
