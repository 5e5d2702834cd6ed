"""Gathers a model's report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from krylov_pls.calibration.calibration import Calibration
from krylov_pls.calibration.results import Summary
from krylov_pls.data.samples import Samples
from krylov_pls.preprocessing.mapping import Mapping
from krylov_pls.report import (
    accuracy,
    checklist,
    facts,
    markup,
    members,
    samples,
    training,
    transfer,
    variables,
    wording,
)
from krylov_pls.report.origin import Origin
from krylov_pls.report.plots.chart import Chart
from krylov_pls.report.subject import MOST_TARGETS, Subject, available


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    charts: Sequence[Chart]
    tables: Sequence[facts.Table] = ()


def saved_report(calibration: Calibration, dataset: Samples | None, origin: Origin) -> bytes:
    """The whole page, for a file."""
    template = markup.templates().get_template("report.html")
    html = template.render(content(calibration, dataset, origin) | markup.own_parts())
    return html.encode(errors="replace")


def content(calibration: Calibration, dataset: Samples | None, origin: Origin) -> dict[str, Any]:
    """What report.html shows. `dataset` is what the model was trained or transferred on."""
    subject, summary = Subject(calibration, dataset), calibration.summary
    warnings = origin.warnings
    if warnings is None:
        warnings = [notice.message for notice in calibration.warnings]
    return {
        "origin": origin,
        "heading": origin.name or wording.title(summary),
        "summary": subject.summary,
        "is_transferred": bool(calibration.transfers),
        "warnings": warnings,
        "headlines": facts.headlines(subject),
        "sections": sections(subject),
        "recipes": [
            (_whose(subject, part), training.lines(part, origin), _omissions(part, summary))
            for part in subject.parts
        ],
        "settings": [
            replace(table, key=table.key + _key(i), title=_whose(subject, part) + table.title)
            for i, part in enumerate(subject.parts)
            for table in facts.settings_tried(part)
        ],
        "exports": _exports(subject) if origin.model_id else {},
    }


def sections(subject: Subject) -> list[Section]:
    """Where each target has a model of its own, each has its sections."""
    return [
        Section(
            section.key + _key(i),
            _whose(subject, part) + section.title,
            [
                replace(chart, key=chart.key + _key(i), title=_whose(subject, part) + chart.title)
                for chart in section.charts
            ],
            [replace(table, key=table.key + _key(i)) for table in section.tables],
        )
        for i, part in enumerate(subject.parts)
        for section in _sections(part)
    ]


def _key(place: int) -> str:
    return f"-of-{place}" if place else ""


def _whose(whole: Subject, part: Subject) -> str:
    return "" if part is whole else f"{part.summary.target_names[0]}: "


def _sections(subject: Subject) -> list[Section]:
    of_lead = " of the lead member" * subject.is_ensemble
    whose = " on the first instrument" * bool(subject.calibration.transfers)
    to_check = checklist.samples_to_check(subject)
    sections = [
        Section("transfer", "Transfer", [*transfer.charts(subject)], transfer.tables(subject)),
        Section("accuracy", f"Accuracy{whose}", [*accuracy.charts(subject)], facts.merit(subject)),
        Section("data", "Spectra", [*samples.spectra_charts(subject)]),
        Section("samples", f"Samples{whose}", [*samples.sample_charts(subject)], to_check),
        Section("variables", "Variables", [*variables.variable_charts(subject)]),
        Section("ensemble", "Ensemble", [*members.charts(subject)], members.tables(subject)),
        Section("components", f"Components{of_lead}", [*variables.component_charts(subject)]),
    ]
    return [section for section in sections if section.charts or section.tables]


def _exports(subject: Subject) -> dict[str, str]:
    """The formats that can hold this model. Asking the exporters would mean running them."""
    offered, lead = {"json": "Export JSON"}, subject.calibration.predictor.lead
    if all(step.kind != "baseline" for step in subject.summary.preprocessing):
        offered["onnx"] = "ONNX"
    is_corrected = lead.model.restoration and subject.calibration.transfers
    if (
        not subject.calibration.per_target
        and not subject.is_ensemble
        and lead.model.has_coefficients
        and not is_corrected
        and not any(isinstance(s, Mapping) for s in lead.pipeline.steps)
    ):
        offered["csv"] = "Coefficients"
    return offered


def _omissions(subject: Subject, whole: Summary) -> list[str]:
    """Why a chart that the reader may look for is not there."""
    calibration, total = subject.calibration, len(whole.target_names)
    reasons = {
        "It was not validated, so it has no errors of cross-validation.": not subject.validation,
        "It is not linear in the variables, so it has no coefficients or importance.": (
            available(calibration.coefficients) is None and not subject.is_ensemble
        ),
        "It is a sum of several models, so it has no single set of coefficients.": (
            subject.is_ensemble
        ),
        "It has no components among the variables, so it has no scores, weights, T² or Q.": (
            subject.components is None
        ),
        f"Only the first {MOST_TARGETS} of its {total:,} targets or classes have charts of their "
        "own.": total > MOST_TARGETS,
    }
    return [reason for reason, holds in reasons.items() if holds]
