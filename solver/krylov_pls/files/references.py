"""The reference lab's table, joined to the spectra by sample id or file name."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, product
from typing import Any

import numpy as np

from krylov_pls.data.errors import listing
from krylov_pls.files.batch import Findings
from krylov_pls.files.formats import gzipped, parquet, text, workbook
from krylov_pls.files.roster import Aliases, Roster
from krylov_pls.files.source import Source
from krylov_pls.files.tables import headings
from krylov_pls.files.tables.fields import Field
from krylov_pls.files.tables.findings import find_findings
from krylov_pls.files.tables.headings import fold
from krylov_pls.files.tables.records import read_records
from krylov_pls.files.tables.roles import id_candidates
from krylov_pls.files.tables.splitting import text_table
from krylov_pls.files.tables.table import Table

_LISTED = 50
_EXTENSION = re.compile(r"\.(csv|tsv|txt|asc|dat|dpt|prn|xlsx?|j?dx|jcm|sp[acg]|npy)$")


def loose_spelling(name: str) -> str:
    """Spreadsheets drop leading zeros, and labs write a file's name with or without its type.

    The service indexes measurements by this, so a change must not respell an id that it has seen.
    """
    name, is_file = _EXTENSION.subn("", fold(name))
    if is_file:
        name = name.replace("\\", "/").rpartition("/")[2]
    whole = re.fullmatch(r"0*(\d+)(\.0)?", name) if len(name) < 40 else None
    return whole[1] if whole else name


_SPELLINGS: tuple[Callable[[str], str], ...] = (str, fold, loose_spelling)


def closest_spellings(name: str, known: Iterable[str]) -> set[str]:
    """The known ids that `name` stands for. A looser match never counts beside a closer one."""
    known = set(known)
    matches = ({other for other in known if spell(other) == spell(name)} for spell in _SPELLINGS)
    return next(filter(None, matches), set())


def join_references(source: Source, roster: Roster) -> None:
    """Add the table's targets, labels and groups to the roster."""
    known = {loose_spelling(name) for name in {*chain(*chain(*roster.aliases))}} - {""}

    def is_sample(cell: str) -> bool:
        return loose_spelling(cell) in known

    with opened_table(source, is_sample) as table:
        fields, notation = read_records(table, is_sample)
    key, rows = _best_key(source, fields, roster)
    findings = find_findings(source, fields, key, notation)
    if not (findings.targets or findings.labels or findings.groups or _has_hints(source)):
        raise source.error(
            "no_references",
            "it has no column of numbers beside the ids. For classes, set label_column.",
        )
    if key is not None:
        reconcile(source, key, findings, rows)
        _warn_unmatched(source, roster, key, rows)
        _regroup(source, roster, [key.cells[row] if row >= 0 else "" for row in rows])
    _add(source, roster, findings, rows)


def _has_hints(source: Source) -> bool:
    hints = source.context.hints
    return bool(
        hints.target_names or hints.label_column or hints.group_column or hints.split_column
    )


@contextmanager
def opened_table(source: Source, is_sample: Callable[[str], bool]) -> Iterator[Table]:
    hinted = headings.hinted_names(source.context)

    def score(table: Table) -> int:
        rows = [row.cells for row in table.head]
        has_hinted = any(headings.is_hinted(cell, hinted) for row in rows[:50] for cell in row[:50])
        has_samples = 2 * sum(any(map(is_sample, row[:5])) for row in rows) > min(len(rows), 8) / 2
        has_spectra = any(len(headings.find_positions(row, set()).columns) > 50 for row in rows[:9])
        return 4 * has_samples + 2 * has_hinted + (not has_spectra)

    if source.size == 0:
        raise source.error("empty_file", "the file is empty. Export it again.")
    if gzipped.matches(source):
        with gzipped.unpacked(source) as inner, opened_table(inner, is_sample) as table:
            yield table
    elif parquet.matches(source):
        with parquet.opened(source) as table:
            yield table
    elif workbook.matches(source):
        wanted = source.context.hints.references_sheet
        with workbook.chosen_sheet(source, "references_sheet", wanted, score) as table:
            yield table
    elif text.matches(source):
        yield text_table(source)
    else:
        raise source.error(
            "unknown_format", "references must be a text table, a workbook or Parquet."
        )


def _best_key(
    source: Source, fields: list[Field], roster: Roster
) -> tuple[Field | None, list[int]]:
    """The column that names the most spectra, and each spectrum's row in it, or -1."""
    candidates = id_candidates(source, fields)
    keys = list(candidates)
    first = fields[0]
    hinted = headings.hinted_names(source.context)
    if len(fields) > 1 and first not in keys and not headings.is_hinted(first.name, hinted):
        # Whole numbers under any heading may be ids, but chance alone matches 1, 2, 3.
        counts = list(first.cells) == roster.ids
        if all(map(str.isdigit, first.cells)) and (counts or not roster.counted):
            keys.append(first)
    matches = {key: _match(roster, key.cells) for key in keys}
    best = max(keys, key=lambda key: sum(row >= 0 for row in matches[key]), default=None)
    if best is not None and max(matches[best]) >= 0:
        return best, matches[best]
    if roster.counted and len(first.cells) == len(roster.ids):
        source.warn("joined_in_order", "the spectra have no ids, so its rows were taken in order.")
        if candidates and all(candidates[0].cells):
            roster.ids = list(candidates[0].cells)
        return None, list(range(len(roster.ids)))
    shown = (keys or fields)[0]
    raise source.error(
        "unmatched_references",
        f"no row names a spectrum. Its column {listing([shown.name])} has "
        f"{listing(shown.cells, 3)}, and the spectra are {listing(roster.ids, 3)}. "
        "Use the same names, or set id_column.",
    )


