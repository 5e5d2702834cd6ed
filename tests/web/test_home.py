"""The home page: from files to a model, and the lists that keep themselves current."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from harness.api import model_state, ok, refused, start_fit, train
from harness.shared import TECATOR, dataset

pytestmark = pytest.mark.xdist_group("home")


def file(name, text):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}


def tab_to(page, control):
    for _ in range(200):
        page.keyboard.press("Tab")
        if control.evaluate("control => control === document.activeElement"):
            return
    pytest.fail(f"Tab never reaches {control}")


def read_files(page, files):
    page.locator("[name=file]").set_input_files(files)
    page.get_by_role("button", name="Read the files").click()


def reading(page, label):
    return page.locator(f"#dataset dt:text-is('{label}') + dd")


def trained(page, client):
    link = page.get_by_role("link", name="Open the report")
    expect(link).to_be_visible()
    return model_state(client, link.get_attribute("href").split("/")[3])


def test_the_keyboard_alone_goes_from_a_file_to_a_report(server, client, visit):
    page = visit(server)
    keys = page.keyboard
    tab_to(page, page.get_by_role("link", name="Train a model"))
    keys.press("Enter")
    with page.expect_file_chooser() as chooser:
        tab_to(page, page.locator("[name=file]"))
        keys.press("Space")
    chooser.value.set_files(TECATOR)
    tab_to(page, page.get_by_role("button", name="Read the files"))
    keys.press("Enter")
    expect(reading(page, "Spectra")).to_have_text("215")
    expect(reading(page, "Variables")).to_contain_text("100, from 850 to 1048")
    tab_to(page, page.get_by_role("checkbox", name="protein"))
    keys.press("Space")
    tab_to(page, page.locator("[name=preprocessing]"))
    keys.press("ArrowDown")
    tab_to(page, page.get_by_label("Name of the model"))
    keys.type("By keyboard")
    tab_to(page, page.get_by_role("button", name="Train", exact=True))
    keys.press("Enter")
    summary = trained(page, client)["summary"]
    assert (summary["target_names"], summary["preprocessing"]) == (["protein"], [{"kind": "snv"}])
    expect(page.get_by_role("link", name="Open the report")).to_be_focused()
    keys.press("Enter")
    expect(page.locator("h1")).to_have_text("By keyboard")


def test_a_phone_trains_on_many_files_and_a_table_of_references(server, client, visit):
    meats = dataset("tecator")
    files = [
        file(f"meat{row}.txt", "".join(map("{} {}\n".format, meats.axis, meats.x[row])))
        for row in range(12)
    ]
    table = "file;fat\n" + "".join(f"meat{row}.txt;{meats.y[row, 1]}\n" for row in range(11))
    page = visit(server, width=375)
    page.locator("[name=references]").set_input_files(file("lab.csv", table))
    read_files(page, files)
    expect(page.locator("#dataset .warning")).to_contain_text("meat11")
    page.get_by_label("Components", exact=True).fill("2")
    page.get_by_label("Most to try").fill("4")
    page.get_by_role("button", name="Train", exact=True).click()
    model = trained(page, client)
    assert (model["summary"]["n_samples"], model["summary"]["n_components"]) == (11, 2)
    assert model["request"]["max_components"] == 4
    assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_a_refusal_is_shown_and_the_form_can_go_on(server, client, visit):
    page = visit(server)
    read_files(page, file("<b>empty.csv", ""))
    expect(page.locator("#upload-problem")).to_contain_text("<b>empty.csv")
    read_files(page, TECATOR)
    button, problem = page.locator("#train button"), page.locator("#train-problem")
    button.click()
    expect(page.locator("#upload-problem")).to_be_hidden()
    expect(problem).to_contain_text("Tick the target")
    page.get_by_role("checkbox", name="fat").check()
    page.get_by_label("Components", exact=True).fill("5000")
    button.click()
    expect(problem).to_contain_text("components")
    page.locator("[name=method]").select_option("ridge")  # which has none, so they are not sent
    button.click()
    assert trained(page, client)["summary"]["method"] == "ridge"
    expect(problem).to_be_hidden()


def test_reading_again_with_a_hint_replaces_the_first_reading(server, client, visit):
    page = visit(server)
    read_files(page, TECATOR)
    expect(reading(page, "Variables")).to_contain_text("unit not stated")
    first = page.locator("#train").get_attribute("data-dataset")
    page.get_by_text("Hints for reading the files").click()
    page.locator("[name=axis_unit]").fill("nm")
    with page.expect_response(lambda response: response.request.method == "DELETE"):
        page.get_by_role("button", name="Read the files").click()
    expect(reading(page, "Variables")).to_have_text("100, from 850 to 1048 nm")
    refused(client.get(f"/v1/datasets/{first}"), 404)


def test_the_reading_shows_the_columns_roles_and_a_split(server, visit):
    text = "id,set,<b>day,fat,400,402\na,train,Mon,1,1,2\nb,test,Mon,2,3,5\n"
    page = visit(server)
    page.get_by_text("Hints for reading the files").click()
    page.locator("[name=split_column]").fill("set")
    read_files(page, file("oil.csv", text))
    expect(reading(page, "Not used")).to_have_text("<b>day")
    expect(reading(page, "Test set")).to_contain_text("1 more")


def test_a_bar_follows_a_running_fit_until_it_is_cancelled(server, client, visit):
    page = visit(server)
    page.evaluate("window.sameLoad = true")
    # Thousands of small fits: the bar moves at once, and the end is far off.
    x = np.random.default_rng(0).normal(size=(700, 10))
    data = {"x": x.tolist(), "y": np.sin(x).sum(axis=1).tolist()}
    search = {"method": "kernel_pls", "validation": {"scheme": "leave_one_out"}}
    model = start_fit(client, data=data, **search)
    try:
        row = page.locator(f"#row-{model}")
        bar, cancel = row.get_by_role("progressbar"), row.get_by_role("button", name="Cancel")
        expect(row).to_have_attribute("data-status", "running")
        cancel.focus()
        expect(bar).not_to_have_attribute("value", bar.get_attribute("value"))
        page.keyboard.press("Enter")  # on the button, which the moving bar left in focus
        expect(row.locator(".state")).to_have_text("Cancelled")
        assert model_state(client, model)["status"] == "cancelled"
        assert page.evaluate("window.sameLoad")
    finally:
        client.post(f"/v1/models/{model}/cancel")


def test_an_alias_is_listed_with_its_model(server, client, visit):
    model = train(client, name="For the line")["id"]
    assert client.put("/v1/aliases/line-4", json={"model_id": model}).is_success
    page = visit(server)
    row = page.locator("#alias-line-4")
    expect(row).to_contain_text("POST /v1/models/line-4/predict")
    row.get_by_role("link", name="For the line").click()
    expect(page).to_have_url(re.compile(f"/{model}/report$"))
    ok(client.delete("/v1/aliases/line-4"), 204)
