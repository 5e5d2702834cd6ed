"""How soon each page is usable, with 5,000 spectra of 1,000 values and 2,000 models.

A page counts as usable when nothing on it is loading and every plot is drawn. Each load has an
empty browser cache.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from harness.api import ok, train
from harness.browser import launch
from harness.server import Server
from harness.timing import machine, random_walks

N_SPECTRA, N_VALUES, N_MODELS, N_ALIASES, N_LAB_RESULTS = 5000, 1000, 2000, 10, 1000
MOST_SECONDS, REPEATS = 2, 3

IS_USABLE = """() => document.querySelector("h1") && !document.querySelector("[aria-busy=true]")
  && [...document.querySelectorAll("plot-surface:not([drawn])")].every(p => p.closest("details"))"""


def fill(client, table):
    """Stores the data, its model, the other models and a history. Gives the pages to time."""
    x, y = random_walks(N_SPECTRA, N_VALUES)
    heading = ",".join(["id", "fat", *map(str, range(1000, 1000 + N_VALUES))])
    rows = np.column_stack([np.arange(1, N_SPECTRA + 1), y, x])
    np.savetxt(table, rows, "%.6g", ",", header=heading, comments="")
    data = ok(client.post("/v1/datasets/upload", files={"file": table.read_bytes()}), 201)["id"]

    small = client.get(f"/v1/models/{train(client, n_components=2)['id']}/export").content
    for _ in range(N_MODELS - 3):
        ok(client.post("/v1/models/import", content=small), 201)
    model, other = (train(client, dataset_id=data, n_components=k)["id"] for k in (20, 5))
    for at in range(N_ALIASES):
        client.put(f"/v1/aliases/line-{at}", json={"model_id": model, "record": True})
    ok(client.post("/v1/models/line-0/predict/upload", files={"file": table.read_bytes()}))
    items = [{"sample_id": str(row + 1), "values": [y[row]]} for row in range(N_LAB_RESULTS)]
    ok(client.post("/v1/aliases/line-0/references", json={"items": items}))
    return {
        "Home": "/",
        "Data sets": "/data",
        "A data set": f"/data/{data}",
        "Models": "/models",
        "A model": f"/models/{model}",
        "Its tests": f"/models/{model}#test",
        "Comparison": f"/compare?models={model},{other}",
        "Operator's page": "/scan/line-0",
        "An alias": "/aliases/line-0",
        "Its lab results": "/aliases/line-0#lab-results",
        "Its scans": "/aliases/line-0#scans",
        "Keys": "/keys",
        "Audit trail": "/audit",
    }


def seconds_until_usable(browser, url, table=None):
    """From asking for the page, or else from giving it the table."""
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.set_default_timeout(300_000)
    began = time.perf_counter()
    page.goto(url, wait_until="commit")
    if table:
        page.locator("h1").wait_for()
        began = time.perf_counter()
        page.locator("[type=file]").first.set_input_files(table)
    page.wait_for_function(IS_USABLE)
    seconds = time.perf_counter() - began
    assert page.locator(".notice.error, .problem:visible").count() == 0, url
    page.context.close()
    return seconds


def show(name, times):
    print(f"{name:34} median {statistics.median(times):5.2f} s, longest {max(times):5.2f} s")
    return statistics.median(times)


def main():
    print(machine())
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder, "data")) as server,
        sync_playwright() as driver,
    ):
        table = Path(folder, "spectra.csv")
        pages, browser = fill(server.client, table), launch(driver)

        def timed(path, *given):
            return [
                seconds_until_usable(browser, server.url + path, *given) for _ in range(REPEATS)
            ]

        medians = [show(name, timed(path)) for name, path in pages.items()]
        size = table.stat().st_size / 1e6
        show(f"Reading a dropped CSV of {size:.0f} MB", timed("/data/new", table))
    if max(medians) >= MOST_SECONDS:
        sys.exit(f"Each page must be usable within {MOST_SECONDS} s.")


if __name__ == "__main__":
    main()