def _match(roster: Roster, cells: Sequence[str], tiers: int = len(Aliases._fields)) -> list[int]:
    """Each spectrum's row, or -1. A looser match never takes a row from a closer one."""
    rows = [-1] * len(roster.ids)
    for tier, spell in product(range(tiers), _SPELLINGS):
        if min(rows) >= 0:
            break
        used = {cells[row] for row in rows if row >= 0}
        spellings = Counter(map(spell, set(cells)))
        index: dict[str, int] = {}
        for row, cell in enumerate(cells):
            if cell not in used and (key := spell(cell)) and spellings[key] == 1:
                index.setdefault(key, row)
        for at, aliases in enumerate(roster.aliases):
            if rows[at] < 0:
                keys = map(spell, aliases[tier])
                rows[at] = next((index[key] for key in keys if key in index), -1)
    return rows


def reconcile(source: Source, key: Field, findings: Findings, rows: list[int]) -> None:
    """A sample listed twice is one sample, if its rows agree wherever both have a value."""
    firsts = {key.cells[row]: row for row in rows if row >= 0}
    columns: dict[str, Any] = {
        **findings.targets,
        "label": findings.labels,
        "group": findings.groups,
    }
    columns["split"] = findings.is_test
    for row, name in enumerate(key.cells):
        if (first := firsts.get(name, row)) == row:
            continue
        for column, values in columns.items():
            if values is None or _is_gap(values[row]):
                continue
            if not _is_gap(values[first]) and values[first] != values[row]:
                raise source.error(
                    "conflicting_references",
                    f"{listing([name])} has another {listing([column])} than on line "
                    f"{key.lines[first]}. Keep one row for each sample, such as their mean.",
                    key.lines[row],
                )
            values[first] = values[row]


def _is_gap(value: object) -> bool:
    return value == "" or value != value


def _warn_unmatched(source: Source, roster: Roster, key: Field, rows: list[int]) -> None:
    if alone := [name for name, row in zip(roster.ids, rows, strict=True) if row < 0]:
        source.warn(
            "unmatched_spectra",
            f"it has no row for the spectra {listing(dict.fromkeys(alone), _LISTED)}.",
        )
    by_name = _match(roster, key.cells, tiers=2)
    if indirect := [name for name, a, b in zip(roster.ids, rows, by_name, strict=True) if a != b]:
        source.warn(
            "matched_indirectly",
            f"{listing(indirect)} is not listed, and was matched by its file, folder or title.",
        )
    used = {key.cells[row] for row in rows if row >= 0}
    if spare := dict.fromkeys(name for name in key.cells if name not in used):
        source.warn("unmatched_references", f"there is no spectrum for {listing(spare, _LISTED)}.")


def _regroup(source: Source, roster: Roster, keys: list[str]) -> None:
    """Spectra that share a row are replicates, and spectra on different rows are not."""
    ids_of: dict[str, set[str]] = {}
    keys_of: dict[str, set[str]] = {}
    for name, key in zip(roster.ids, keys, strict=True):
        ids_of.setdefault(key, set()).add(name)
        keys_of.setdefault(name, set()).add(key)
    pairs = list(zip(roster.ids, keys, strict=True))
    roster.ids = [key if key and len(keys_of[name]) > 1 else name for name, key in pairs]
    if shared := [key for key, names in ids_of.items() if key and len(names) > 1]:
        given = roster.findings.groups or [""] * len(keys)
        roster.findings.groups = [
            group or key or name for group, (name, key) in zip(given, pairs, strict=True)
        ]
        source.warn(
            "replicates_grouped",
            f"several spectra belong to each of {listing(shared)}, and were taken as replicates.",
        )


def _add(source: Source, roster: Roster, findings: Findings, rows: list[int]) -> None:
    own = roster.findings
    spelling = {fold(name): name for name in own.targets}
    for name, column in findings.targets.items():
        source.reserve(len(rows))
        values = np.append(column, np.nan)[rows]
        name = spelling.get(fold(name), name)
        before = own.targets.get(name, values)
        if (differs := np.flatnonzero(np.abs(before - values) > 0)).size:
            raise source.error(
                "conflicting_references",
                f"its {listing([name])} for {listing([roster.ids[differs[0]]])} is not the value "
                "beside the spectrum. Keep that column in one of the files.",
            )
        own.targets[name] = np.where(np.isnan(values), before, values)
    own.units |= findings.units
    if (is_test := findings.is_test) is not None:
        flags = zip(rows, own.is_test or [False] * len(rows), strict=True)
        own.is_test = [is_test[row] if row >= 0 else flag for row, flag in flags]
    for field in ("labels", "groups"):
        if (names := getattr(findings, field)) is not None:
            earlier = getattr(own, field) or [""] * len(rows)
            joined = zip((names[row] if row >= 0 else "" for row in rows), earlier, strict=True)
            setattr(own, field, [new or old for new, old in joined])
