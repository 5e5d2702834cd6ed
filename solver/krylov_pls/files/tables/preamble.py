"""What an instrument's header says about the numbers below it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from krylov_pls.data.arrays import Vector
from krylov_pls.files import units
from krylov_pls.files.tables.table import Row

_SEPARATOR = r"\W{0,3}[:=\t]\s*"
_X_UNIT = re.compile(rf"\W*(?:x[ _-]?(?:axis)?[ _-]?(?:units?|label)|x-?axis){_SEPARATOR}(.+)")
_Y_UNIT = re.compile(
    r"\W*(?:y[ _-]?(?:axis)?[ _-]?(?:units?|label|mode)|y-?axis|ordinate(?: mode)?"
    rf"|(?:measur\w+|photometric|data) (?:mode|type)){_SEPARATOR}(.+)"
)
_COUNT = re.compile(
    rf"\W*(?:npoints|number of (?:pixels in (?:processed )?spectrum|(?:data )?points)){_SEPARATOR}"
    r"(\d{1,9})\s*"
)
_RAMAN = re.compile(r"\W*data ?type\W+raman")


@dataclass(frozen=True)
class Preamble:
    axis_words: str = ""
    signal_unit: str | None = None
    n_points: int | None = None
    is_raman: bool = False

    def axis_unit(self, heading: str, axis: Vector) -> str | None:
        unit = units.axis_unit(f"{heading} {self.axis_words}", axis)
        return "raman_shift" if unit == "cm-1" and self.is_raman else unit


def read_preamble(rows: Sequence[Row]) -> Preamble:
    lines = ["\t".join(row.filled())[:200].casefold() for row in rows]
    if "#gr" in lines[:-7]:  # PerkinElmer lists these by position
        axis, signal, _, _, _, _, count = lines[lines.index("#gr") + 1 :][:7]
        n_points = int(count) if count.isdecimal() else None
        return Preamble(axis, units.signal_unit(signal, declared=True), n_points)

    def stated(pattern: re.Pattern[str]) -> list[str]:
        return [match[1] for line in lines if (match := pattern.fullmatch(line))]

    signals = [units.signal_unit(words, declared=True) for words in stated(_Y_UNIT)]
    signals += [units.signal_unit(line) for line in lines if re.fullmatch(r"%? ?[a-z]+ ?%?", line)]
    counts = stated(_COUNT)
    return Preamble(
        " ".join(stated(_X_UNIT)[:1]),
        next(filter(None, signals), None),
        int(counts[-1]) if counts else None,
        any(map(_RAMAN.match, lines)),
    )
