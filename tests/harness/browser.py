"""Chromium, and what a person does in the workbench. For tests, benchmarks and the tour."""

import base64
import shutil
from pathlib import Path

from playwright.sync_api import expect

_NAMES = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, _NAMES)), None)

_DROP = """(zone, files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, content] of files) {
    dataTransfer.items.add(new File([Uint8Array.from(atob(content), c => c.charCodeAt(0))], name));
  }
  zone.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""
_PIXEL = """(surface, [id, x]) => {
  const point = surface.points.find(each => (id === null ? each.x === x : each.id === id));
  return surface.pixelOf(point);
}"""


def launch(driver):
    return driver.chromium.launch(
        executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"]
    )


def settle(page):
    """Waits until nothing is loading, and every plot that is not folded away has been drawn."""
    waiting = "[aria-busy=true]:visible, plot-surface:not([drawn]):visible"
    page.locator("h1").wait_for()
    expect(page.locator(waiting)).to_have_count(0)


def drop(page, *files, on=""):
    """Drops files on the first zone whose text has `on`. Each is a Path, or (name, text)."""
    pairs = [
        (f.name, f.read_bytes()) if isinstance(f, Path) else (f[0], f[1].encode()) for f in files
    ]
    encoded = [(name, base64.b64encode(content).decode()) for name, content in pairs]
    page.locator(".drop", has_text=on).first.evaluate(_DROP, encoded)


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def follow(scope, name):
    scope.get_by_role("link", name=name, exact=True).first.click()


def confirm(page, verb, reason):
    """Answers the open dialog."""
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Reason").fill(reason)
    press(dialog, verb)


def fact(scope, label):
    return scope.locator(f"dt:text-is('{label}') + dd")


def chart(page, title):
    return page.locator("figure").filter(has=page.get_by_role("heading", name=title, exact=True))


def pixel_of(figure, sample_id=None, x=None):
    """Where on the screen a plot has a sample, or its first point at `x`."""
    surface = figure.locator("plot-surface")
    surface.scroll_into_view_if_needed()
    expect(surface).to_have_attribute("drawn", "")
    box, inside = surface.bounding_box(), surface.evaluate(_PIXEL, [sample_id, x])
    return box["x"] + inside["x"], box["y"] + inside["y"]


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=2)
    page.mouse.up()


def downloaded(page, button):
    with page.expect_download() as download:
        press(page, button)
    return download.value.path()


def scans_file(name, axis, spectra):
    """A table of spectra, which are given by their ids."""
    rows = [("sample", *axis), *((f'"{own}"', *values) for own, values in spectra.items())]
    return name, "".join(",".join(map(str, row)) + "\n" for row in rows)
