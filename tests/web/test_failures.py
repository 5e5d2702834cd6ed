"""A failure shows its cause beside the thing to change, and keeps what was typed."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from harness.api import everything, model_state, ok, store
from harness.browser import confirm, drop, fact, follow, press, scans_file
from harness.lab import mixtures
from harness.server import Server
from harness.shared import TECATOR, dataset

pytestmark = pytest.mark.xdist_group("workbench")


def problem_beside(page, control):
    return page.locator(".about").filter(has=control).locator("> .problem:visible")


@pytest.mark.extended
def test_a_file_that_is_refused_can_be_read_with_a_hint(server, visit, look):
    page = visit(server, "/data/new")
    drop(
        page, ("<b>oil.csv", "id,fat,acid,400,402,404\na,1,<0.1,1,2,4\nb,2,3,3,5,6\nc,3,4,2,2,7\n")
    )
    expect(page.get_by_role("alert")).to_contain_text("<b>oil.csv")
    page.get_by_label("Name of the data set").fill("Oils")
    look(page, "upload-failed")
    assert page.get_by_role("button", name="Keep the data").count() == 0
    page.get_by_label("Columns of reference values").fill("fat")
    expect(fact(page, "Reference values")).to_have_text("fat")
    expect(page.get_by_role("alert")).to_have_count(0)
    press(page, "Keep the data")
    expect(page.locator("h1")).to_have_text("Oils")


@pytest.mark.extended
def test_each_fault_of_a_recipe_is_shown_at_its_field(server, client, visit, look):
    page = visit(server, f"/data/{store(client, dataset('tecator').take(range(40)))}")
    fat, components = page.get_by_role("checkbox", name="fat"), page.get_by_label("Components")
    press(page, "Train")
    expect(problem_beside(page, fat)).to_have_text("Tick what to predict.")
    fat.check()
    page.get_by_text("Choose the settings yourself").click()
    page.get_by_label("Method").first.select_option("pls")
    components.fill("5000")
    page.get_by_text("Choose the settings yourself").click()
    press(page, "Train")
    expect(problem_beside(page, components)).to_contain_text("5,000")
    expect(components).to_be_focused()
    expect(components).to_have_value("5000")

    press(page, "Add a range")
    page.get_by_role("combobox", name="Step").select_option("savitzky_golay")
    press(page, "Add the step")
    window = page.get_by_label("Window")
    window.fill("301")
    expect(problem_beside(page, window)).to_contain_text("301")
    look(page, "settings-failed")
    window.fill("7")
    page.get_by_label("Method").first.select_option("ridge")  # so the components are not sent
    press(page, "Train")
    follow(page, "Details")
    follow(page, "Train again with other settings")
    expect(window).to_have_value("7")
    expect(page.get_by_label("To", exact=True)).to_have_value("1048")
    expect(page.get_by_label("Method").first).to_have_value("ridge")


def test_a_fit_shows_its_progress_until_it_is_cancelled(server, client, visit, look):
    # Thousands of small fits: the bar moves at once, and the end is far off.
    x = np.random.default_rng(0).normal(size=(700, 10))
    dataset_id = store(client, {"x": x.tolist(), "y": np.sin(x).sum(axis=1).tolist()})
    page = visit(server, f"/?dataset={dataset_id}")  # its address in release 0.1
    page.get_by_text("Choose the settings yourself").click()
    page.get_by_label("Method").first.select_option("kernel_pls")
    page.get_by_label("Cross-validation").select_option("leave_one_out")
    press(page, "Train")
    try:
        expect(page.get_by_role("progressbar")).to_have_attribute(
            "value", re.compile(r"0\.\d*[1-9]")
        )
        press(page, "Cancel")
        expect(page.get_by_role("alert")).to_have_text("The training was cancelled.")
        expect(page.get_by_label("Method").first).to_have_value("kernel_pls")
    finally:
        for model in everything(client, "/v1/models", dataset_id=dataset_id):
            client.post(f"/v1/models/{model['id']}/cancel")
    page.goto(f"/models/{model['id']}")
    expect(page.get_by_role("link", name="Change the settings and train again")).to_be_visible()
    look(page, "model-cancelled")


def test_a_refused_scan_takes_the_last_answer_away(server, visit, look):
    meats = dataset("tecator")
    page = visit(server, "/scan/demo")
    drop(page, scans_file("a.csv", meats.axis, {"A": meats.x[2]}))
    expect(page.locator(".answer")).to_be_visible()
    drop(page, scans_file("b.csv", meats.axis[:40], {"B": meats.x[2, :40]}))
    expect(page.get_by_role("alert")).to_contain_text("928")
    expect(page.locator(".answer")).to_have_count(0)
    look(page, "scan-failed")


@pytest.mark.extended
def test_a_dialog_stays_open_with_its_fault(server, client, visit, look):
    page = visit(server, "/models/demo")
    press(page, "Release…")
    alias, reason = page.get_by_label("Alias", exact=True), page.get_by_label("Reason", exact=True)
    confirm(page, "Release", " ")
    expect(problem_beside(page, reason)).to_have_text("Fill this in.")
    alias.fill("Line 3")
    confirm(page, "Release", "go live")
    expect(problem_beside(page, alias)).to_contain_text("lower-case")
    expect(reason).to_have_value("go live")
    look(page, "release-failed")
    page.keyboard.press("Escape")
    press(page, "Delete")
    confirm(page, "Delete", "by mistake")
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("demo")
    assert model_state(client, "demo")["status"] == "ready"


@pytest.mark.extended
def test_a_lab_result_is_never_guessed_at(server, client, line, visit, look):
    first, second = (line.scan(mixtures(1, seed)[0], "A")[0]["measurement_id"] for seed in (1, 2))
    page = visit(server, f"/aliases/{line.alias}#lab-results")
    sample, value = page.get_by_label("Sample id", exact=True), page.locator("[inputmode=decimal]")
    sample.fill("B")
    value.fill("1,250")
    press(page, "Store the result")
    expect(problem_beside(page, value)).to_contain_text("could be 1250 or 1.250")
    value.fill("1,25")
    press(page, "Store the result")
    expect(problem_beside(page, sample)).to_contain_text("B")
    expect(value).to_have_value("1,25")
    drop(page, ("one.csv", "id,fat\nA,1\n"), ("two.csv", "id,fat\nA,2\n"))
    expect(page.get_by_text("Drop one file at a time here.")).to_be_visible()
    look(page, "lab-results-failed")

    suggested = ok(client.get(f"{line.path}/suggestions"))["items"][0]["id"]
    page.get_by_role("button", name="Enter its result").first.click()
    press(page, "Store the result")
    expect(page.get_by_text("Stored the results of 1 sample")).to_be_visible()
    assert suggested in (first, second)
    assert ok(client.get(f"/v1/measurements/{suggested}"))["references"] == [1.25]


@pytest.mark.extended
def test_a_new_service_says_what_to_do_on_every_page(new_place, visit, look):
    pages = {
        "/": "Start with your files",
        "/data": "There is no data yet",
        "/data/new": "Drop the spectra here",
        "/models": "There is no model yet",
        "/compare": "Nothing to compare",
        "/scan": "No model has been released yet",
        "/keys": "No key has been made",
        "/audit": "There is no such entry",
        "/models/gone": "There is nothing here",
    }
    with Server(**new_place()) as server:
        page = visit(server)
        for path, words in pages.items():
            page.goto(path)
            expect(page.locator("main")).to_contain_text(words)
            look(page, "empty" + path.replace("/", "-"))

        ok(server.client.post("/v1/datasets/upload", files={"file": TECATOR.read_bytes()}), 201)
        page.goto("/data")
        press(page, "Combine the ticked")
        expect(page.get_by_role("alert")).to_contain_text("Tick two or more")
        look(page, "datasets")
