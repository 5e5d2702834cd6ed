"""The shortest way to a model, the keyboard, and models of every kind."""

import numpy as np
import pytest
from playwright.sync_api import expect

from harness.api import as_data, model_state, ok, train
from harness.browser import chart, drag, drop, fact, follow, pixel_of, press, scans_file, settle
from harness.shared import TECATOR, dataset

pytestmark = pytest.mark.xdist_group("workbench")

MEATS = dataset("tecator")


def tab_to(page, control):
    control.wait_for()
    for _ in range(60):
        page.keyboard.press("Tab")
        if control.evaluate("control => control === document.activeElement"):
            return
    pytest.fail(f"Tab never reaches {control}")


@pytest.mark.extended
def test_five_clicks_go_from_a_dropped_file_to_a_released_model(server, client, visit, look):
    page, clicks = visit(server, "/data/new"), []
    page.expose_function("noteClick", lambda: clicks.append(1))
    page.add_init_script("addEventListener('pointerdown', () => noteClick(), true)")
    page.reload()
    drop(page, TECATOR)
    press(page, "Keep the data")
    page.get_by_role("checkbox", name="fat").check()
    press(page, "Train")
    expect(chart(page, "What it relies on")).to_be_visible()
    look(page, "ensemble")
    press(page, "Release…")
    expect(page.get_by_role("dialog").get_by_label("Reason")).to_be_focused()
    page.keyboard.type("First release")
    press(page.get_by_role("dialog"), "Release")
    expect(page.locator("h1")).to_have_text("fat")
    assert len(clicks) == 5
    summary = model_state(client, "fat")["summary"]
    assert (summary["method"], summary["target_names"]) == ("ensemble", ["fat"])
    page.goto("/models/fat#details")
    look(page, "ensemble-details")
    ok(client.delete("/v1/aliases/fat"), 204)


@pytest.mark.extended
def test_the_keyboard_alone_brings_many_files_and_a_table(server, client, visit):
    def file(name, text):
        return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}

    def choose(zone, files):
        with page.expect_file_chooser() as chooser:
            tab_to(page, page.locator("[type=file]").nth(zone))
            page.keyboard.press("Space")
        chooser.value.set_files(files)

    page = visit(server, "/data/new")
    lines = ("".join(map("{} {}\n".format, MEATS.axis, x)) for x in MEATS.x[:12])
    choose(0, [file(f"meat{row}.txt", text) for row, text in enumerate(lines)])
    table = "file;fat\n" + "".join(f"meat{row}.txt;{MEATS.y[row, 1]}\n" for row in range(11))
    choose(1, file("lab.csv", table))
    expect(page.locator(".notice.warning")).to_contain_text("meat11")
    tab_to(page, page.get_by_role("button", name="Keep the data"))
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_text("Choose the settings yourself"))
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_label("Method").first)
    page.keyboard.press("Home")
    tab_to(page, page.get_by_label("Components"))
    page.keyboard.type("2\n")
    expect(fact(page, "Training samples")).to_have_text("11")
    summary = model_state(client, page.url.rpartition("/")[2])["summary"]
    assert (summary["method"], summary["n_components"]) == ("pls", 2)


def test_a_plot_names_chooses_and_zooms_by_keyboard_and_mouse(server, client, visit):
    found = ok(client.get("/v1/models/demo/validation"))
    by_reference = np.argsort(found["targets"][0]["references"], kind="stable")
    lowest, *_, highest = (found["sample_ids"][row] for row in by_reference)
    page = visit(server, "/models/demo")
    settle(page)
    plot = chart(page, "Predicted against reference")
    tab_to(page, plot.get_by_role("application"))
    page.keyboard.press("ArrowRight")
    expect(plot.locator(".tip strong")).to_have_text(lowest)
    page.keyboard.press("Enter")
    expect(page.locator(".lit:visible")).to_have_text([lowest] * 4)
    page.keyboard.press("+")
    press(plot, "Show all")

    x, y = pixel_of(plot, highest)
    drag(page, (x - 40, y + 40), (x + 4, y - 4))
    expect(plot.locator(".lit")).to_be_hidden()  # the lowest is out of view
    assert pixel_of(plot, highest) != (x, y)
    press(plot, "Show all")
    expect(plot.locator(".lit")).to_be_visible()


