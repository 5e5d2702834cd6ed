"""What a chart holds. Its legend and caption are HTML, so they wrap and can be read aloud."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from krylov_pls.data.arrays import Vector

BLUE, AMBER, RED, GREY = "#1d5fa7", "#c77700", "#c0262d", "#6b7785"
# After Okabe and Ito, whose hues stay apart for readers who are colour-blind.
PALETTE = (BLUE, "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#e69f00", "#1b2430", "#7a5195")
LOW_TO_HIGH = ("#46327e", "#2a78a8", "#27a883", "#d9a400")
MARKERS = ("o", "s", "^", "D")
MOST_TAGS = 8

# A `trace` is one of many thin lines, and a `broad` one shows around a line that covers it.
Stroke = Literal["line", "dashed", "trace", "broad"]


@dataclass(frozen=True)
class Scale:
    label: str
    falling: bool = False
    log: bool = False
    whole: bool = False  # ticks fall on whole numbers
    names: Sequence[str] = ()  # of the positions 1, 2, …
    limits: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Series:
    """NaN breaks a line."""

    kind: Stroke | Literal["curve", "points", "ring", "ticks", "bars", "band"]
    x: Vector
    y: Vector
    colour: str = BLUE
    label: str = ""  # for the legend
    marker: str = "o"
    names: Sequence[str] = ()  # of the points, shown under the pointer
    lower: Vector | None = None  # a band runs from here up to y


@dataclass(frozen=True)
class Rule:
    """A line across the whole chart, where `axis` has the value `at`."""

    axis: Literal["x", "y"]
    at: float
    colour: str = GREY
    label: str = ""
    kind: Literal["line", "dashed"] = "dashed"


@dataclass(frozen=True)
class Tag:
    """A name beside a point."""

    x: float
    y: float
    text: str


@dataclass(frozen=True, eq=False)
class Chart:
    key: str  # unique in its page
    title: str
    caption: str
    x: Scale
    y: Scale
    series: Sequence[Series]
    rules: Sequence[Rule] = ()
    tags: Sequence[Tag] = ()  # the most important first, since there may be no room for all
    legend_title: str = ""

    @property
    def legend(self) -> list[Series | Rule]:
        marks: list[Series | Rule] = [*self.series, *self.rules]
        return list({(mark.label, mark.colour): mark for mark in marks if mark.label}.values())
