"""Draws a Chart with matplotlib. This import is slow, so it waits for the first chart."""

import io
import math
import threading
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from markupsafe import Markup
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from krylov_pls.report import wording
from krylov_pls.report.plots.chart import MOST_TAGS, Chart, Scale, Series
from krylov_pls.report.plots.svg import Texts, inline

# In points, which are the SVG's own units. At this size the text is still readable on a phone.
_WIDTH, _HEIGHT, _FONT, _LETTER = 400, 270, 12, 6.8
_TOP, _RIGHT, _BOTTOM = 8, 16, 42
_INK = "#39434f"
_MARKER_SIZES = {"o": 5, "s": 5, "^": 7, "D": 4.6}  # which look about equally large
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.4},
    "dashed": {"linewidth": 1.2, "dashes": (4, 2.5)},
    "broad": {"linewidth": 3.4, "alpha": 0.4},
    "trace": {"linewidth": 0.7, "alpha": 0.75},
    "curve": {"linewidth": 1.4, "marker": "o", "markersize": 4, "markeredgewidth": 0},
    "points": {"linestyle": "", "markeredgewidth": 0, "alpha": 0.75},
    "ring": {"linestyle": "", "marker": "o", "markersize": 11, "fillstyle": "none"},
    "ticks": {"linestyle": "", "marker": "|", "markersize": 7, "markeredgewidth": 1.2},
}

# matplotlib shares its fonts and caches between figures, so only one is drawn at a time.
_ONE_AT_A_TIME = threading.Lock()

_SETTINGS: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "krylov-pls",
    "font.size": _FONT,
    "text.color": _INK,
    "axes.labelcolor": _INK,
    "axes.edgecolor": "#9aa5b1",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.xmargin": 0.03,
    "axes.ymargin": 0.06,
    "grid.color": "#e8ecf0",
    "xtick.color": _INK,
    "ytick.color": _INK,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "xtick.major.pad": 6,
    "ytick.major.pad": 5,
}


def draw(chart: Chart) -> Markup:
    texts, written = Texts(), io.StringIO()
    # From the defaults, whatever a matplotlibrc says. A notebook gets its own settings back.
    with _ONE_AT_A_TIME, mpl.style.context(_SETTINGS, after_reset=True):
        figure = Figure(dpi=72, frameon=False)
        axes = figure.add_axes((0, 0, 1, 1))
        plot_marks(axes, chart)
        _frame(figure, axes, chart, texts)
        _tag(axes, chart, texts)
        FigureCanvasSVG(figure).print_svg(written)  # type: ignore[no-untyped-call]
    return inline(written.getvalue(), chart, texts)


def plot_marks(axes: Axes, chart: Chart) -> None:
    """All of the chart but its text."""
    for number, series in enumerate(chart.series):
        _plot(axes, series, f"series-{number}")
    for rule in chart.rules:
        style = _STYLES[rule.kind].copy()
        style.update(color=rule.colour, linewidth=1, zorder=1.8)
        (axes.axvline if rule.axis == "x" else axes.axhline)(rule.at, **style)
    axes.set(xscale="log" if chart.x.log else "linear", yscale="log" if chart.y.log else "linear")
    if chart.x.names:
        axes.set_xlim(0.4, len(chart.x.names) + 0.6)
    if chart.x.limits:
        axes.set_xlim(chart.x.limits)
    if chart.y.limits:
        axes.set_ylim(chart.y.limits)


def _plot(axes: Axes, series: Series, gid: str) -> None:
    x, y, colour = series.x, series.y, series.colour
    if series.lower is not None:
        axes.fill_between(x, series.lower, y, color=colour, alpha=0.22, linewidth=0, gid=gid)
    elif series.kind == "bars":
        axes.use_sticky_edges = False
        axes.bar(x, y, width=0.6, color=colour, alpha=0.85, gid=gid)
    else:
        style = _STYLES[series.kind].copy()
        if series.kind == "points":
            style.update(marker=series.marker, markersize=_MARKER_SIZES[series.marker])
        axes.plot(x, y, color=colour, gid=gid, **style)


