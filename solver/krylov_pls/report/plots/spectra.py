"""Charts of spectra, for a report and for a data set that was just read."""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from krylov_pls.data.arrays import Indices, Matrix, is_sparse
from krylov_pls.data.layout import grid_of
from krylov_pls.data.samples import Spectra
from krylov_pls.report import wording
from krylov_pls.report.plots import thinning
from krylov_pls.report.plots.chart import Chart, Scale, Series
from krylov_pls.report.plots.marks import Along, Group

_MOST_SPECTRA = 40


def some_of_each(groups: Sequence[Group]) -> Indices:
    """The rows to draw: as many from each group, and no more than a chart can show."""
    members = [np.flatnonzero(group.members) for group in groups]
    if sum(map(len, members)) <= _MOST_SPECTRA:
        return np.concatenate(members)
    share = _MOST_SPECTRA // len(groups)
    return np.concatenate([rows[thinning.spread(len(rows), share)] for rows in members])


def traces(along: Along, x: Matrix, rows: Indices, groups: Sequence[Group]) -> list[Series]:
    """`x` holds the spectra of `rows`. The groups take turns, so that none covers the others."""
    lines = [
        [along.line(y, group.colour, group.label, "trace") for y in x[group.members[rows]]]
        for group in groups
    ]
    return [line for turn in zip_longest(*lines) for line in turn if line]


def as_measured(
    title: str, spectra: Spectra, groups: Sequence[Group], legend_title: str = ""
) -> Chart:
    rows, total = some_of_each(groups), sum(int(group.members.sum()) for group in groups)
    x = spectra.x[rows].toarray() if is_sparse(spectra.x) else spectra.x[rows]
    along = Along(grid_of(spectra))
    drawn = wording.count(total, "spectrum", "spectra")
    return Chart(
        "spectra",
        title,
        f"{drawn if len(rows) == total else f'{len(rows)} of the {drawn}'}, as measured.",
        along.scale,
        Scale(wording.signal_label(spectra.signal_unit)),
        traces(along, x, rows, groups),
        legend_title=legend_title,
    )
