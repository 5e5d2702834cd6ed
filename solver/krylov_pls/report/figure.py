"""The report's main charts as one matplotlib figure, for a notebook or a script."""

import math

from matplotlib import pyplot, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from krylov_pls.calibration.calibration import Calibration
from krylov_pls.data.samples import Samples
from krylov_pls.report import page, wording
from krylov_pls.report.plots import drawing
from krylov_pls.report.plots.chart import Chart, Rule, Series
from krylov_pls.report.subject import Subject

# The charts that a chemist looks at first, by the first word of their keys.
_USUAL = (
    "standards",
    "predicted",
    "probabilities",
    "order",
    "spectra",
    "distances",
    "scores",
    "coefficients",
)
_COLUMNS = 3
_INCHES = 4.6, 3.5  # of each chart
_MOST_TAGS = 3


def overview(calibration: Calibration, dataset: Samples | None) -> Figure:
    sections = page.sections(Subject(calibration, dataset))
    every = (chart for section in sections for chart in section.charts)
    charts = [chart for chart in every if chart.key.partition("-")[0] in _USUAL]
    columns = min(_COLUMNS, len(charts))
    rows = math.ceil(len(charts) / columns)
    figure = pyplot.figure(figsize=(_INCHES[0] * columns, _INCHES[1] * rows), layout="constrained")
    for place, chart in enumerate(charts, 1):
        axes = figure.add_subplot(rows, columns, place)
        drawing.plot_marks(axes, chart)
        _label(axes, chart)
    return figure


def _label(axes: Axes, chart: Chart) -> None:
    """A user's names are never parsed, so that `$` and `_` in one stay what they are."""
    axes.set_title(wording.shorten(chart.title, 46), parse_math=False)
    axes.set_xlabel(wording.shorten(chart.x.label, 46), parse_math=False)
    axes.set_ylabel(wording.shorten(chart.y.label, 36), parse_math=False)
    axes.xaxis.set_inverted(chart.x.falling)
    if chart.x.names:
        names = [wording.shorten(name, 16) for name in chart.x.names]
        axes.set_xticks(range(1, len(names) + 1), names, rotation=60, ha="right", parse_math=False)
    elif chart.x.whole:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    for tag in chart.tags[:_MOST_TAGS]:
        text, point = wording.shorten(tag.text, 18), (tag.x, tag.y)
        axes.annotate(text, point, (4, 2), textcoords="offset points", size=8, parse_math=False)
    if chart.legend:
        labels = [wording.shorten(mark.label, 30) for mark in chart.legend]
        title = wording.shorten(chart.legend_title, 30)
        handles = list(map(_handle, chart.legend))
        legend = axes.legend(handles, labels, title=title, fontsize=8, title_fontsize=8, loc="best")
        for text_of_legend in (*legend.get_texts(), legend.get_title()):
            text_of_legend.set_parse_math(False)


def _handle(mark: Series | Rule) -> Line2D:
    if isinstance(mark, Series) and mark.kind in ("points", "ring"):
        fill = "none" if mark.kind == "ring" else mark.colour
        return Line2D([], [], color=mark.colour, marker=mark.marker, markerfacecolor=fill, ls="")
    if mark.kind in ("band", "broad"):
        return Line2D([], [], color=mark.colour, linewidth=5, alpha=0.3)
    return Line2D([], [], color=mark.colour, ls="--" if mark.kind == "dashed" else "-")
