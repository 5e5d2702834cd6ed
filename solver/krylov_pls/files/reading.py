"""Uploaded files to one set of samples."""

import codecs
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from krylov_pls.data.arrays import Mask
from krylov_pls.data.errors import listing
from krylov_pls.data.samples import Samples
from krylov_pls.files.contract import LIST_HINTS, Hints, ReadError, Reading, ReadLimits, Upload
from krylov_pls.files.formats import read_file
from krylov_pls.files.merging import merge
from krylov_pls.files.references import join_references
from krylov_pls.files.roster import make_roster, number_replicates
from krylov_pls.files.source import Context, Source
from krylov_pls.files.tables.decoding import clean

_CHOICES = {"layout": ("rows", "columns", "long"), "decimal_mark": ("point", "comma")}


def read_samples(
    files: Sequence[Upload], references: Upload | None, hints: Hints, limits: ReadLimits
) -> Reading:
    """Spectra with their reference values, for a data set."""
    context = Context(checked_hints(hints), limits)
    if references is None and context.hints.references_sheet and files:
        references = files[0]
    context.references = references.file if references else None
    return _read(files, references, context)


def read_spectra(
    files: Sequence[Upload],
    hints: Hints,
    limits: ReadLimits,
    variable_names: Sequence[str] | None = None,
) -> Reading:
    """Spectra to predict from. `variable_names` are the model's, when it has no axis."""
    names = tuple(variable_names or ())
    return _read(files, None, Context(checked_hints(hints), limits, True, names))


def _read(files: Sequence[Upload], references: Upload | None, context: Context) -> Reading:
    if not files:
        raise ReadError("no_spectra", "No file was sent. Put the spectra in the field file.")
    sources = [Source(upload.name, upload.file, context) for upload in files]
    received = 0
    for source in sources:
        received += source.size
        if received > context.limits.max_bytes:
            raise source.too_large()
    # Arithmetic on a damaged file may overflow, and Batch refuses what is not finite.
    with np.errstate(all="ignore"):
        batches = [batch for source in sources for batch in read_file(source)]
        spectra = merge(batches, context)
        roster = make_roster(batches)
        if references is not None:
            join_references(Source(references.name, references.file, context, "references"), roster)
    _require_hinted_columns(context)
    given_ids = None if roster.counted else tuple(roster.ids)
    number_replicates(roster, context)

    findings = roster.findings
    names = list(context.hints.target_names or findings.targets) if findings.targets else []
    samples = Samples(
        spectra.x,
        spectra.axis,
        spectra.axis_unit,
        spectra.variable_names,
        spectra.signal_unit,
        roster.ids,
        y=np.column_stack([findings.targets[name] for name in names]) if names else None,
        target_names=names,
        target_units=[findings.units.get(name, "") for name in names],
        labels=findings.labels,
        groups=findings.groups,
    )
    test = None
    if findings.is_test is not None:
        samples, test = _split(samples, np.array(findings.is_test), context)
    return Reading(samples, context.notices(), context.report.columns(), test, given_ids)


def _split(samples: Samples, is_test: Mask, context: Context) -> tuple[Samples, Samples]:
    """The training samples and the test samples."""
    if is_test.all() or not is_test.any():
        raise ReadError(
            "invalid_split",
            f"The column {listing([context.hints.split_column])} marks "
            f"{'every' if is_test.all() else 'no'} sample for testing. Check test_values, or "
            "leave split_column out.",
            "split_column",
        )
    training, test = (samples.take(np.flatnonzero(rows)) for rows in (~is_test, is_test))
    if shared := set(training.groups or ()) & set(test.groups or ()) - {""}:
        context.warn(
            "replicates_split",
            f"The groups {listing(sorted(shared))} have spectra in both the training and the test "
            "set, so the test will flatter the model. Put each group on one side.",
        )
    return training, test


def checked_hints(hints: Hints) -> Hints:
    """The hints without padding. A form's empty field is no hint."""
    texts: dict[str, Any] = {}
    for field in fields(hints):
        given = getattr(hints, field.name) or ""
        if field.name in LIST_HINTS:
            items = given.split(",") if isinstance(given, str) else given
            texts[field.name] = tuple(dict.fromkeys(filter(None, map(clean, items))))
        else:
            texts[field.name] = clean(given) or None
    if texts["test_values"] and not texts["split_column"]:
        raise ReadError("invalid_hint", "test_values needs a split_column.", "test_values")
    for name, choices in _CHOICES.items():
        if texts[name] not in (None, *choices):
            raise ReadError("invalid_hint", f"{name} must be {' or '.join(choices)}.", name)
    if (encoding := texts["encoding"]) and not _is_code_page(encoding):
        raise ReadError(
            "invalid_hint",
            f"{listing([encoding])} is not a known encoding. Give one such as cp1251 or gbk.",
            "encoding",
        )
    return replace(hints, **texts)


def _is_code_page(encoding: str) -> bool:
    """Python also has codecs for escapes and compression, which are no way to save a table."""
    probe = "1,+a\\n\\u0041 xn--"
    try:
        name = codecs.lookup(encoding).name
        return name.startswith(("utf-16", "utf-32")) or (
            probe.encode().decode(name, "replace") == probe
        )
    except (LookupError, ValueError):
        return False


def _require_hinted_columns(context: Context) -> None:
    hints = context.hints
    wanted = [("id_column", hints.id_column)]
    wanted += [("spectral_columns", item) for item in hints.spectral_columns]
    if not context.predicting:
        wanted += [("split_column", hints.split_column)]
        wanted += [("ignore_columns", item) for item in hints.ignore_columns]
        wanted += [("label_column", hints.label_column), ("group_column", hints.group_column)]
        wanted += [("target_names", name) for name in hints.target_names]
    for hint, name in wanted:
        if name and name not in context.hints_found:
            known = listing(context.columns, 20)
            raise ReadError(
                "unknown_column",
                f"{hint} names {listing([name])}, but no table has that column. "
                + (f"The columns are {known}." if known else "Send one as references."),
                hint,
            )
    absent = [word for word in hints.test_values if word not in context.hints_found]
    if absent and not context.predicting:
        raise ReadError(
            "invalid_split",
            f"test_values has {listing(absent)}, but no cell of {listing([hints.split_column])} "
            "does. Check its spelling.",
            "test_values",
        )
