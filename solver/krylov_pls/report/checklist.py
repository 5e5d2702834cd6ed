"""The training samples that deserve a look, each with its likely cause."""

import numpy as np

from krylov_pls.calibration.views import SampleDiagnostics
from krylov_pls.data.arrays import ratio
from krylov_pls.report import wording
from krylov_pls.report.facts import Table
from krylov_pls.report.subject import Subject
from krylov_pls.report.wording import figure, number

_MOST_ROWS = 15  # unless there are more outliers and large errors
_MOST_SERIOUS = 100
_LARGE = 3.5  # standard deviations, going by the errors' 80% point
_REASONS = {
    "t2": "T²",
    "q": "Q",
    "outside_range": "outside the range",
    "raw_residual": "spectrum's shape",
    "no_class": "no class",
    "disagreement": "members disagree",
}
_CAUSES = {
    "suspect_spectra": "A gross fault in the spectrum, or another material",
    "suspect_references": "A wrong reference value",
}


def samples_to_check(subject: Subject) -> list[Table]:
    return [*_kept(subject), *_left_out(subject)]


def _kept(subject: Subject) -> list[Table]:
    """The largest errors first, and then the spectra that lie furthest out."""
    found, limits = subject.diagnostics, subject.calibration.limits
    if found is None:
        return []
    named = _named(subject)
    missed = _missed(subject, found, named)
    listed = list(dict.fromkeys([*missed, *subject.flagged.tolist()]))
    if not listed:
        return []
    columns = {name: v for name, v in (("T²", found.t2), ("Q", found.q)) if v is not None}
    if len(subject.summary.target_names) == 1:
        columns |= {"Reference": subject.references[:, 0], "Predicted": subject.predicted[:, 0]}
    outliers, suspects = (found.status.count(status) for status in ("outlier", "suspect"))
    rows = []
    for row in listed[: max(_MOST_ROWS, min(outliers + len(missed), _MOST_SERIOUS))]:
        reasons = [_REASONS.get(reason, reason) for reason in found.reasons[row]]
        rows.append(
            [
                subject.ids[row],
                "OK" if found.status[row] == "ok" else wording.words(found.status[row]),
                ", ".join(["large error"] * (row in missed) + reasons),
                named.get(subject.ids[row]) or _cause(subject, row in missed, found.reasons[row]),
                *(figure(values[row]) for values in columns.values()),
            ]
        )
    note = (
        f"{wording.count(len(missed), 'large error')}, {wording.count(outliers, 'outlier')} and "
        f"{wording.count(suspects, 'suspect')}"
    )
    note += f"; these {len(rows)} are the worst." if len(rows) < len(listed) else "."
    note += " All of them were kept in the fit."
    if limits:
        note += (
            f" The suspect and outlier limits are {number(limits.t2_suspect)} and "
            f"{number(limits.t2_outlier)} for T², and {number(limits.q_suspect)} and "
            f"{number(limits.q_outlier)} for Q."
        )
    headings = ["Sample", "Verdict", "Because of", "Likely cause", *columns]
    return [Table("flagged", "Samples to check", headings, rows, note, words=4)]


def _left_out(subject: Subject) -> list[Table]:
    excluded, named = subject.summary.excluded_samples, _named(subject)
    rows = [[name, named[name]] for name in excluded[:_MOST_SERIOUS] if name in named]
    note = "These are in none of the figures. The warnings above say more."
    table = Table("excluded", "Left out as gross faults", ["Sample", "Likely cause"], rows, note, 2)
    return [table] if rows else []


def _named(subject: Subject) -> dict[str, str]:
    """The cause for each sample that a warning names."""
    warnings = (each for each in subject.calibration.warnings if each.code in _CAUSES)
    return {name: _CAUSES[each.code] for each in warnings for name in each.sample_ids or ()}


def _missed(subject: Subject, found: SampleDiagnostics, named: dict[str, str]) -> list[int]:
    """The rows that the model gets badly wrong, worst first."""
    sizes = np.abs(found.errors)
    if subject.calibration.classes:
        sizes = sizes.max(axis=1)
        is_large = subject.predicted.argmax(axis=1) != subject.references.argmax(axis=1)
    else:
        usual = np.nanquantile(sizes, 0.8, axis=0) / 1.28
        sizes = np.nan_to_num(ratio(sizes, usual)).max(axis=1)
        is_large = sizes > _LARGE
    is_large |= np.array([named.get(name) == _CAUSES["suspect_references"] for name in subject.ids])
    return [row for row in np.argsort(-sizes, kind="stable").tolist() if is_large[row]]


def _cause(subject: Subject, is_missed: bool, reasons: tuple[str, ...]) -> str:
    if {"q", "raw_residual"} & set(reasons):
        return "A poor scan, or something that the other samples lack"
    if is_missed and not {"t2", "outside_range"} & set(reasons):
        what = "label" if subject.calibration.classes else "reference value"
        return f"The {what}, since the spectrum is ordinary"
    return "An extreme sample; add more like it"
