"""Numbers, units and recipes in the words that the pages use."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import fields

from krylov_pls.calibration.results import Summary
from krylov_pls.data.display import counted
from krylov_pls.data.recipe import OptionValue, Penalty, Step
from krylov_pls.training.searches import OFFERS

PENALTIES = {
    "l1": "L1 (sparse)",
    "l2": "L2 (shrunken)",
    "smoothness": "Smoothness",
    "total_variation": "Total variation",
}
SCHEMES = {
    "random": "Random folds",
    "interleaved": "Interleaved folds",
    "consecutive": "Consecutive folds",
    "leave_one_out": "Leave one out",
}
_STEPS = {"snv": "SNV", "msc": "MSC", "emsc": "EMSC", "savitzky_golay": "Savitzky–Golay"}
_AXES = {
    "nm": ("Wavelength", "nm"),
    "um": ("Wavelength", "µm"),
    "cm-1": ("Wavenumber", "cm⁻¹"),
    "raman_shift": ("Raman shift", "cm⁻¹"),
}
_FIRST_NAMES = 5
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SIGNALS = {"percent_reflectance": "Reflectance (%)", "percent_transmittance": "Transmittance (%)"}


def number(value: float | None, digits: int = 4, zeros: bool = False) -> str:
    """To so many significant digits, with a true minus sign. A dash stands for none."""
    if value is None or not math.isfinite(value):
        return "–"
    text = f"{value + 0.0:{'#' * zeros}.{digits}g}".removesuffix(".")
    if 10**digits <= abs(float(text)) < 1e9:
        text = f"{value:.0f}"
    mantissa, _, exponent = text.partition("e")
    return (f"{mantissa}e{int(exponent)}" if exponent else text).replace("-", "−")


def figure(value: float | None, digits: int = 4) -> str:
    """A result, which keeps its trailing zeros: an error of 2.00 is not one of about 2."""
    return number(value, digits, zeros=True)


def power_of_ten(value: float) -> str:
    return "10" + str(round(math.log10(value))).translate(_RAISED)


def percent(share: float) -> str:
    return f"{100 * share:.1f}%"


count = counted


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def words(name: str) -> str:
    """`outside_range` as `Outside range`."""
    return name[:1].upper() + name[1:].replace("_", " ")


def method(name: str) -> str:
    return OFFERS[name].title if name in OFFERS else name


def title(summary: Summary) -> str:
    """For a model with no name of its own."""
    what = "Classifier of" if summary.is_classifier else "Calibration for"
    return f"{what} {first_few(summary.target_names)}"


def first_few(names: Sequence[str]) -> str:
    more = len(names) - _FIRST_NAMES
    return ", ".join(names[:_FIRST_NAMES]) + (f" and {more:,} more" if more > 0 else "")


def axis_label(unit: str | None) -> str:
    return with_unit(*_AXES.get(unit or "", ("Position", unit)))


def axis_unit(unit: str | None) -> str:
    return _AXES[unit][1] if unit in _AXES else unit or ""


def signal_label(unit: str | None) -> str:
    return _SIGNALS.get(unit, words(unit)) if unit else "Signal (unit not stated)"


def shorten(text: str, most: int) -> str:
    """One line about as wide as `most` Latin letters. The end stays, since ids differ there."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text[:1000]).split())
    if width(line) <= most:
        return line
    kept = max(2, (most - 1) * len(line) // width(line))
    tail = max(1, kept // 3)
    return f"{line[: kept - tail]}…{line[-tail:]}"


def width(text: str) -> int:
    """In Latin letters. East Asian characters take the room of two."""
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def steps(preprocessing: Sequence[Step]) -> str:
    return ", then ".join(map(_step, preprocessing)) or "None"


def penalties(terms: Sequence[Penalty]) -> str:
    named = ((PENALTIES.get(str(term.kind), str(term.kind)), term.strength) for term in terms)
    return "; ".join(f"{name}, strength {number(strength, 3)}" for name, strength in named)


def options(given: Mapping[str, OptionValue]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {_value(value)}" for name, value in given.items())


def _step(step: Step) -> str:
    given = {field.name: getattr(step, field.name) for field in fields(step)}
    del given["kind"], given["bands"], given["positions"]
    bands = [f"{number(band.start, 6)} to {number(band.end, 6)}" for band in step.bands or ()]
    bands += [f"at {number(position, 6)}" for position in step.positions or ()]
    details = ", ".join(bands) or options({k: v for k, v in given.items() if v is not None})
    return with_unit(_STEPS.get(step.kind, words(step.kind)), details)


def _value(value: OptionValue) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else number(value, 3)
