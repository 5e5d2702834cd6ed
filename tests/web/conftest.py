"""Headless Chromium. Any page that logs an error, or asks another host for anything, fails."""

import os
from functools import partial
from pathlib import Path

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect, sync_playwright

from harness.browser import CHROMIUM, launch, settle
from harness.server import until

PATIENCE_MS = 60_000  # a guard against hanging, not a measure
TABLET = 768  # pixels


# Not for the session: Playwright holds this thread's event loop, which other tests need.
@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        reason = "Chromium is not on PATH, so the pages are not tried in a browser"
        (pytest.fail if os.environ.get("REQUIRE_CHROMIUM") else pytest.skip)(reason)
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as driver:
        yield launch(driver)


@pytest.fixture
def visit(browser):
    """Opens a path of a server in a new browser profile, and gives the page."""
    faults = []

    def note_message(message):
        # A refusal by the service is logged too, and the tests look at what the page makes of it.
        if message.type == "error" and "responded with a status of 4" not in message.text:
            faults.append(message.text)

    def open_page(server, path="/", width=1280):
        def note_request(request):
            if not request.url.startswith((f"{server.url}/", "data:", "blob:", "file:")):
                faults.append(f"asked for {request.url}")

        page = browser.new_page(base_url=server.url, viewport={"width": width, "height": 800})
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", note_message)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", note_request)
        page.goto(path)
        return page

    yield open_page
    found = faults.copy()
    for context in browser.contexts:
        context.close()
    assert not found


@pytest.fixture
def look(request):
    """Checks a page as it stands: no text became markup, and it fits a desk and a tablet.

    An extended test also asks axe-core. With SCREENSHOTS=FOLDER, pictures are saved there.
    """
    folder = os.environ.get("SCREENSHOTS")

    def check(page, name):
        settle(page)
        assert page.locator("main img, dialog img").count() == 0, name
        size = page.viewport_size
        for width in (TABLET, size["width"]):
            page.set_viewport_size(size | {"width": width})
            page.evaluate("new Promise(drawn => requestAnimationFrame(() => setTimeout(drawn)))")
            if folder:
                page.screenshot(path=Path(folder, f"{name}-{width}.png"), full_page=True)
            until(partial(has_no_scrollbar, page, width), 10)  # plots shrink a moment later
        if request.node.get_closest_marker("extended"):
            assert serious_faults(page) == [], name

    return check


def has_no_scrollbar(page, width):
    return page.evaluate("document.documentElement.scrollWidth") == width


def serious_faults(page):
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    found = page.evaluate("axe.run({resultTypes: ['violations'], preload: false})")["violations"]
    return [
        (fault["id"], fault["nodes"][0]["html"])
        for fault in found
        if fault["impact"] in ("serious", "critical")
    ]
