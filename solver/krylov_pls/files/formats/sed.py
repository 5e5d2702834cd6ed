"""Spectral Evolution .sed: one measurement, in whichever columns DARWin was set to save."""

import re
from collections.abc import Iterator

from krylov_pls.data.errors import listing
from krylov_pls.files import units
from krylov_pls.files.batch import Batch
from krylov_pls.files.formats.detectors import without_overlaps
from krylov_pls.files.formats.points import read_points
from krylov_pls.files.source import Source
from krylov_pls.files.tables.decoding import head_text, text_lines

_SIGNATURE = re.compile(r"[\r\n]Data:[ \t]*[\r\n]+(Chan\.? ?#\t)? *Wvl *\t")
# The headings that can be the spectrum, the most wanted first, with their signal units.
_RESULTS = {
    r"reflect": "reflectance",
    r"transmi": "transmittance",
    r"tgt\.?/ref": "reflectance",
    r"-? ?log|absorb": "absorbance",
    r"irr.*\(target\)": "irradiance",
    r"rad.*\(target\)": "radiance",
    r"(norm|dn|raw|.*counts).*\(target\)|tgt\. dn": "intensity",
    r".*\(target\)": None,
}
_UNREFERENCED = ("irradiance", "radiance", "intensity", None)


def matches(source: Source) -> bool:
    return _SIGNATURE.search(head_text(source)) is not None


def read(source: Source) -> Iterator[Batch]:
    lines = enumerate(text_lines(source), 1)
    header = {}
    for _, text in lines:
        if text.strip() == "Data:":
            break
        key, _, value = text.partition(":")
        header[key.strip()] = value.strip()
    heading = next((text for _, text in lines if text.strip()), "")
    names = [name.strip() for name in heading.strip().split("\t")]
    if "Wvl" not in names:
        raise source.damaged("it has no column Wvl")
    column, unit = _result(source, names, header.get("Measurement", ""))
    points = read_points(source, lines, len(names))
    if re.fullmatch(r"\d{1,9}", stated := header.get("Channels", "")) and int(stated) > len(points):
        raise source.damaged(f"it has {len(points):,} of the {stated} channels that it states")
    x, axis = without_overlaps(source, points.T[[column]], points[:, names.index("Wvl")])
    yield Batch(source, x, axis, "nm", unit)


def _result(source: Source, names: list[str], measurement: str) -> tuple[int, str | None]:
    """The column of the spectrum and its unit. The signal_unit hint chooses among several."""
    results: list[tuple[int, str | None]] = []
    for pattern, unit in _RESULTS.items():
        for at, name in enumerate(names):
            if re.match(pattern, name, re.IGNORECASE) and at not in dict(results):
                results.append((at, _unit(name, unit, measurement)))
    if not results:
        raise source.error(
            "no_spectra",
            f"none of its columns {listing(names)} holds the target. Save it with reflectance.",
        )
    hint = source.context.hints.signal_unit
    at, unit = next((result for result in results if hint and result[1] == hint), results[0])
    if unit in _UNREFERENCED and not (hint and unit == hint):
        source.warn("raw_counts", f"it has no reflectance, so {listing([names[at]])} was read.")
    return at, unit


def _unit(name: str, unit: str | None, measurement: str) -> str | None:
    if unit not in ("reflectance", "transmittance"):
        return unit
    if name.casefold().startswith("tgt") and units.signal_unit(measurement) == "transmittance":
        unit = "transmittance"
    return f"percent_{unit}" if "%" in name else unit
