"""The model that a report is about, with the views that its method has."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from krylov_pls.basis.components import Components
from krylov_pls.calibration.calibration import Calibration
from krylov_pls.calibration.results import CrossValidation, Summary
from krylov_pls.calibration.views import SampleDiagnostics, training_rows
from krylov_pls.data.arrays import Indices, Matrix, ratio
from krylov_pls.data.errors import UnavailableError
from krylov_pls.data.samples import Samples
from krylov_pls.report import wording
from krylov_pls.report.plots.chart import AMBER, RED
from krylov_pls.report.plots.marks import Along, Group, by_class, by_value

MOST_TARGETS = 8  # that get charts of their own

T = TypeVar("T")


def available(view: Callable[[], T]) -> T | None:
    try:
        return view()
    except UnavailableError:
        return None


@dataclass(frozen=True, eq=False)
class Subject:
    calibration: Calibration
    # The model's data set: what it was trained on, or a transfer's standards. An import has none.
    dataset: Samples | None

    @property
    def summary(self) -> Summary:
        return self.calibration.summary

    @property
    def ids(self) -> tuple[str, ...]:
        return self.calibration.training.sample_ids

    @property
    def references(self) -> Matrix:
        return self.calibration.training.references

    @property
    def charted_targets(self) -> range:
        return range(min(len(self.summary.target_names), MOST_TARGETS))

    @property
    def is_ensemble(self) -> bool:
        return len(self.calibration.predictor.members) > 1

    @cached_property
    def parts(self) -> list["Subject"]:
        """Each target's own model, where it has one; or else this."""
        models = self.calibration.per_target[:MOST_TARGETS]
        return [Subject(model, self.dataset) for model in models] or [self]

    @cached_property
    def along(self) -> Along:
        return Along(self.calibration.variables)

    @cached_property
    def validation(self) -> CrossValidation | None:
        return available(self.calibration.validation)

    @cached_property
    def components(self) -> Components | None:
        return available(self.calibration.components)

    @property
    def predicted(self) -> Matrix:
        """Out of fold, or as fitted where there was no validation."""
        return self.validation.predicted if self.validation else self.calibration.training.fitted

    @cached_property
    def dataset_rows(self) -> Indices | None:
        """Where the data set has each training sample."""
        if self.dataset is None or self.calibration.transfers:
            return None
        return training_rows(self.calibration, self.dataset)

    @cached_property
    def diagnostics(self) -> SampleDiagnostics | None:
        """Out of fold. With no validation, the verdicts on the training spectra themselves."""
        if self.validation:
            return self.calibration.samples()
        if self.dataset is None or self.dataset_rows is None or not self.calibration.limits:
            return None
        found = self.calibration.predict(self.dataset.take(self.dataset_rows))
        errors = found.values - self.references
        status, reasons = tuple(found.status), tuple(found.reasons)
        return SampleDiagnostics(self.ids, found.t2, found.q, None, errors, status, reasons)

    @cached_property
    def flagged(self) -> Indices:
        """The suspects and outliers, the furthest past an outlier limit first."""
        found, limits = self.diagnostics, self.calibration.limits
        if found is None:
            return np.zeros(0, dtype=np.intp)
        rows = np.flatnonzero(np.isin(found.status, ("suspect", "outlier")))
        if limits is None or found.t2 is None or found.q is None:
            return rows
        excess = np.maximum(ratio(found.t2, limits.t2_outlier), ratio(found.q, limits.q_outlier))
        return rows[np.argsort(-excess[rows], kind="stable")]

    @cached_property
    def by_verdict(self) -> list[Group]:
        status = np.array(self.diagnostics.status if self.diagnostics else [""] * len(self.ids))
        suspect, outlier = status == "suspect", status == "outlier"
        return [
            Group("Within the limits" if "ok" in status else "Sample", ~suspect & ~outlier),
            Group("Suspect", suspect, AMBER, "s"),
            Group("Outlier", outlier, RED, "^"),
        ]

    @cached_property
    def by_reference(self) -> tuple[list[Group], str]:
        """By class or by the first target's value, and what to call that."""
        if classes := self.calibration.classes:
            return by_class(classes, self.references.argmax(axis=1)), "Class"
        return by_value(self.references[:, 0]), self.target(0)

    def target(self, i: int) -> str:
        """The target's name with its unit."""
        return wording.with_unit(self.summary.target_names[i], self.summary.target_units[i])

    def titled(self, title: str, i: int) -> str:
        names = self.summary.target_names
        return f"{title}: {names[i]}" if len(names) > 1 else title
