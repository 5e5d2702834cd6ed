"""Charts of the samples: their spectra, their scores, and how far each lies from the rest."""

from collections.abc import Iterator

import numpy as np

from krylov_pls.basis.components import Components
from krylov_pls.data.arrays import Vector
from krylov_pls.report import wording
from krylov_pls.report.plots import spectra
from krylov_pls.report.plots.chart import AMBER, MOST_TAGS, RED, Chart, Rule, Scale, Tag
from krylov_pls.report.plots.marks import Along, Group, cloud
from krylov_pls.report.subject import Subject, available

_LINEAR_UP_TO = 4  # times the outlier limit; past that a linear scale squeezes the rest together


def spectra_charts(subject: Subject) -> Iterator[Chart]:
    dataset, rows = subject.dataset, subject.dataset_rows
    if dataset is None:
        yield _mean_spectrum(subject)
        return
    if rows is None:
        everyone = [Group("", np.ones(dataset.n_samples, dtype=bool))]
        yield spectra.as_measured("Standards on the new instrument", dataset, everyone)
        return
    groups, legend_title = subject.by_reference
    in_dataset = []
    for group in groups:
        members = np.zeros(dataset.n_samples, dtype=bool)
        members[rows[group.members]] = True
        in_dataset.append(Group(group.label, members, group.colour))
    yield spectra.as_measured("Training spectra", dataset, in_dataset, legend_title)
    drawn, steps = spectra.some_of_each(in_dataset), subject.summary.preprocessing
    if steps and (parts := available(lambda: subject.calibration.transform(dataset.take(drawn)))):
        yield Chart(
            "preprocessed",
            "After preprocessing",
            f"The same spectra after {wording.steps(steps)}.",
            subject.along.scale,
            Scale("Preprocessed signal"),
            spectra.traces(subject.along, parts.reconstructed + parts.residuals, drawn, in_dataset),
            legend_title=legend_title,
        )


def _mean_spectrum(subject: Subject) -> Chart:
    layout = subject.calibration.layout
    along = Along(layout.grid)
    return Chart(
        "spectra",
        "Mean spectrum",
        "The single spectra are not here to draw: a model keeps only their mean.",
        along.scale,
        Scale(wording.signal_label(layout.signal_unit)),
        [along.line(layout.mean_spectrum)],
    )


def sample_charts(subject: Subject) -> Iterator[Chart]:
    yield from _distances(subject)
    if components := subject.components:
        yield _scores(subject, components)
        if components.y_scores is not None:
            yield _blocks(subject, components.scores[:, 0], components.y_scores[:, 0])


def _distances(subject: Subject) -> Iterator[Chart]:
    found, limits = subject.diagnostics, subject.calibration.limits
    if found is None or limits is None or found.t2 is None or found.q is None:
        return
    t2, t2_log = _scaled(found.t2, limits.t2_outlier)
    q, q_log = _scaled(found.q, limits.q_outlier)
    named = [row for row in subject.flagged[:MOST_TAGS] if found.status[row] == "outlier"]
    points, thinned = cloud(t2, q, subject.ids, subject.by_verdict, (t2_log, q_log), named)
    how = "Each from the fold that left it out" if subject.validation else "As fitted"
    yield Chart(
        "distances",
        "T² against Q",
        f"A high T² is an extreme sample of the usual kind, and a high Q a spectrum that the "
        f"model cannot describe. {how}.{thinned}",
        Scale("Hotelling's T²" + ", log scale" * t2_log, log=t2_log),
        Scale("Q residual" + ", log scale" * q_log, log=q_log),
        points,
        [
            Rule("x", limits.t2_suspect, AMBER, "Suspect limit"),
            Rule("y", limits.q_suspect, AMBER, "Suspect limit"),
            Rule("x", limits.t2_outlier, RED, "Outlier limit", "line"),
            Rule("y", limits.q_outlier, RED, "Outlier limit", "line"),
        ],
        [Tag(t2[row], q[row], subject.ids[row]) for row in named],
    )


def _scaled(values: Vector, limit: float) -> tuple[Vector, bool]:
    """The values to draw, and whether on a log scale, where 0 has to be raised to a floor."""
    log = bool(values.max() > _LINEAR_UP_TO * limit > 0)
    return np.maximum(values, 1e-4 * limit) if log else values, log


def _scores(subject: Subject, components: Components) -> Chart:
    def scale(k: int) -> Scale:
        share = wording.percent(components.explained_x_variance[k])
        return Scale(f"Score {k + 1} ({share} of X)")

    groups, legend_title = subject.by_reference
    if components.count > 1:
        x, y, scales = *components.scores.T[:2], (scale(0), scale(1))
    else:
        x, y = np.arange(1.0, len(subject.ids) + 1), components.scores[:, 0]
        scales = Scale("Sample number", whole=True), scale(0)
    points, thinned = cloud(x, y, subject.ids, groups)
    caption = f"Samples that lie close together look alike to the model.{thinned}"
    return Chart("scores", "Scores", caption, *scales, points, legend_title=legend_title)


def _blocks(subject: Subject, x: Vector, y: Vector) -> Chart:
    groups, legend_title = subject.by_reference
    points, thinned = cloud(x, y, subject.ids, groups)
    return Chart(
        "blocks",
        "The two blocks against each other",
        f"The first pair of scores. The closer to a line, the more the blocks share.{thinned}",
        Scale("Score 1 of the spectra"),
        Scale("Score 1 of the targets"),
        points,
        legend_title=legend_title,
    )
