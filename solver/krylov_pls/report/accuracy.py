"""Charts of how well the model predicts, and of how its numbers were chosen."""

from collections.abc import Iterator

import numpy as np

from krylov_pls.calibration.results import Candidate
from krylov_pls.data.arrays import ratio
from krylov_pls.report import wording
from krylov_pls.report.plots.chart import (
    GREY,
    MOST_TAGS,
    PALETTE,
    RED,
    Chart,
    Rule,
    Scale,
    Series,
    Tag,
)
from krylov_pls.report.plots.marks import cloud
from krylov_pls.report.subject import Subject

_MOST_NAMED_CLASSES = 20
_FAR = 3


def charts(subject: Subject) -> Iterator[Chart]:
    if subject.calibration.classes:
        yield _probabilities(subject)
    else:
        yield from (_predicted(subject, i) for i in subject.charted_targets)
    yield from _by_order(subject)
    if len(subject.summary.target_names) == 1:
        yield _residuals(subject)
    yield from _by_setting(subject)


def _source(subject: Subject) -> str:
    if subject.validation:
        return "Each sample is predicted by a model that was fitted without it."
    return "As fitted, with no validation: new samples will be predicted less well."


def _predicted(subject: Subject, i: int) -> Chart:
    x, y = subject.references[:, i], subject.predicted[:, i]
    points, thinned = cloud(x, y, subject.ids, subject.by_verdict)
    ends = np.array([min(x.min(), y.min()), max(x.max(), y.max())])
    return Chart(
        f"predicted-{i}",
        subject.titled("Predicted against reference", i),
        _source(subject) + thinned,
        Scale(f"Reference {subject.target(i)}"),
        Scale(f"{'Predicted' if subject.validation else 'Fitted'} {subject.target(i)}"),
        [*points, Series("dashed", ends, ends, GREY, "1:1")],
    )


def _residuals(subject: Subject) -> Chart:
    x = subject.references[:, 0]
    errors = subject.predicted[:, 0] - x
    # T² and Q see only the spectrum, so a mistyped reference value shows here alone.
    far = _FAR * np.sqrt(np.mean(errors**2))
    named = [row for row in np.argsort(-np.abs(errors))[:MOST_TAGS] if abs(errors[row]) > far]
    points, thinned = cloud(x, errors, subject.ids, subject.by_verdict, always=named)
    caption = "Predicted minus reference. A curve or a funnel is what the model misses."
    if named:
        caption += f" Named samples miss by over {_FAR} times the RMSE: check their references."
    return Chart(
        "residuals",
        "Errors across the range",
        caption + thinned,
        Scale(f"Reference {subject.target(0)}"),
        Scale(f"Error in {subject.target(0)}"),
        points,
        [Rule("y", 0)],
        [Tag(x[row], errors[row], subject.ids[row]) for row in named],
    )


def _probabilities(subject: Subject) -> Chart:
    classes, own = subject.summary.target_names, subject.references.argmax(axis=1)
    rows = np.arange(len(own))
    x = own + 1 + 0.6 * (rows * 0.618034 % 1 - 0.5)  # the golden ratio spreads them evenly
    points, thinned = cloud(x, subject.predicted[rows, own], subject.ids, subject.by_reference[0])
    named = len(classes) <= _MOST_NAMED_CLASSES
    return Chart(
        "probabilities",
        "Probability of the right class",
        _source(subject) + thinned,
        Scale("Reference class", names=classes) if named else Scale("Class number", whole=True),
        Scale("Probability", limits=(-0.04, 1.04)),
        points,
    )


def _by_order(subject: Subject) -> Iterator[Chart]:
    found, summary = subject.validation, subject.summary
    if found is None or summary.n_components is None:
        return
    if found.error_rates is not None:
        label, curves = "Misclassified (%)", {"": 100 * found.error_rates}
    elif len(summary.target_names) == 1:
        label = wording.with_unit("RMSECV", summary.target_units[0])
        curves = {"": found.rmsecv[:, 0]}
    else:
        label, shares = "RMSECV (% of that of the mean)", ratio(found.rmsecv, found.rmsecv[0])
        curves = {summary.target_names[i]: 100 * shares[:, i] for i in subject.charted_targets}
    orders, used = np.arange(float(len(found.rmsecv))), slice(summary.n_components, None)
    series = [
        Series("curve", orders, errors, colour, name)
        for (name, errors), colour in zip(curves.items(), PALETTE, strict=False)
    ]
    whose = "The lead" if subject.is_ensemble else "This model"
    chosen = f"{whose}: {wording.count(summary.n_components, 'component')}"
    series += [Series("ring", orders[used][:1], y[used][:1], RED, chosen) for y in curves.values()]
    yield Chart(
        "order",
        "Error by number of components" + ", of the lead member" * subject.is_ensemble,
        "In cross-validation. With no components, every sample gets the same prediction.",
        Scale("Components", whole=True),
        Scale(label),
        series,
        [Rule("y", 0, kind="line")],
    )


def _by_setting(subject: Subject) -> Iterator[Chart]:
    """The search, where it ran along one number. The table of settings shows any other."""
    tried = subject.validation.candidates if subject.validation else ()
    settings = [_numbers(candidate) for candidate in tried]
    if subject.is_ensemble or len({wording.steps(each.preprocessing) for each in tried}) != 1:
        return
    varied = [name for name in settings[0] if len({s.get(name) for s in settings}) > 1]
    if len(varied) != 1 or not all(varied[0] in setting for setting in settings):
        return
    label = search_criterion(subject)
    x = np.array([setting[varied[0]] for setting in settings])
    y = np.array([search_error(candidate) for candidate in tried])
    chosen, caption = np.array([c.chosen for c in tried]), "The error of each value that was tried."
    positive = x[x > 0]
    log = len(positive) > 1 and positive.max() > 50 * positive.min()
    shown = np.array([i for i in np.argsort(x) if x[i] > 0 or not log])
    series = [Series("curve", x[shown], y[shown])]
    if not log or (x[chosen] > 0).all():
        series.append(Series("ring", x[chosen], y[chosen], RED, "This model"))
    at_zero = [Rule("y", float(y[i]), label="At 0") for i in np.flatnonzero(x == 0) if log]
    whole = not log and bool((x == x.round()).all())
    scale = Scale(varied[0], log=bool(log), whole=whole)
    yield Chart("search", "Error by setting", caption, scale, Scale(label), series, at_zero)


def search_criterion(subject: Subject) -> str:
    if subject.calibration.classes:
        return "Misclassified (%)"
    if len(subject.summary.target_names) > 1:
        return "Mean RMSECV / SD"
    return wording.with_unit("RMSECV", subject.summary.target_units[0])


def search_error(candidate: Candidate) -> float:
    return candidate.rmsecv if candidate.error_rate is None else 100 * candidate.error_rate


def _numbers(candidate: Candidate) -> dict[str, float]:
    options = candidate.options.items()
    found = {wording.words(k): float(v) for k, v in options if not isinstance(v, str | bool)}
    for penalty in candidate.penalties:
        found[f"Strength of the {penalty.kind} penalty".replace("_", " ")] = penalty.strength or 0
    return found
