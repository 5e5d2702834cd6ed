"""How a transferred model does on the instrument that it was moved to."""

from collections.abc import Iterator

import numpy as np

from krylov_pls.report.facts import Table
from krylov_pls.report.plots.chart import GREY, Chart, Scale, Series
from krylov_pls.report.plots.marks import Group, cloud
from krylov_pls.report.subject import Subject
from krylov_pls.report.wording import figure


def charts(subject: Subject) -> Iterator[Chart]:
    standards = subject.calibration.standards
    if standards is None:
        return
    everyone = [Group("Standard", np.ones(len(standards.sample_ids), dtype=bool))]
    for i in subject.charted_targets:
        x, y = standards.wanted[:, i], standards.predicted[:, i]
        points, thinned = cloud(x, y, standards.sample_ids, everyone)
        ends = np.array([min(x.min(), y.min()), max(x.max(), y.max())])
        yield Chart(
            f"standards-{i}",
            subject.titled("The standards after the transfer", i),
            f"Each goes through a correction that was fitted without it.{thinned}",
            Scale(f"{_wanted(subject)}: {subject.target(i)}"),
            Scale(f"On this instrument: {subject.target(i)}"),
            [*points, Series("dashed", ends, ends, GREY, "1:1")],
        )


def tables(subject: Subject) -> list[Table]:
    standards, transfer = subject.calibration.standards, subject.summary.transfer
    if standards is None or transfer is None or subject.calibration.classes:
        return []
    misses = np.sqrt(np.mean((standards.predicted - standards.wanted) ** 2, axis=0))
    rows = [
        [
            subject.target(i),
            figure(transfer.expected_errors[i]),
            figure(misses[i]),
            figure(m.rmsecv),
        ]
        for i, m in enumerate(subject.summary.metrics)
    ]
    headings = ["Target", "Expected error", "Standards' difference", "RMSECV, first instrument"]
    note = (
        "The expected error is for samples across the model's range on this instrument. The "
        "standards' difference is their root mean square distance from the chart's 1:1 line."
    )
    return [Table("transfer-merit", "Figures of merit on this instrument", headings, rows, note)]


def _wanted(subject: Subject) -> str:
    is_piecewise = subject.calibration.transfers[-1] == "piecewise"
    return "On the old instrument" if is_piecewise else "Reference"
