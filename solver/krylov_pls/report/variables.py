"""Charts along the variables: what the model leans on, and the components behind it."""

from collections.abc import Iterator

import numpy as np

from krylov_pls.basis.components import Components
from krylov_pls.data.arrays import Matrix, Vector
from krylov_pls.methods.importance import Importance
from krylov_pls.report import wording
from krylov_pls.report.plots import thinning
from krylov_pls.report.plots.chart import (
    AMBER,
    BLUE,
    GREY,
    PALETTE,
    Chart,
    Rule,
    Scale,
    Series,
    Tag,
)
from krylov_pls.report.subject import Subject, available

_ZERO = Rule("y", 0, kind="line")
_FIRST_COMPONENTS = 3
_MOST_EFFECTS = 6
_MOST_ZERO_MARKS = 700
_MOST_TAGS = 5


def variable_charts(subject: Subject) -> Iterator[Chart]:
    calibration = subject.calibration
    found, importance = available(calibration.coefficients), available(calibration.importance)
    for i in subject.charted_targets:
        if found:
            errors = importance.standard_errors if importance else None
            yield _coefficients(subject, i, found.coefficients[:, i], errors)
        if importance:
            yield _importance(subject, i, importance)
    yield from _effects(subject)


def _coefficients(subject: Subject, i: int, values: Vector, errors: Matrix | None) -> Chart:
    along, zeros = subject.along, np.flatnonzero(values == 0)
    series = [along.profile(values, "Coefficient")]
    if errors is not None and not along.is_discrete:
        margin = 2 * errors[:, i]
        series.append(along.band(values - margin, values + margin, BLUE, "± 2 standard errors"))
    caption = "What one unit of each preprocessed variable adds to the "
    scale = subject.summary.target_transform
    what = f"{scale} of the prediction." if scale else "prediction."
    caption += "class's discriminant." if subject.calibration.classes else what
    if len(zeros):
        marked = along.positions[zeros[thinning.spread(len(zeros), _MOST_ZERO_MARKS)]]
        series.append(Series("ticks", marked, 0 * marked, AMBER, "Exactly 0"))
        caption += f" Exactly 0: {len(zeros):,} of {len(values):,}."
    unit = "" if scale else subject.summary.target_units[i]
    return Chart(
        f"coefficients-{i}",
        subject.titled("Coefficients", i),
        caption,
        along.scale,
        Scale(wording.with_unit("Coefficient", unit and f"{unit} per unit")),
        series,
        [_ZERO],
        _largest(subject, values),
    )


def _importance(subject: Subject, i: int, found: Importance) -> Chart:
    if found.vip is not None:
        label, values, rules = "VIP", found.vip[:, i], [_ZERO, Rule("y", 1, label="VIP = 1")]
        caption = "Importance in projection. Above 1, a variable counts for more than the average."
    else:
        label, values, rules = "Selectivity ratio", found.selectivity_ratio[:, i], [_ZERO]
        caption = "The part of each variable's variance that follows the prediction, over the rest."
    return Chart(
        f"importance-{i}",
        subject.titled("Variable importance", i),
        caption,
        subject.along.scale,
        Scale(label),
        [subject.along.profile(values)],
        rules,
        _largest(subject, values),
    )


def _largest(subject: Subject, values: Vector) -> list[Tag]:
    """Names for the largest values, where the variables have too many for the axis."""
    along = subject.along
    if along.is_named or not subject.calibration.variables.variable_names:
        return []
    largest = np.argsort(-np.abs(values))[:_MOST_TAGS]
    return [Tag(along.positions[j], values[j], along.name(j)) for j in largest if values[j]]


def _effects(subject: Subject) -> Iterator[Chart]:
    effects = available(subject.calibration.effects)
    if effects is None:
        return
    scale = subject.summary.target_transform
    each = max(1, _MOST_EFFECTS // len(subject.charted_targets))
    for i in subject.charted_targets:
        curves = effects.curves[:, :, i]
        for rank, j in enumerate(np.argsort(-np.ptp(curves, axis=1), kind="stable")[:each]):
            name = subject.along.name(j)
            yield Chart(
                f"effect-{i}-{rank}",
                subject.titled(f"Effect of {name}", i),
                f"What this variable adds to the prediction. By the height of its curve it is "
                f"number {rank + 1} of {len(curves):,}.",
                Scale(name if subject.calibration.variables.axis is None else f"Signal at {name}"),
                Scale(
                    f"Effect on {scale} {subject.target(i)}"
                    if scale
                    else f"Effect on {subject.target(i)}"
                ),
                [Series("line", effects.points[j], curves[j])],
                [Rule("y", 0)],
            )


def component_charts(subject: Subject) -> Iterator[Chart]:
    components = subject.components
    if components is None:
        return
    basis = available(subject.calibration.basis) if subject.summary.penalties else None
    if basis:
        yield from _beside_unpenalised(subject, components.weights, basis.vectors)
    else:
        caption = "The direction among the variables that each component looks in."
        yield _first_few(subject, "Weight", caption, components.weights)
    caption = "The pattern that each component accounts for in the spectra."
    yield _first_few(subject, "Loading", caption, components.x_loadings)
    yield _variance(components)


def _first_few(subject: Subject, what: str, caption: str, columns: Matrix) -> Chart:
    along, total = subject.along, columns.shape[1]
    shown = range(min(_FIRST_COMPONENTS, total))
    if len(shown) < total:
        caption += f" The first {len(shown)} of {total}."
    series = [along.line(columns[:, k], PALETTE[k], f"Component {k + 1}") for k in shown]
    return Chart(f"{what.lower()}s", f"{what}s", caption, along.scale, Scale(what), series, [_ZERO])


def _beside_unpenalised(subject: Subject, weights: Matrix, plain: Matrix) -> Iterator[Chart]:
    """The first two, and of the rest the one that differs most: a penalty moves late ones more."""
    along, total = subject.along, min(weights.shape[1], plain.shape[1])
    # Both have unit length, and the sign of each is arbitrary.
    cosines = (weights[:, :total] * plain[:, :total]).sum(axis=0)
    rest = sorted(range(2, total), key=lambda k: abs(cosines[k]))
    for k in (*range(min(2, total)), *rest[:1]):
        caption = (
            "Reconstructed from the penalised coefficients, beside the weights of plain PLS. "
            f"The cosine between them is {abs(cosines[k]):.3f}"
        )
        yield Chart(
            f"weights-{k}",
            f"Weights of component {k + 1}",
            caption + (", the lowest of the later components." if k > 1 and rest[1:] else "."),
            along.scale,
            Scale("Weight"),
            [
                along.line(np.copysign(1, cosines[k]) * plain[:, k], AMBER, "Unpenalised", "broad"),
                along.line(weights[:, k], BLUE, "Penalised"),
            ],
            [_ZERO],
        )


def _variance(components: Components) -> Chart:
    orders = np.arange(components.count + 1.0)
    shares = {
        ("Spectra (X)", GREY): components.explained_x_variance,
        ("Targets (y)", BLUE): components.explained_y_variance,
    }
    return Chart(
        "variance",
        "Explained variance",
        "The share of the training data's variance that the first components account for.",
        Scale("Components", whole=True),
        Scale("Variance explained (%)"),
        [
            Series("curve", orders, 100 * np.r_[0, np.cumsum(share)], colour, label)
            for (label, colour), share in shares.items()
        ],
        [Rule("y", 100)],
    )