@pytest.mark.extended
def test_a_classifier_is_told_in_classes(server, client, visit, look):
    labels = np.where(MEATS.y[:80, 1] < 15, "<i>lean", "fatty").tolist()
    data = as_data(MEATS.take(range(80))) | {"labels": labels}
    model = train(client, data=data, method="pls_da", n_components=3)
    page = visit(server, f"/models/{model['id']}")
    look(page, "classifier")
    counts = page.get_by_role("region", name="Classes").locator("td strong").all_text_contents()
    assert sum(map(int, counts)) == round(80 * (1 - model["summary"]["error_rate_cv"]))
    follow(page, "Test")
    page.get_by_label("Test set").select_option(model["dataset_id"])
    press(page, "Run the test")
    expect(page.get_by_role("row", name="new to the model")).to_contain_text("Not passed")
    look(page, "classifier-test")
    follow(page, "Try a scan")
    drop(page, scans_file("scan.csv", MEATS.axis, {"A": MEATS.x[1]}))  # of 40% fat
    expect(page.locator(".answer .value")).to_have_text("fatty")
    look(page, "classifier-scan")


@pytest.mark.extended
def test_each_of_several_targets_has_its_own_figures(server, client, visit, look):
    data = as_data(MEATS.take(range(30)))
    data["targets"][2] |= {"unit": "%"}
    request = {"method": "auto", "n_components": 4, "target_names": ["fat", "protein"]}
    model = train(client, data=data, validation={"folds": 2}, **request)
    page = visit(server, f"/models/{model['id']}")
    error = model["summary"]["metrics"][1]["rmsecv"]
    expect(fact(page, "Expected error of protein (%)")).to_have_text(f"{error:#.3g}")
    page.get_by_label("Plots of").select_option(label="protein")
    expect(chart(page, "Coefficients")).to_contain_text("towards protein")
    page.get_by_label("Sample id").fill("train_002")
    press(page, "Find")
    expect(fact(page, "Reference")).to_have_text(f"{MEATS.y[1, 2]:g} %")
    look(page, "several-targets")
    follow(page, "Try a scan")
    drop(page, scans_file("scan.csv", MEATS.axis, {"A": MEATS.x[2]}))
    expect(page.locator(".readings dt")).to_have_text(["fat", "protein"])
    look(page, "several-targets-scan")


@pytest.mark.extended
def test_a_model_that_lacks_views_shows_the_rest(server, client, visit, look):
    fixed = {"options": {"ridge": 1}, "validation": {"scheme": "none"}}
    model = train(client, method="ridge", **fixed)
    page = visit(server, "/models")
    press(page, "Import")
    drop(page, ("model.json", client.get(f"/v1/models/{model['id']}/export").text))
    press(page.get_by_role("dialog"), "Import")
    expect(fact(page, "How good it is")).to_contain_text("not known")
    expect(page.locator("figure h3")).to_have_text(["Coefficients"])
    look(page, "imported")


def test_numbers_are_shown_and_read_as_a_person_would(server, visit):
    cases = {
        "figure(2)": "2.00",
        "figure(999.6)": "1000",
        "figure(-0.00001234)": "−1.23e−5",
        "figure(undefined)": "–",
        "number(1234567.8)": "1234568",
        "reading({values: [-0.04], lower: [-2], upper: [2]}, 0).value": "0.0",
        "reading({values: [0.12346], lower: [0.12], upper: [0.1269]}, 0).value": "0.1235",
        "reading({values: [12.346], lower: [12.346], upper: [12.346]}, 0).value": "12.35",
        "reading({values: []}, 0).value": "–",
        "typedNumber(' 0,125 ')": 0.125,
        "typedNumber('−1e3')": -1000,
        **{f"typedNumber('{text}')": "refused" for text in ("1,250", "1.2.3", "0x10", "<5", "1 2")},
    }
    calls = ", ".join(f"() => {call}" for call in cases)
    found = visit(server, "/scan").evaluate(f"""async () => {{
      const {{figure, number, reading, typedNumber}} = await import("/static/lib/numbers.js");
      return [{calls}].map(call => {{ try {{ return call(); }} catch {{ return "refused"; }} }});
    }}""")
    assert dict(zip(cases, found, strict=True)) == cases