def _frame(figure: Figure, axes: Axes, chart: Chart, texts: Texts) -> None:
    """Set the ticks, and leave the room that their labels need."""
    y_labels = _ticks(axes.yaxis, chart.y, axes.get_ylim(), texts)
    x_labels = _ticks(axes.xaxis, chart.x, axes.get_xlim(), texts)
    axes.xaxis.set_inverted(chart.x.falling)

    left = max(52, 26 + _LETTER * max(map(len, y_labels), default=0))
    longest = _LETTER * max(map(wording.width, x_labels), default=0)
    extra = 0.0
    if (longest + 4) * len(x_labels) > _WIDTH - left - _RIGHT:
        extra = max(0, 0.87 * longest - 6)
        for label in axes.get_xticklabels():
            label.set(rotation=60, rotation_mode="anchor", ha="right", va="center")
    height, bottom = _HEIGHT + extra, _BOTTOM + extra
    figure.set_size_inches(_WIDTH / 72, height / 72)
    inner = (_WIDTH - left - _RIGHT) / _WIDTH, (height - bottom - _TOP) / height
    axes.set_position((left / _WIDTH, bottom / height, *inner))

    middle = left / _WIDTH + inner[0] / 2, bottom / height + inner[1] / 2
    axes.set_xlabel(texts.stand_in(wording.shorten(chart.x.label, 46)), va="baseline")
    axes.set_ylabel(texts.stand_in(wording.shorten(chart.y.label, 36)), va="baseline")
    axes.xaxis.set_label_coords(middle[0], 5 / height, figure.transFigure)
    axes.yaxis.set_label_coords(_FONT / _WIDTH, middle[1], figure.transFigure)


def _ticks(axis: Axis, scale: Scale, limits: tuple[float, float], texts: Texts) -> list[str]:
    low, high = limits
    decades = scale.log and high >= 100 * low
    locator: ticker.Locator
    if scale.names:
        locator = ticker.FixedLocator(range(1, len(scale.names) + 1))
    elif scale.log:
        locator = ticker.LogLocator(subs=(1,) if decades else (1, 2, 5), numticks=7)
    else:
        locator = ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=scale.whole, min_n_ticks=3)
    at = [value for value in locator.tick_values(low, high) if low <= value <= high]
    if scale.whole:
        at = [value for value in at if value == round(value)]
    names = [wording.shorten(name, 16) for name in scale.names]
    labels = names or ([*map(wording.power_of_ten, at)] if decades else _numbers(at))
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_ticks(at, [texts.stand_in(label) for label in labels])
    return labels


def _numbers(ticks: list[float]) -> list[str]:
    """With the fewest digits that give each tick's value."""
    slack = 1e-3 * min(np.diff(ticks), default=math.inf)
    ticks = [0 if abs(tick) < slack < math.inf else tick for tick in ticks]
    exact = (d for d in range(3, 17) if all(abs(float(f"{t:.{d}g}") - t) <= slack for t in ticks))
    digits = next(exact, 17)
    return [wording.number(tick, digits) for tick in ticks]


def _tag(axes: Axes, chart: Chart, texts: Texts) -> None:
    """Write each name on a side of its point where it is inside the chart and covers no other."""
    frame = axes.get_window_extent()
    points = [axes.transData.transform((tag.x, tag.y)) for tag in chart.tags]
    taken = [(x - 3, x + 3, y) for x, y in points[:MOST_TAGS]]
    for tag, (x, y) in zip(chart.tags[:MOST_TAGS], points, strict=False):
        text = wording.shorten(tag.text, 18)
        size = _LETTER * wording.width(text)
        for dx, dy in ((7, 0), (-7, 0), (4, 12), (-4, 12), (4, -12), (-4, -12)):
            start, end = sorted((x + dx, x + dx + math.copysign(size, dx)))
            inside = frame.x0 < start and end < _WIDTH and frame.y0 + 4 < y + dy < frame.y1 + 2
            if inside and not any(
                a < end and start < b and abs(y + dy - h) < 12 for a, b, h in taken
            ):
                taken.append((start, end, y + dy))
                place = {"xytext": (dx, dy - 4), "textcoords": "offset points"}
                style: dict[str, Any] = {"ha": "left" if dx > 0 else "right", **place}
                axes.annotate(texts.stand_in(text), (tag.x, tag.y), gid="tag", **style)
                break
