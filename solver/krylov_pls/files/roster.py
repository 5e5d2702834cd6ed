"""Who the spectra are: their ids, the other names they answer to, and their replicates."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from krylov_pls.data.errors import listing
from krylov_pls.files.batch import Batch, Findings
from krylov_pls.files.source import Context
from krylov_pls.files.tables.headings import fold


class Aliases(NamedTuple):
    """What a references table may call a spectrum, the surest first."""

    own: tuple[str, ...]
    of_file: tuple[str, ...]
    indirect: tuple[str, ...]  # such as the title stored in its file, or its folder


@dataclass
class Roster:
    ids: list[str]  # which may repeat
    aliases: list[Aliases]
    findings: Findings
    counted: bool  # the spectra are of one file that names none, so their ids only count them


def make_roster(batches: Sequence[Batch]) -> Roster:
    files: Counter[int] = Counter()  # the spectra in each
    folders: dict[str, set[str]] = {}
    for batch in batches:
        files[id(batch.source.file)] += len(batch.x)
        folders.setdefault(batch.source.path.stem, set()).add(str(batch.source.path.parent))

    ids: list[str] = []
    aliases: list[Aliases] = []
    seen: Counter[int] = Counter()
    for batch in batches:
        key, path = id(batch.source.file), batch.source.path
        place = str(path.parent / path.stem)
        # Files of one name in two folders need not be of one sample.
        stem = (place if len(folders[path.stem]) > 1 else path.stem) or "spectrum"
        of_file = (str(path), place, path.name, path.stem)
        indirect = (batch.title, path.parent.name)
        given = batch.ids or [""] * len(batch.x)
        if batch.ids and not all(given):
            batch.source.warn("ids_missing", "samples that have no id were given a number.")
        for name in given:
            seen[key] += 1
            if name:
                ids.append(name)
                aliases.append(Aliases((name,), (), (*of_file, *indirect)))
                continue
            if files[key] > 1:
                alone = len(files) == 1 and not batch.ids
                name = str(seen[key]) if alone else f"{stem}_{seen[key]}"
            ids.append(name or stem)
            aliases.append(Aliases((name,), of_file, indirect))
    counted = len(files) == 1 < len(ids) and not any(batch.ids for batch in batches)
    return Roster(ids, aliases, _stacked(batches), counted)


def _stacked(batches: Sequence[Batch]) -> Findings:
    """One file's "FAT" is another's "Fat", and a file without that column has gaps."""
    total, at = sum(len(batch.x) for batch in batches), 0
    stacked = Findings()
    spelling: dict[str, str] = {}
    for batch in batches:
        own = batch.findings
        alike = Counter(map(fold, own.targets))
        for name, values in own.targets.items():
            known = name if alike[fold(name)] > 1 else spelling.setdefault(fold(name), name)
            if known not in stacked.targets:
                batch.source.reserve(total)
                stacked.targets[known] = np.full(total, np.nan)
            stacked.targets[known][at : at + len(values)] = values
        stacked.units |= own.units
        at += len(batch.x)
    for field in ("labels", "groups"):
        parts = [getattr(batch.findings, field) or [""] * len(batch.x) for batch in batches]
        if any(getattr(batch.findings, field) for batch in batches):
            setattr(stacked, field, [name for part in parts for name in part])
    if any(batch.findings.is_test for batch in batches):
        flags = [batch.findings.is_test or [False] * len(batch.x) for batch in batches]
        stacked.is_test = [flag for part in flags for flag in part]
        for batch in batches:
            if batch.findings.is_test is None:
                batch.source.warn("split_assumed", "it lacks the split_column, so it is training.")
    return stacked


def number_replicates(roster: Roster, context: Context) -> None:
    """Make the ids unique. One that repeats becomes a group, unless groups were given."""
    counts = Counter(roster.ids)
    repeated = [name for name, count in counts.items() if count > 1]
    if not repeated:
        return
    given = roster.findings.groups or [""] * len(roster.ids)
    roster.findings.groups = [group or name for group, name in zip(given, roster.ids, strict=True)]
    last: Counter[str] = Counter()
    taken = set(counts)
    for at, name in enumerate(roster.ids):
        while counts[name] > 1 and roster.ids[at] in taken:
            last[name] += 1
            roster.ids[at] = f"{name}_{last[name]}"
        taken.add(roster.ids[at])
    kept = "" if context.predicting else " Cross-validation keeps each one's spectra together."
    context.warn(
        "replicates_grouped",
        f"The ids {listing(repeated)} repeat, so their spectra were taken as replicates and "
        f"given a suffix.{kept}",
    )
