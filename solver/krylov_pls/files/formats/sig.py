"""Spectra Vista (SVC) and GER .sig: position, reference, target and reflectance in percent."""

import re
from collections.abc import Iterator
from itertools import chain

from krylov_pls.files.batch import Batch
from krylov_pls.files.formats.detectors import without_overlaps
from krylov_pls.files.formats.points import read_points
from krylov_pls.files.source import Source
from krylov_pls.files.tables.decoding import head_text, text_lines

_SIGNATURE = re.compile(r"\s*(/\*\*\* Spectra Vista|///GER (SIGNATUR|ASCII) FILE)")
_POINT = re.compile(r"\s*\d[\d.,]*\s+[-+\d]")  # every line of the header starts with a word


def matches(source: Source) -> bool:
    return _SIGNATURE.match(head_text(source)) is not None


def read(source: Source) -> Iterator[Batch]:
    lines = enumerate(text_lines(source), 1)
    first = next((numbered for numbered in lines if _POINT.match(numbered[1])), None)
    if first is None:
        raise source.damaged("it has no numbers under its header")
    if len(first[1].split()) == 3:
        raise source.error(
            "no_spectra",
            "this .sig file has no reflectance, and does not say which column is the reference. "
            "Export it with reflectance.",
        )
    points = read_points(source, chain([first], lines), 4)
    x, axis = without_overlaps(source, points.T[3:], points[:, 0])
    yield Batch(source, x, axis, "nm", "percent_reflectance")
