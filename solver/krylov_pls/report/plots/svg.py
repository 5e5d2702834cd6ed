"""Turns matplotlib's SVG file into an element that is small, and fit for a strict page."""

import re
from xml.etree import ElementTree as ET

from markupsafe import Markup

from krylov_pls.report import wording
from krylov_pls.report.plots.chart import Chart

_FINE_DIGITS = re.compile(r"(?<=\.\d)\d+")  # a tenth of a point is finer than a printer shows
_AROUND_COMMANDS = re.compile(r"\s*([A-Za-z])\s*")


class Texts:
    """matplotlib is given a stand-in for each text, and the browser the text itself.

    So `$x$` is never taken for a formula, and any script that the reader has a font for shows.
    """

    def __init__(self) -> None:
        self.by_stand_in: dict[str, str] = {}

    def stand_in(self, text: str) -> str:
        key = str(len(self.by_stand_in))
        self.by_stand_in[key] = text
        return key


def inline(file: str, chart: Chart, texts: Texts) -> Markup:
    root = ET.fromstring(file)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if child.tag not in ("metadata", "style")]
    for number, series in enumerate(chart.series):
        if series.names:
            points = root.iterfind(f".//g[@id='series-{number}']//use")
            for point, name in zip(list(points), series.names, strict=True):
                ET.SubElement(point, "title").text = wording.shorten(name, 60)
    for element in root.iter():
        element.attrib = _attributes(element, chart.key)
        element.tail = None
        if element.tag != "title":
            element.text = texts.by_stand_in[element.text or ""] if element.tag == "text" else None
    for group in root.iter("g"):
        _hoist(group)
    label = f"{chart.title}: {chart.y.label} against {chart.x.label}"
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img", "aria-label": label}
    return Markup(ET.tostring(root, encoding="unicode"))


def _attributes(element: ET.Element, prefix: str) -> dict[str, str]:
    """The policy forbids style attributes, and ids must differ from those of the other charts."""
    found = {name.rpartition("}")[2]: value for name, value in element.items()}
    for declaration in found.pop("style", "").split(";"):
        name, _, value = map(str.strip, declaration.partition(":"))
        if value and name != "font-family":
            found[name] = value
    if element.tag == "g" and "id" in found:
        role = found.pop("id")
        if role == "tag" or role.startswith("series-"):
            found["class"] = role
    for name, value in found.items():
        if name == "id":
            found[name] = f"{prefix}-{value}"
        elif name in ("href", "clip-path"):
            found[name] = value.replace("#", f"#{prefix}-")
        elif name in ("d", "x", "y"):
            found[name] = _AROUND_COMMANDS.sub(r"\1", _FINE_DIGITS.sub("", value))
    return found


def _hoist(group: ET.Element) -> None:
    """The points of a series are painted alike, so their group can say how, once."""
    if len(group) > 1 and all(child.tag == "use" for child in group):
        for name in group[0].attrib.keys() - {"href", "x", "y"}:
            group.set(name, group[0].attrib[name])
            for point in group:
                del point.attrib[name]
