"""The figures and tables of a report, as text."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from krylov_pls.report import wording
from krylov_pls.report.accuracy import search_criterion, search_error
from krylov_pls.report.subject import Subject
from krylov_pls.report.wording import figure, number

_MOST_SETTINGS = 8
_MOST_CLASSES = 12  # in a confusion table


@dataclass(frozen=True)
class Table:
    """Each row starts with its heading. The first `words` columns hold words, the rest numbers."""

    key: str
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    words: int = 1


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    unit: str = ""


def headlines(subject: Subject) -> list[Headline]:
    summary, found = subject.summary, []
    first, unit = summary.metrics[0], summary.target_units[0]
    if subject.calibration.transfers:
        return _transferred(subject)
    if subject.calibration.per_target:
        return _of_each_target(subject)
    classes = subject.calibration.classes
    if classes:
        right = np.mean(subject.predicted.argmax(axis=1) == subject.references.argmax(axis=1))
        how = "cross-validated" if subject.validation else "as fitted"
        found += [Headline(f"Accuracy, {how}", wording.percent(right))]
        found += [Headline("Classes", f"{len(classes):,}")]
    elif len(summary.metrics) > 1:
        found += [Headline("Targets", f"{len(summary.metrics):,}")]
    elif subject.validation:
        found += [Headline("RMSECV", figure(first.rmsecv, 3), unit)]
        found += [Headline("R², cross-validated", _r2(first.r2_cv))]
    else:
        found += [Headline("RMSEC, not validated", figure(first.rmsec, 3), unit)]
    if subject.is_ensemble:
        found += [Headline("Members", str(len(subject.calibration.predictor.members)))]
    elif summary.n_components is not None:
        found += [Headline("Components", str(summary.n_components))]
    found += [Headline("Samples", f"{summary.n_samples:,}")]
    found += [Headline("Variables", f"{summary.n_variables:,}")]
    if subject.diagnostics and subject.calibration.limits:
        found += [Headline("Outliers", f"{subject.diagnostics.status.count('outlier'):,}")]
    return found


def _of_each_target(subject: Subject) -> list[Headline]:
    own = ((part.summary.metrics[0], part.summary) for part in subject.parts)
    found = [
        Headline(f"RMSECV of {each.target_names[0]}", figure(m.rmsecv, 3), each.target_units[0])
        for m, each in own
    ]
    return [*found, Headline("Samples", f"{subject.summary.n_samples:,}")]


def _transferred(subject: Subject) -> list[Headline]:
    """The errors of the first instrument are not this model's, so none of them is a headline."""
    summary, found = subject.summary, []
    if summary.transfer is not None:
        if len(summary.target_names) == 1:
            error = figure(summary.transfer.expected_errors[0], 3)
            found += [Headline("Expected error on this instrument", error, summary.target_units[0])]
        found += [Headline("Standards", f"{summary.transfer.n_standards:,}")]
    found += [Headline("Transfer", subject.calibration.transfers[-1].replace("_", " and "))]
    return [*found, Headline("Variables", f"{summary.n_variables:,}")]


def merit(subject: Subject) -> list[Table]:
    return _classes(subject) if subject.calibration.classes else [_targets(subject)]


def _targets(subject: Subject) -> Table:
    rows = []
    for i, (m, y) in enumerate(zip(subject.summary.metrics, subject.references.T, strict=True)):
        errors = [figure(m.rmsecv), _r2(m.r2_cv), figure(m.bias_cv, 2), figure(m.rmsec)]
        spread = [number(y.min()), number(y.max()), figure(y.std(ddof=1))]
        rows.append([subject.target(i), *errors, *spread])
    return Table(
        "merit",
        "Figures of merit",
        ["Target", "RMSECV", "R² (CV)", "Bias (CV)", "RMSEC", "Lowest", "Highest", "SD"],
        rows,
        "RMSECV is the root mean square error in cross-validation (CV), and RMSEC that of the fit "
        "itself. The last three columns describe the reference values.",
    )


def _classes(subject: Subject) -> list[Table]:
    names = subject.summary.target_names
    true, given = subject.references.argmax(axis=1), subject.predicted.argmax(axis=1)
    counts = np.zeros((len(names), len(names)), dtype=int)
    np.add.at(counts, (true, given), 1)
    rows = [
        [name, f"{size:,}", _share(right, size), _share(right, called)]
        for name, right, size, called in zip(
            names, counts.diagonal(), counts.sum(axis=1), counts.sum(axis=0), strict=True
        )
    ]
    how = "In cross-validation." if subject.validation else "As fitted, with no validation."
    note = (
        f"{how} Sensitivity is the share of a class that is recognised, and precision the share "
        "of the calls for it that are right."
    )
    headings = ["Class", "Samples", "Sensitivity", "Precision"]
    tables = [Table("merit", "Figures of merit", headings, rows, note)]
    if len(names) <= _MOST_CLASSES:
        cells = [[name, *(f"{n:,}" for n in row)] for name, row in zip(names, counts, strict=True)]
        note = f"{how} A row is a reference class, and a column the class that was predicted."
        tables.append(Table("confusion", "Confusion", ["Reference", *names], cells, note))
    return tables


def settings_tried(subject: Subject) -> list[Table]:
    tried = subject.validation.candidates if subject.validation else ()
    if len(tried) < 2 or subject.is_ensemble:
        return []
    rows = []
    for candidate in sorted(tried, key=lambda c: (not c.chosen, search_error(c)))[:_MOST_SETTINGS]:
        steps = wording.steps(candidate.preprocessing) if candidate.preprocessing else ""
        parts = steps, wording.penalties(candidate.penalties), wording.options(candidate.options)
        setting = "; ".join(filter(None, parts)) or "Plain"
        errors = number(candidate.n_components), figure(search_error(candidate))
        rows.append([setting + " (chosen)" * candidate.chosen, *errors])
    note = f"The chosen setting and the best of the others, out of {len(tried):,} that were tried."
    headings = ["Setting", "Components", search_criterion(subject)]
    return [Table("settings", "Settings that were tried", headings, rows, note)]


def _r2(value: float | None) -> str:
    return number(value) if value is None or value < -10 else f"{value:.4f}".replace("-", "−")


def _share(part: int, whole: int) -> str:
    return wording.percent(part / whole) if whole else number(None)
