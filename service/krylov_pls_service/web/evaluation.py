"""Gathers the report of a stored evaluation, for an auditor."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from krylov_pls import Summary
from krylov_pls.calibration.checking import expected_errors
from krylov_pls.report import wording
from krylov_pls.report.facts import Table
from krylov_pls.report.plots.chart import AMBER, BLUE, GREY, Chart, Rule, Scale, Series
from krylov_pls.report.plots.marks import Group, cloud
from krylov_pls.report.subject import MOST_TARGETS
from krylov_pls.report.wording import figure, number
from krylov_pls_service.resources.evaluations import work as evaluations
from krylov_pls_service.resources.evaluations.schemas import StoredEvaluation
from krylov_pls_service.resources.models import work as models
from krylov_pls_service.resources.models.schemas import Model
from krylov_pls_service.resources.predictions.schemas import Check
from krylov_pls_service.state.service import Service

_MOST_LISTED = 1000  # values of samples
_MOST_CLASSES = 12  # in a confusion table
# Each check's title, what its value is, and how that must stand to its limit.
_CHECKS = {
    "enough_samples": ("Enough samples", "Test samples, with replicates counted once", "≥"),
    "independent": ("Independent", "Test spectra that were in the training set", "≤"),
    "bias": ("Bias", "Size of the mean error, against t · SEP/√n", "≤"),
    "sep": ("SEP", "SEP, against the model's expected error · √F", "≤"),
    "slope": ("Slope", "Standard errors between the slope and 1, against t", "≤"),
    "coverage": ("Coverage", "Reference values that lie inside their intervals", "≥"),
}
_COUNTS = ("enough_samples", "independent", "coverage")


def content(service: Service, name: str, evaluation_id: str) -> dict[str, Any]:
    """What evaluation.html shows."""
    row = evaluations.find(service, name, evaluation_id)
    found, samples = evaluations.describe(row), row["samples"]
    model = models.get(service, found.model_id)
    summary = service.catalog.load(found.model_id).calibration.summary
    checks = found.checks or []
    is_classifier = found.metrics is None
    return {
        "evaluation": found,
        "model": model,
        "heading": model.name or wording.title(summary),
        "failed": [_title(check, summary) for check in checks if not check.passed],
        "warnings": [notice.message for notice in found.warnings],
        "checks": _checks(checks, summary),
        "figures": _classes(found)
        if is_classifier
        else [_figures(found, summary), *_sizes(found, summary)],
        "charts": [] if is_classifier else list(_charts(samples, summary)),
        "identity": _identity(found, model, summary),
        "values": _labels(samples) if is_classifier else _values(samples, summary),
    }


def _title(check: Check, summary: Summary) -> str:
    title = _CHECKS[check.name][0]
    return f"{title} ({check.target})" if check.target and summary.target_names[1:] else title


def _checks(checks: list[Check], summary: Summary) -> Table:
    rows = []
    for check in checks:
        _, meaning, relation = _CHECKS[check.name]
        is_count = check.name in _COUNTS
        value, limit = (
            number(v, 9) if is_count else figure(v, 5) for v in (check.value, check.limit)
        )
        is_made = check.value is not None and check.limit is not None
        result = "Passed" if check.passed else "FAILED" if is_made else "NOT POSSIBLE"
        limit = limit if check.limit is None else f"{relation} {limit}"
        rows.append([_title(check, summary), meaning, value, limit, result])
    note = (
        "The checks follow ISO 12099, and coverage follows ASTM D6122, as published summaries give "
        "them. This is no statement of compliance. A sound model fails each statistical check in "
        "about one evaluation of 20."
    )
    headings = ["Check", "What is compared", "Value", "Limit", "Result"]
    return Table("checks", "Checks", headings, rows, note, words=2)


def _figures(found: StoredEvaluation, summary: Summary) -> Table:
    rows = []
    for m, unit in zip(found.metrics or (), summary.target_units, strict=True):
        figures = m.rmsep, m.bias, m.sep, m.slope, m.intercept, m.r2, m.rpd
        coverage = "–" if m.interval_coverage is None else wording.percent(m.interval_coverage)
        rows.append(
            [wording.with_unit(m.target, unit), f"{m.n:,}", *map(figure, figures), coverage]
        )
    headings = [
        "Target",
        "n",
        "RMSEP",
        "Bias",
        "SEP",
        "Slope",
        "Intercept",
        "R²",
        "RPD",
        "Coverage",
    ]
    note = (
        "An error is predicted minus reference. Slope and intercept are of the references on the "
        f"predictions. The intervals are for {number(100 * found.confidence)}%."
    )
    return Table("figures", "Figures of merit", headings, rows, note)


def _sizes(found: StoredEvaluation, summary: Summary) -> list[Table]:
    if (order := summary.n_components) is None or summary.components_from:  # no one k
        return []
    tested = min(check.value or 0 for check in found.checks or () if check.name == "enough_samples")
    rows = [
        [
            name,
            f"{count:,.0f}",
            f"> {times * (order + 1)}",
            "Yes" if count > times * (order + 1) else "NO",
        ]
        for name, count, times in (
            ("Test samples, against 4(k + 1)", tested, 4),
            ("Training samples, against 6(k + 1)", summary.n_samples, 6),
        )
    ]
    note = f"For k = {wording.count(order, 'component')}, after ASTM E1655. Not part of the result."
    return [Table("sizes", "Sizes of the sets", ["Set", "Size", "Advised", "Met"], rows, note)]


def _classes(found: StoredEvaluation) -> list[Table]:
    classes, confusion = found.classes or [], found.confusion or []
    note = f"{wording.percent(found.accuracy or 0)} of the samples were given their own class."
    if len(classes) > _MOST_CLASSES:
        rows = [
            [name, str(sum(row)), str(row[i])]
            for i, (name, row) in enumerate(zip(classes, confusion, strict=True))
        ]
        return [Table("figures", "Classes", ["Class", "Samples", "Right"], rows, note)]
    rows = [[name, *map(str, row)] for name, row in zip(classes, confusion, strict=True)]
    return [Table("figures", "True class by predicted class", ["True", *classes], rows, note)]


def _charts(samples: Mapping[str, Any], summary: Summary) -> Iterator[Chart]:
    references, predicted = (np.array(samples[name], float) for name in ("references", "predicted"))
    flagged = np.isin(samples["status"], ("suspect", "outlier"))
    for i, name in enumerate(summary.target_names[:MOST_TARGETS]):
        rows = np.flatnonzero(~np.isnan(references[:, i] + predicted[:, i]))
        if len(rows) == 0:
            continue
        x, y, ids = references[rows, i], predicted[rows, i], [samples["ids"][row] for row in rows]
        groups = [
            Group("Not flagged", ~flagged[rows], BLUE),
            Group("Flagged", flagged[rows], AMBER, "^"),
        ]
        target = wording.with_unit(name, summary.target_units[i])
        ends = np.array([min(x.min(), y.min()), max(x.max(), y.max())])
        points, thinned = cloud(x, y, ids, groups)
        yield Chart(
            f"predicted-{i}",
            "Predicted against reference",
            "Flagged samples count in every figure." + thinned,
            Scale(f"Reference {target}"),
            Scale(f"Predicted {target}"),
            [*points, Series("dashed", ends, ends, GREY, "1:1")],
        )
        points, thinned = cloud(x, y - x, ids, groups)
        yield Chart(
            f"errors-{i}",
            "Errors across the range",
            "Predicted minus reference." + thinned,
            Scale(f"Reference {target}"),
            Scale(f"Error in {target}"),
            points,
            [Rule("y", 0)],
        )


def _identity(found: StoredEvaluation, model: Model, summary: Summary) -> dict[str, str]:
    data = wording.with_unit(found.dataset_name or "Unnamed", found.dataset_id or "sent inline")
    method, steps = wording.method(summary.method), wording.steps(summary.preprocessing)
    if summary.components_from:  # the summary's settings are those of one model of several
        steps = "Each member has its own; see the model's report"
    elif summary.n_components is not None:
        method += f", {wording.count(summary.n_components, 'component')}"
    expected = zip(
        summary.target_names, expected_errors(summary), summary.target_units, strict=True
    )
    errors = [f"{name} {figure(error)} {unit}".strip() for name, error, unit in expected if error]
    source = "after its transfer" if summary.transfer else "(RMSECV)"
    lines = {
        "Model": wording.with_unit(model.name or wording.title(summary), model.id),
        "SHA-256 of the model": found.model_sha256,
        "Method": method,
        "Preprocessing": steps,
        "Trained on": wording.count(summary.n_samples, "sample"),
        f"Expected error {source}": ""
        if found.metrics is None
        else "; ".join(errors) or "Not validated",
        "Test data": f"{data}, {wording.count(found.n_samples, 'spectrum', 'spectra')}",
        "SHA-256 of the test data": found.data_sha256,
        "Verdicts": ", ".join(f"{n:,} {status}" for status, n in found.status_counts.items()),
        "Made by": found.actor,
        "Reason": found.reason or "",
    }
    return {label: text for label, text in lines.items() if text}


def _values(samples: Mapping[str, Any], summary: Summary) -> Table:
    rows = []
    for name, status, *both in _by_sample(samples):
        for target, given, predicted in zip(summary.target_names, *both, strict=True):
            error = None if given is None or predicted is None else predicted - given
            rows.append(
                [name, target, status, number(given, 6), figure(predicted, 5), figure(error, 3)]
            )
    return _listing(
        ["Sample", "Target", "Verdict", "Reference", "Predicted", "Error"], rows, words=3
    )


def _labels(samples: Mapping[str, Any]) -> Table:
    return _listing(
        ["Sample", "Verdict", "Reference", "Predicted"], list(_by_sample(samples)), words=4
    )


def _by_sample(samples: Mapping[str, Any]) -> Iterator[Any]:
    return zip(
        *(samples[name] for name in ("ids", "status", "references", "predicted")), strict=True
    )


def _listing(headings: list[str], rows: list[Any], words: int) -> Table:
    note = f"The first {_MOST_LISTED:,} of {len(rows):,} rows." if rows[_MOST_LISTED:] else ""
    return Table("values", "Every sample", headings, rows[:_MOST_LISTED], note, words)
