"""The role of each column beside the spectrum. `blocks.py` finds the spectrum itself.

1. A column that a hint names has the role that the hint gives it.
2. The id is the first column that names samples: one headed like an id, else one of text, else
   one of row numbers. Train and test, dates and classes name no samples.
3. A name that repeats marks replicates if its rows share their reference values.
4. The other columns of numbers are targets, unless target_names chooses among them.
5. Where there are no targets, a lone column of classes is the label.
6. The rest are not used.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from krylov_pls.data.errors import listing
from krylov_pls.files import units
from krylov_pls.files.source import Source
from krylov_pls.files.tables import headings, partition, selection
from krylov_pls.files.tables.fields import Field, named
from krylov_pls.files.tables.replicates import share_values

IGNORED = "ignore_columns names it"
_MOSTLY_DISTINCT = 0.7  # of the cells: ids of which a few were measured again
_MOST_RESCANS = 5  # of a sample, on average, unless its reference values prove that there are more
_MOST_CODED_RESCANS = 12  # where the names hold digits
_LEAST_GROUPS = 4
_MOST_TRIED = 12  # columns, as each is held against all the others


@dataclass(frozen=True)
class Roles:
    id: Field | None
    targets: dict[str, Field]
    label: Field | None
    group: Field | None
    split: Field | None
    unused: dict[Field, str]  # with the reason


def hinted(source: Source, fields: Sequence[Field]) -> list[Field]:
    """The fields that hints give a role other than the id."""
    hints = source.context.hints
    names = (*hints.target_names, hints.label_column, hints.group_column, hints.split_column)
    return [field for name in names if (field := named(source, fields, name))]


def ignored(source: Source, fields: Sequence[Field]) -> list[Field]:
    if not (items := source.context.hints.ignore_columns):
        return []
    places = {at if each.column is None else each.column: each for at, each in enumerate(fields)}
    names = [
        places[at].heading if at in places else "" for at in range(max(places, default=-1) + 1)
    ]
    return [places[at] for at in selection.select(source, names, items) if at in places]


def id_candidates(source: Source, fields: Sequence[Field]) -> list[Field]:
    """The fields that could hold the sample ids, the likeliest first."""
    if chosen := named(source, fields, source.context.hints.id_column):
        return [chosen]
    return list(dict.fromkeys(_ranked(source, fields)))


def _ranked(source: Source, fields: Sequence[Field]) -> Iterator[Field]:
    """A field may come twice. Later ones are studied only when they are asked for."""
    taken = {*hinted(source, fields), *ignored(source, fields)}
    free = [field for field in fields if field not in taken and not field.is_empty]

    def is_text(field: Field) -> bool:
        return not field.is_numeric or (field is free[0] and field.is_codes)

    called = [field for field in free if headings.names_id(field.heading)]
    yield from sorted(called, key=lambda field: len(called) > 1 and not is_text(field))
    yield from (field for field in free if is_text(field) and not _seems_shared(field))
    numbered = filter(counts_rows, free)
    yield from sorted(numbered, key=lambda field: not headings.names_key(field.heading))
    # In a corner, "Wavelength" speaks of the header beside it, and the ids stand below.
    yield from (field for field in free[:1] if units.names_axis(field.heading))
    yield from filter(is_text, free)


def _seems_shared(field: Field) -> bool:
    """Whether it is likelier to hold what samples have in common than their names."""
    if field.is_dates or headings.names_kind(field.heading):
        return True
    return field.repeats and (not _is_coded(field) or len(set(field.given)) == 1)


def _is_coded(field: Field) -> bool:
    """Whether its names hold digits, as those of classes seldom do."""
    return any(map(str.isdigit, field.given[0]))


def find_id(source: Source, fields: Sequence[Field]) -> Field | None:
    if chosen := named(source, fields, source.context.hints.id_column):
        return chosen
    candidates = islice(_ranked(source, fields), _MOST_TRIED)
    return next((field for field in candidates if _names_samples(source, field, fields)), None)


def counts_rows(field: Field) -> bool:
    """Whether it numbers the samples, under a heading such as "No." or plant_id, or under none."""
    if headings.could_name_count(field.heading) and _counts_up(field):
        return True
    if field.heading:
        is_called = headings.names_row_number(field.heading) or headings.names_key(field.heading)
        return is_called and (field.is_whole or field.is_codes)
    return field.is_whole and (field.column in (0, None) or not field.repeats)


def _counts_up(field: Field) -> bool:
    """Whether it is whole numbers that rise, mostly by one: some rows may have been taken out."""
    steps = np.diff(field.rough)
    return field.is_whole and len(steps) > 1 and bool(steps.min() > 0 and np.median(steps) == 1)


def counts_replicates(field: Field) -> bool:
    return headings.names_replicate(field.heading) and field.is_whole


def references(source: Source, fields: Sequence[Field]) -> list[Field]:
    """The columns of numbers that could be reference values."""
    left_out = set(ignored(source, fields))
    return [field for field in fields if field not in left_out and _why_no_target(field) is None]


def _names_samples(source: Source, field: Field, fields: Sequence[Field]) -> bool:
    context, is_called = source.context, headings.names_id(field.heading)
    if partition.is_split(field):
        return False
    is_dates = field.is_dates and not is_called
    if not field.repeats:
        # A day is no sample, unless it is what a references table or a log goes by.
        is_key = context.predicting or context.references or ":" in field.given[0]
        return not is_dates or bool(is_key)
    if same := share_values(field, references(source, fields)):
        return True
    n_names = len(set(field.given))
    rescans = len(field.given) / n_names
    if is_called:
        counts_scans = field.is_whole and headings.names_scan(field.heading)
        most = _MOST_RESCANS if _is_coded(field) else 2
        return same is None or (rescans <= most and not counts_scans)
    if is_dates or headings.names_kind(field.heading) or counts_replicates(field):
        return False
    if 1 / rescans >= _MOSTLY_DISTINCT:
        return True
    if same is False or not (field.heading or not field.is_numeric):
        return False
    most = _MOST_CODED_RESCANS if _is_coded(field) and not field.is_numeric else _MOST_RESCANS
    return rescans <= most or (context.references is not None and n_names > 1)


def assign_roles(source: Source, fields: Sequence[Field], id_field: Field | None) -> Roles:
    hints = source.context.hints
    label = named(source, fields, hints.label_column)
    group = named(source, fields, hints.group_column)
    split = named(source, fields, hints.split_column)
    targets = {name: each for name in hints.target_names if (each := named(source, fields, name))}
    taken = {id_field, label, group, split, *targets.values()}
    unused = {field: IGNORED for field in ignored(source, fields) if field not in taken}
    rest = [field for field in fields if field not in taken and field not in unused]
    if group is None and not hints.group_column and id_field is not None:
        group = _replicated(source, rest, fields, id_field)
    for field in rest:
        if field is group:
            continue
        if reason := _why_no_target(field):
            unused[field] = reason
        elif hints.target_names:
            unused[field] = "target_names leaves it out"
        elif targets.setdefault(field.name, field) is not field:
            raise source.error(
                "duplicate_name", f"two columns are named {listing([field.name])}. Rename one."
            )
    is_last_table = source.location == "references" or source.context.references is None
    if is_last_table and not (targets or hints.target_names or hints.label_column):
        label = _lone_classes([field for field in rest if field in unused], source)
    return Roles(
        id_field, targets, label, group, split, {k: v for k, v in unused.items() if k is not label}
    )


def _why_no_target(field: Field) -> str | None:
    if field.is_empty:
        return "it is empty"
    if partition.is_split(field):
        return "it says train or test; name it in split_column to split by it"
    if field.is_dates:
        return "it holds dates or times"
    if not field.is_numeric:
        return "it holds text"
    if headings.names_id(field.heading) or counts_rows(field):
        return "it numbers the rows"
    if counts_replicates(field):
        return "it numbers the replicates"
    return None


def _replicated(
    source: Source, rest: list[Field], fields: Sequence[Field], id_field: Field
) -> Field | None:
    """Where the id names each scan, another column may name their sample."""
    if id_field.repeats:
        return None
    for field in [each for each in rest if each.repeats][:_MOST_TRIED]:
        is_called = headings.names_id(field.heading) or headings.fold(field.heading) == "group"
        is_measured = field.is_numeric and not counts_rows(field)
        is_shared = is_measured or field.is_dates or headings.names_kind(field.heading)
        least = max(_LEAST_GROUPS, len(field.given) / _MOST_CODED_RESCANS)
        could_be = is_called or (not is_shared and len(set(field.given)) >= least)
        could_be = could_be and not partition.is_split(field)
        if could_be and share_values(field, references(source, fields)):
            return field
    return None


def _lone_classes(unused: list[Field], source: Source) -> Field | None:
    def holds_classes(field: Field) -> bool:
        if field.is_numeric or field.is_dates or partition.is_split(field):
            return False
        is_words = source.location == "references" and not _is_coded(field)
        return len(set(field.given)) > 1 and (field.repeats or is_words)

    classes = [field for field in unused if not field.is_empty and holds_classes(field)]
    called = [field for field in classes if headings.fold(field.heading) in ("class", "label")]
    return (called or classes)[0] if len(called or classes) == 1 else None
