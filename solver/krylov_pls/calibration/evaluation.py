"""Comparing predictions with reference values."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress

import numpy as np

from krylov_pls.calibration.checking import checks_of_samples, regression_checks
from krylov_pls.calibration.prediction import Prediction
from krylov_pls.calibration.results import Summary
from krylov_pls.data.arrays import Indices, Mask, Matrix
from krylov_pls.data.display import Index, Table, Tabular, by_field, counted
from krylov_pls.data.errors import InputError, Notice, listing
from krylov_pls.data.names import tidy
from krylov_pls.data.samples import Samples
from krylov_pls.trust.acceptance import Check, Promise
from krylov_pls.trust.metrics import EvaluationMetrics, evaluation_metrics

_MOST_CLASSES = 1000


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Tabular):
    """A regression has `metrics`, and a classifier the three fields after it."""

    status_counts: Mapping[str, int]
    warnings: tuple[Notice, ...]
    metrics: tuple[EvaluationMetrics, ...] = ()
    accuracy: float | None = None
    classes: tuple[str, ...] | None = None  # the model's, then any that only the samples have
    confusion: Indices | None = None  # true class x predicted class
    checks: tuple[Check, ...] = ()

    def _table(self) -> Table:
        title = f"Evaluation on {counted(sum(self.status_counts.values()), 'sample')}"
        if self.accuracy is not None:
            title += f": {self.accuracy:.1%} right"
        if failed := dict.fromkeys(check.name for check in self.checks if not check.passed):
            title += f"; checks not passed: {', '.join(failed)}"
        if self.classes is not None and self.confusion is not None:
            called = dict(zip(self.classes, self.confusion.T, strict=True))
            return Table(title, Index("true_class", self.classes), called, self.warnings)
        columns = by_field(self.metrics, "n rmsep bias sep slope r2 rpd interval_coverage")
        rows = Index("target", [each.target for each in self.metrics])
        return Table(title, rows, columns, self.warnings)


def references(summary: Summary, samples: Samples) -> Matrix:
    """The samples' values of the model's targets, with NaN for a missing one."""
    names, there = summary.target_names, list(samples.target_names)
    if len(names) == len(there) == 1 and "y" in (names[0], there[0]):  # "y" is no name at all
        there = list(names)
    if samples.y is None or not set(names) & set(there):
        has = listing(there) or "none"
        message = f"The model predicts {listing(names)}, but the data's targets are {has}."
        raise InputError("unknown_target", f"{message} Name them as the model does.", "targets")
    y = np.full((samples.n_samples, len(names)), np.nan)
    for i, (name, unit) in enumerate(zip(names, summary.target_units, strict=True)):
        if name in there:
            y[:, i], other = (
                samples.y[:, there.index(name)],
                samples.target_units[there.index(name)],
            )
            if unit and other and unit != other:
                raise InputError(
                    "target_unit_mismatch",
                    f"{listing([name])} is in {listing([other])} here, but the model gives "
                    f"{listing([unit])}. Convert the reference values.",
                    "targets",
                )
    return y


def fitted_before(values: Matrix, fitted: Matrix) -> Mask:
    """Which values are, to rounding, the fitted value of a training sample."""
    known, slack = np.sort(fitted[:, 0]), 1e-10 * np.ptp(fitted[:, 0])
    first, last = np.searchsorted(known, [values[:, 0] - slack, values[:, 0] + slack])
    is_extreme = np.isin(values[:, 0].round(6), (0, 1))  # as a classifier's nearly all are
    return np.asarray((last > first) & ~is_extreme)


def evaluate(
    summary: Summary,
    promises: Mapping[str, Promise],
    prediction: Prediction,
    samples: Samples,
    seen: Mask,
    confidence: float,
) -> Evaluation:
    """`seen` marks the spectra that the model was made from."""
    valid = np.array([status != "invalid" for status in prediction.status])
    if prediction.labels is None:
        y = references(summary, samples)
        known = ~np.isnan(y)
    elif samples.labels is None:
        raise InputError("missing_labels", "Give the data labels to compare with.", "labels")
    else:
        known = np.array([tidy(label) != "" for label in samples.labels])[:, None]
    if not (known & valid[:, None]).any():
        message = "No sample has both a reference value and a valid spectrum. Check the data."
        raise InputError("too_few_samples", message, "targets")
    warnings, ids = list(prediction.warnings), samples.ids
    lacking = "with no reference value were left out"
    if known.shape[1] > 1:
        lacking = "that lack a target's reference value were left out for that target"
    for code, rows, what in (
        ("invalid_spectra", ~valid, "that preprocessing cannot handle were left out"),
        ("missing_references", np.sum(~known, axis=1) > 0, lacking),
    ):
        if rows.any():
            names = tuple(compress(ids, rows))
            message = f"Samples {what} ({len(names)}): {listing(names)}."
            warnings.append(Notice(code, message, names))
    if seen.any():
        names = tuple(compress(ids, seen))
        message = (
            f"{len(names)} of these {len(ids)} spectra were used to make the model: "
            f"{listing(names)}. They make its error look too low; test on other samples."
        )
        warnings.append(Notice("seen_in_training", message, names))
    if prediction.labels is None:
        warnings += _unchecked_units(summary, samples)
    counts, usable = dict(Counter(prediction.status)), known & valid[:, None]
    if prediction.labels is not None and samples.labels is not None:
        pairs = list(compress(zip(samples.labels, prediction.labels, strict=True), usable[:, 0]))
        classes, confusion = _confusion(summary.target_names, pairs)
        accuracy = float(np.trace(confusion) / len(pairs))
        checks = tuple(checks_of_samples(None, samples, usable[:, 0], seen))
        return Evaluation(counts, tuple(warnings), (), accuracy, classes, confusion, checks)
    covered = None
    if prediction.lower is not None and prediction.upper is not None:
        covered = (prediction.lower <= y) & (y <= prediction.upper)
    metrics = tuple(
        evaluation_metrics(
            name,
            y[rows, i],
            prediction.values[rows, i],
            None if covered is None else covered[rows, i],
        )
        for i, (name, rows) in enumerate(zip(summary.target_names, usable.T, strict=True))
    )
    checks = regression_checks(
        promises,
        samples,
        y=y,
        predicted=prediction.values,
        covered=covered,
        seen=seen,
        confidence=confidence,
    )
    return Evaluation(counts, tuple(warnings), metrics, checks=checks)


def _unchecked_units(summary: Summary, samples: Samples) -> list[Notice]:
    units = dict(zip(samples.target_names, samples.target_units, strict=True))
    own = zip(summary.target_names, summary.target_units, strict=True)
    names = [name for name, unit in own if units.get(name) and not unit]
    message = (
        f"The unit of {listing(names)} could not be checked, since the model's training data "
        "stated none."
    )
    return [Notice("unit_not_checked", message)] if names else []


def _confusion(
    own: tuple[str, ...], pairs: list[tuple[str, str]]
) -> tuple[tuple[str, ...], Indices]:
    spelt = {tidy(name): name for name in own} | {name: name for name in own}
    pairs = [(spelt.get(true) or spelt.get(tidy(true), tidy(true)), given) for true, given in pairs]
    unknown = sorted({true for true, _ in pairs} - set(own))
    if len(unknown) > _MOST_CLASSES:
        message = f"The labels {listing(unknown)} are not the model's classes. Check the labels."
        raise InputError("unknown_class", message, "labels")
    place = {name: i for i, name in enumerate((*own, *unknown))}
    confusion = np.zeros((len(place), len(place)), dtype=np.intp)
    for true, predicted in pairs:
        confusion[place[true], place[predicted]] += 1
    return tuple(place), confusion
