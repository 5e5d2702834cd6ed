"""Gathers a model's report."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from krylov_pls.calibration.calibration import Calibration
from krylov_pls.data.samples import Samples
from krylov_pls.preprocessing.mapping import Mapping
from krylov_pls.report import (
    accuracy,
    checklist,
    facts,
    markup,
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
        "heading": origin.name or wording.title(summary.method, summary.target_names),
        "summary": subject.summary,
        "is_transferred": bool(calibration.transfers),
        "warnings": warnings,
        "headlines": facts.headlines(subject),
        "sections": sections(subject),
        "training": training.lines(subject, origin),
        "settings": facts.settings_tried(subject),
        "omissions": _omissions(subject),
        "exports": _exports(subject) if origin.model_id else {},
    }


def sections(subject: Subject) -> list[Section]:
    whose = " on the first instrument" * bool(subject.calibration.transfers)
    to_check = checklist.samples_to_check(subject)
    sections = [
        Section("transfer", "Transfer", [*transfer.charts(subject)], transfer.tables(subject)),
        Section("accuracy", f"Accuracy{whose}", [*accuracy.charts(subject)], facts.merit(subject)),
        Section("data", "Spectra", [*samples.spectra_charts(subject)]),
        Section("samples", f"Samples{whose}", [*samples.sample_charts(subject)], to_check),
        Section("variables", "Variables", [*variables.variable_charts(subject)]),
        Section("components", "Components", [*variables.component_charts(subject)]),
    ]
    return [section for section in sections if section.charts or section.tables]


def _exports(subject: Subject) -> dict[str, str]:
    """The formats that can hold this model. Asking the exporters would mean running them."""
    offered, lead = {"json": "Export JSON"}, subject.calibration.predictor.lead
    if all(step.kind != "baseline" for step in subject.summary.preprocessing):
        offered["onnx"] = "ONNX"
    is_corrected = lead.model.restoration and subject.calibration.transfers
    if (
        lead.model.has_coefficients
        and not is_corrected
        and not any(isinstance(s, Mapping) for s in lead.pipeline.steps)
    ):
        offered["csv"] = "Coefficients"
    return offered


def _omissions(subject: Subject) -> list[str]:
    """Why a chart that the reader may look for is not there."""
    calibration, total = subject.calibration, len(subject.summary.target_names)
    reasons = {
        "It was not validated, so it has no errors of cross-validation.": not subject.validation,
        "It is not linear in the variables, so it has no coefficients or importance.": (
            available(calibration.coefficients) is None
        ),
        "It has no components among the variables, so it has no scores, weights, T² or Q.": (
            subject.components is None
        ),
        f"Only the first {MOST_TARGETS} of its {total:,} targets or classes have charts of their "
        "own.": total > MOST_TARGETS,
    }
    return [reason for reason, holds in reasons.items() if holds]
