"""Units, from the words that instruments and people use for them."""

import re
import unicodedata

import numpy as np

from krylov_pls.data.arrays import Matrix, Vector

_AXIS_UNITS = {
    "raman_shift": r"raman[ _.-]*shift|rel\. ?(1/cm|cm)",
    "cm-1": r"cm\^?[ ({]*[-−–.]1|1 ?/ ?cm|(?<![a-z])(per |/)cm\b",
    "nm": r"(?<![a-z])nm(?![a-z])|nanomet",
    "um": r"(?<![a-z])[uμ]m(?![a-z])|micromet|micron",
    "angstrom": r"angstr|(?<!\w)å(?!\w)",
    "eV": r"(?<![a-z])ev(?![a-z])",
}
_WAVENUMBER = r"wave[ _.-]*num|wellenzahl|nombre d.onde|n[uú]mero de onda|波数|^wn$"
_WAVELENGTH = (
    r"wave[ _.-]*len|wellenl|longueur d.onde|longitud de onda|lunghezza d.onda|golflengte"
    r"|comprimento de onda|длина волны|波長|波长|^(wl|wvl|λ)(?![a-z0-9])"
)
_BARE_AXIS = r"\W*(wave|nm|[uμ]m|nanomet\w+|micromet\w+|microns?|1/cm|cm\^?[-−.]1)\W*"
_SETTING = r"laser|excit|start|\bend|stop|range|cent(er|re)|step|change|calib|[:=]\s*\d"
_SIGNAL_UNITS = {
    "kubelka_munk": r"kubelka|^k-?m$|^f\(r\)$",
    "absorbance": r"absor(ban[czt]|ption)|extin[ck]tion$|(?<![a-z])abs(?![a-z])|log\w* ?\(?1/[rt]",
    "transmittance": r"transmi(tt?an|ssion)|(?<!\d)% ?t(?![a-z])|(?<![a-z])t ?[(\[]?%",
    "reflectance": r"refle(ct|kt|x)(an|ion|\.)|(?<!\d)% ?r(?![a-z])|(?<![a-z])r ?[(\[]?%",
    "irradiance": r"irradian[cz]",
    "single_beam": r"single[ _-]?(beam|channel)",
    "intensity": r"(?<![a-z])counts(?![a-z])|(raman|rmn) intensity",
}
_LETTERS = {"a": "absorbance", "t": "transmittance", "r": "reflectance"}
_FRACTIONS = ("transmittance", "reflectance")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:200]).casefold().strip()


def names_axis(heading: str) -> bool:
    """Whether a column with this heading can only be a spectrum's axis."""
    text = _plain(heading)
    words = f"{_WAVENUMBER}|{_WAVELENGTH}|{_AXIS_UNITS['raman_shift']}"
    if re.search(words, text):
        return not re.search(_SETTING, text)
    return bool(re.fullmatch(_BARE_AXIS, text))


def axis_unit(words: str, axis: Vector | None = None) -> str | None:
    """The unit that the words state. A bare "wavelength" is settled by the axis's size."""
    text = _plain(words)
    for unit, pattern in _AXIS_UNITS.items():
        if re.search(pattern, text):
            return unit
    if re.search(_WAVENUMBER, text):
        return "cm-1"
    if axis is not None and axis.size and re.search(_WAVELENGTH, text):
        if axis.min() >= 100 and axis.max() <= 3500:
            return "nm"
        if axis.min() > 0.1 and axis.max() <= 30 and (axis % 1).any():
            return "um"
    return None


def signal_unit(words: str, *, declared: bool = False) -> str | None:
    """The unit that the words state. A lone letter counts only in a field `declared` for it."""
    text = _plain(words)
    unit = next((unit for unit, word in _SIGNAL_UNITS.items() if re.search(word, text)), None)
    if unit is None and declared:
        unit = _LETTERS.get(text)
    if unit in _FRACTIONS and ("%" in text or "percent" in text):
        return f"percent_{unit}"
    return unit


def scaled_unit(unit: str | None, x: Matrix, hint: str | None) -> str | None:
    """Files say "transmittance" for fractions and for percentages, so the values decide."""
    if unit not in _FRACTIONS:
        return unit
    if hint in (unit, f"percent_{unit}"):
        return hint
    sample = x[:: max(1, len(x) // 100)]
    return f"percent_{unit}" if np.quantile(sample, 0.9) > 2 else unit
