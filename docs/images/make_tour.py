"""Takes the tour's screenshots: `.venv/bin/python docs/images/make_tour.py`. It needs Chromium."""

import io
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from harness.api import everything, ok
from harness.browser import (
    chart,
    confirm,
    drop,
    follow,
    launch,
    pixel_of,
    press,
    scans_file,
    settle,
)
from harness.server import Server
from harness.shared import TECATOR

PATIENCE_MS = 300_000
N_LAB_RESULTS = 40


def picture(page, name, top="header.bar", bottom="main"):
    """Saves the page from the top of one element to the bottom of another, in 256 colours."""
    settle(page)
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur(), scrollTo(0, 0)")
    first, last = (page.locator(selector).first.bounding_box() for selector in (top, bottom))
    start = max(0, first["y"] - 10)
    clip = {"x": 0, "y": start, "width": 1280, "height": last["y"] + last["height"] + 10 - start}
    image = Image.open(io.BytesIO(page.screenshot(full_page=True, clip=clip))).convert("RGB")
    few = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    few.save(Path(__file__).with_name(f"tour-{name}.png"), optimize=True)


def make_a_model(page):
    follow(page, "New calibration")
    drop(page, TECATOR)
    page.get_by_label("Unit of the axis").select_option("nm")
    page.get_by_label("Signal").select_option("absorbance")
    settle(page)
    page.get_by_label("Colour by").select_option(index=1)
    picture(page, "data")
    press(page, "Keep the data")
    press(page, "Split off a test set")
    press(page.get_by_role("dialog"), "Split off a test set")
    expect(page.locator("h1")).to_contain_text("training")
    page.get_by_role("checkbox", name="fat").check()
    picture(page, "train", top=".heading", bottom=".card")
    press(page, "Train")
    expect(chart(page, "Scores")).to_be_visible()
    picture(page, "summary", top=".heading", bottom=".card")
    settle(page)
    worst = page.locator(".chips").last.get_by_role("button").first.inner_text()
    page.mouse.click(*pixel_of(chart(page, "Residual against leverage"), worst))
    picture(page, "plots", top=".beside", bottom="figure:has-text('Residual against')")
    follow(page, "Test")
    press(page, "Run the test")
    picture(page, "test", top=".card:has-text('Latest test')")
    press(page, "Release…")
    confirm(page, "Release", "First release")


def use_it(page, test_set):
    axis, x = test_set["axis"], np.array(test_set["x"])
    fat = next(target["values"] for target in test_set["targets"] if target["name"] == "fat")
    rows = np.random.default_rng(0).permutation(len(x))
    follow(page, "Open the operator's page")
    drop(page, scans_file("lots.csv", axis, {f"lot-{row}": x[row] for row in rows[1:]}))
    expect(page.locator(".answer")).to_be_visible()
    drop(page, scans_file("A7.csv", axis, {"A7": x[rows[0]]}))
    picture(page, "scan")
    smudge = 0.02 * np.exp(-(((np.array(axis) - 930) / 4) ** 2))
    drop(page, scans_file("A8.csv", axis, {"A8": x[rows[0]] + smudge}))
    picture(page, "flagged", top=".answer")

    follow(page, "Home")
    follow(page, "Watch over")
    follow(page, "Lab results")
    results = "".join(f"lot-{row},{fat[row]}\n" for row in rows[1 : N_LAB_RESULTS + 1])
    drop(page, ("lab.csv", f"id,fat\n{results}"))
    follow(page, "See the state")
    expect(chart(page, "Control chart of fat")).to_be_visible()
    picture(page, "watch", top=".heading", bottom=".plots")


def main():
    expect.set_options(timeout=PATIENCE_MS)
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder, "data")) as server,
        sync_playwright() as driver,
    ):
        page = launch(driver).new_page(viewport={"width": 1280, "height": 800})
        page.set_default_timeout(PATIENCE_MS)
        page.goto(server.url)
        make_a_model(page)
        (test_set,) = everything(server.client, "/v1/datasets", search="(test)")
        use_it(page, ok(server.client.get(f"/v1/datasets/{test_set['id']}/data")))


if __name__ == "__main__":
    main()
