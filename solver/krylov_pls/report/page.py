"""Gathers a model's report."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from krylov_pls.preprocessing.mapping import Mapping
from krylov_pls.report import (
    accuracy,
    checklist,
    facts,
    samples,
    training,
    transfer,
    variables,
)
from krylov_pls.report.plots.chart import Chart
from krylov_pls.report.subject import MOST_TARGETS, Subject, available
from krylov_pls_service.errors import ConflictError
from krylov_pls_service.resources.datasets import work as datasets
from krylov_pls_service.resources.models import work as models
from krylov_pls_service.state.service import Service


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    charts: Sequence[Chart]
    tables: Sequence[facts.Table] = ()


def content(service: Service, name: str) -> dict[str, Any]:
    """What report.html shows of the ready model with this id or alias."""
    model_id, calibration = service.catalog.load(name)
    model = models.get(service, model_id)
    warnings = [notice.message for notice in model.warnings]
    dataset = spectra = None
    if model.dataset_id:
        row = datasets.find(service, model.dataset_id)
        dataset = datasets.describe(row)
        warnings += [f"When the data was read: {notice.message}" for notice in dataset.warnings]
        try:
            spectra = datasets.read(service, row)
        except ConflictError as error:  # the model itself is whole, and can still be judged
            warnings.append(f"The data set's spectra cannot be shown. {error.message}")
    subject = Subject(calibration, spectra)
    return {
        "model": model,
        "summary": subject.summary,
        "is_transferred": bool(calibration.transfers),
        "warnings": warnings,
        "headlines": facts.headlines(subject),
        "sections": _sections(subject),
        "training": training.lines(subject, model, dataset),
        "settings": facts.settings_tried(subject),
        "omissions": _omissions(subject),
        "exports": _exports(subject),
    }


def _sections(subject: Subject) -> list[Section]:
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
