"""Headless Chromium. Any page that logs an error, or asks another host for anything, fails."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 60_000  # a guard against hanging, not a measure
NAMES = ("chromium", "chromium-browser", "google-chrome")


# Not for the session: Playwright holds this thread's event loop, which other tests need.
@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, NAMES)), None)
    if program is None:
        reason = "Chromium is not on PATH, so the pages are not tried in a browser"
        (pytest.fail if os.environ.get("REQUIRE_CHROMIUM") else pytest.skip)(reason)
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=program, args=["--disable-gpu", "--disable-quic"]
        )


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
