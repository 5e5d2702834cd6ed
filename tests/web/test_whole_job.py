"""From a file to a model under watch, by clicks alone. The API is asked only to check the pages."""

import csv
import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from harness.api import everything, model_state, ok, refused
from harness.browser import (
    chart,
    confirm,
    downloaded,
    drag,
    drop,
    fact,
    follow,
    pixel_of,
    press,
    scans_file,
    settle,
)
from harness.shared import TECATOR

pytestmark = pytest.mark.xdist_group("workbench")

MARKUP, FORMULA = "<img src=x onerror=alert(1)>", "=1+1"


def last_part(page):
    return page.url.partition("#")[0].rpartition("/")[2]


def news(page, text):
    expect(page.get_by_role("status").filter(has_text=text)).to_be_visible()


def cells(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return {cell for row in csv.reader(file) for cell in row}


class Job:
    """The steps share what the earlier ones made. Samples and things get hostile names."""

    def __init__(self, page, client, look):
        self.page, self.client, self.look = page, client, look

    def bring_data(self):
        page = self.page
        follow(page, "New calibration")
        # One lab value gets a slipped decimal point, so that there is a sample to leave out.
        text = TECATOR.read_text().replace("train_001,60.5,22.5", f"{MARKUP},60.5,2.25")
        drop(page, ("meat.csv", text.replace("train_002", FORMULA)))
        expect(fact(page, "Reference values")).to_have_text("water, fat, protein")
        page.get_by_label("Role of water").select_option("unused")
        expect(fact(page, "Reference values")).to_have_text("fat, protein")
        page.get_by_label("Unit of the axis").select_option("nm")
        expect(fact(page, "Variables")).to_have_text("100: 850 to 1048 nm")
        page.get_by_label("Name of the data set").fill(MARKUP)
        page.get_by_label("Colour by").select_option(label="protein")
        expect(chart(page, "Spread of protein")).to_contain_text("215 values, from 11 to 21.8")
        self.look(page, "upload")
        press(page, "Keep the data")
        press(page, "Split off a test set")
        self.look(page, "split")
        press(page.get_by_role("dialog"), "Split off a test set")
        expect(page.locator("h1")).to_have_text(f"{MARKUP} (training)")
        self.look(page, "dataset")

    def train(self):
        page = self.page
        page.get_by_role("checkbox", name="fat").check()
        page.get_by_text("Choose the settings yourself").click()
        page.get_by_label("Method").first.select_option("pls")
        page.get_by_label("Components").fill("10")
        page.get_by_label("Name of the model").fill(MARKUP)
        measured = chart(page, "As measured")
        drag(page, pixel_of(measured, x=870), pixel_of(measured, x=1030))
        press(page, "Add the step")
        expect(chart(page, "After preprocessing")).to_contain_text("(870 to 1030), then SNV")
        page.get_by_label("Small (L2)").check()
        page.get_by_label("Strength").fill("0,0001")
        self.look(page, "settings")
        press(page, "Train")
        expect(page.locator("h1")).to_have_text(MARKUP)
        self.first = model_state(self.client, last_part(page))
        request = self.first["request"]
        ranges = {"kind": "select", "bands": [{"start": 870, "end": 1030}]}
        assert request["preprocessing"] == [ranges, {"kind": "snv"}]
        assert request["penalties"] == [{"kind": "l2", "strength": 0.0001}]

    def understand(self):
        page = self.page
        error = self.first["summary"]["metrics"][0]["rmsecv"]
        expect(fact(page, "How good it is")).to_contain_text(f"off by about {error:#.3g}")
        expect(fact(page, "What is doubtful")).to_contain_text(MARKUP)
        expect(chart(page, "Component 1, beside plain PLS")).to_be_visible()
        settle(page)
        page.mouse.click(*pixel_of(chart(page, "Predicted against reference"), MARKUP))
        expect(page.locator(".lit:visible")).to_have_text([MARKUP] * 4)
        expect(fact(page, "Reference")).to_have_text("2.25")
        expect(chart(page, "Its spectrum, among others")).to_be_visible()
        page.get_by_label("Reason to leave it out").fill("slipped decimal point")
        press(page, "Leave out")
        self.look(page, "model")
        press(page, "Train again")
        news(page, f"trained without {MARKUP}")
        self.second = model_state(self.client, last_part(page))
        changed = {"name": f"{MARKUP}, without 1 sample", "exclude_samples": [MARKUP]}
        assert self.second["request"] == self.first["request"] | changed

    def test_and_pass_on(self):
        page = self.page
        follow(page, "Test")
        press(page, "Run the test")
        expect(page.get_by_role("region", name="Checks").locator(".badge")).to_have_count(6)
        (test,) = everything(self.client, f"/v1/models/{self.second['id']}/evaluations")
        assert test["dataset_name"] == f"{MARKUP} (test)"
        figures = page.get_by_role("region", name="Figures")
        expect(figures.locator("strong")).to_have_text(f"{test['metrics'][0]['rmsep']:#.3g}")
        self.test_set = ok(self.client.get(f"/v1/datasets/{test['dataset_id']}/data"))
        self.look(page, "test")

        follow(page, "Export")
        assert FORMULA in json.dumps(json.loads(downloaded(page, "Download JSON").read_text()))
        self.look(page, "export")
        follow(page, "Transfer")
        page.get_by_label("What to correct").select_option("bias")
        page.get_by_label("Standards on the new instrument").select_option(test["dataset_id"])
        self.look(page, "transfer")
        press(page, "Transfer")
        expect(fact(page, "How good it is")).to_contain_text("On the new instrument")
        self.look(page, "transferred")
        transferred = last_part(page)
        press(page, "Rename")
        page.get_by_role("dialog").get_by_label("Name").fill(FORMULA)
        press(page.get_by_role("dialog"), "Rename")
        expect(page.locator("h1")).to_have_text(FORMULA)
        press(page, "Delete")
        confirm(page, "Delete", FORMULA)
        news(page, "was deleted")
        refused(self.client.get(f"/v1/models/{transferred}"), 404)

    def compare_and_release(self):
        page = self.page
        for model in (self.second, self.first):
            row = page.get_by_role("row").filter(has=page.locator(f"[href$={model['id']}]"))
            row.get_by_role("checkbox").check()
        self.look(page, "models")
        press(page, "Compare the ticked")
        press(page, "Compare on this set")
        expect(page.get_by_text("The lowest", exact=True)).to_be_visible()
        self.look(page, "compare")
        page.get_by_role("button", name="Release…").first.click()
        page.get_by_label("Alias").fill("meat-line")
        self.look(page, "release")
        confirm(page, "Release", "passed its test")
        news(page, "Released")
        assert self.in_use() == self.second["id"]
        self.look(page, "alias-empty")

    def use(self):
        page, axis, x = self.page, self.test_set["axis"], self.test_set["x"]
        path = f"/v1/models/{self.second['id']}/predict"
        expected = ok(self.client.post(path, json={"x": x}))["results"]
        row = [each["status"] for each in expected].index("ok")
        follow(page, "Open the operator's page")
        self.look(page, "scan-empty")
        drop(page, scans_file("scan.csv", axis, {MARKUP: x[row]}))
        expect(page.locator(".answer h2")).to_contain_text("OK")
        (value,), (low,), (high,) = (expected[row][name] for name in ("values", "lower", "upper"))
        expect(page.locator(".answer .value")).to_have_text(f"{value:.1f}")
        expect(page.locator(".answer .interval")).to_contain_text(f"{low:.1f} to {high:.1f}")
        self.look(page, "scan-ok")

        spiked = np.array(x[row]) + 0.2 * (np.array(axis) == 900)
        drop(page, scans_file("scan.csv", axis, {FORMULA: spiked}))
        expect(page.locator(".answer header")).to_contain_text("Do not use the value")
        where = page.get_by_text("It is most unusual").inner_text()
        start, end = map(int, re.search(r"from (\d+) to (\d+) nm", where).groups())
        assert start <= 900 <= end <= start + 20
        self.look(page, "scan-outlier")

        batch = {f"lot-{row}": values for row, values in enumerate(x[:12])}
        drop(page, scans_file("batch.csv", axis, batch | {"=2+2": x[12]}))
        assert "'=2+2" in cells(downloaded(page, "Download CSV"))
        assert len(list(everything(self.client, "/v1/aliases/meat-line/measurements"))) == 15
        self.look(page, "scan-many")

    def watch_over(self):
        page, fat = self.page, self.test_set["targets"][0]["values"]
        tile = page.get_by_role("article").filter(has_text="meat-line")
        follow(page, "Home")
        expect(tile).to_contain_text("No lab results")
        follow(tile, "Watch over")
        follow(page, "Lab results")
        drop(page, ("lab.csv", "id,fat\n" + "".join(f"lot-{at},{fat[at]}\n" for at in range(8))))
        news(page, "Stored the results of 8 samples")
        suggested = page.get_by_role("row").filter(has_text=MARKUP)
        press(suggested, "Enter its result")
        page.keyboard.type("80,5")
        self.look(page, "lab-results")
        press(page, "Store the result")
        expect(suggested).to_have_count(0)
        follow(page, "Scans")
        expect(page.get_by_role("row").filter(has_text=MARKUP)).to_contain_text("fat 80.5")
        assert {MARKUP, f"'{FORMULA}"} <= cells(downloaded(page, "Download CSV"))
        self.look(page, "scans")

        follow(page, "Home")
        expect(tile).to_contain_text("Action needed")
        self.look(page, "home")
        follow(tile, "Watch over")
        expect(fact(page, "Open alarms")).to_contain_text(f"{MARKUP}, fat: past an action limit")
        page.mouse.move(*pixel_of(chart(page, "Control chart of fat"), MARKUP))
        expect(chart(page, "Control chart of fat").locator(".tip")).to_contain_text(MARKUP)
        self.look(page, "alias")
        press(page, "Acknowledge")
        confirm(page, "Acknowledge", "the lab mistyped")
        news(page, "Acknowledged")
        expect(fact(page, "Open alarms")).to_have_count(0)

    def update_and_roll_back(self):
        page = self.page
        follow(page, "Update")
        press(page, "Train the update")
        expect(page.get_by_role("region", name="Errors on the new samples")).to_be_visible()
        self.look(page, "update")
        press(page, "Release…")
        confirm(page, "Move the alias", "learned from the lab")
        news(page, "Released")
        assert model_state(self.client, self.in_use())["parent_id"] == self.second["id"]
        follow(page, "Releases")
        press(page, "Roll back")
        confirm(page, "Roll back", "it was worse")
        news(page, "Rolled back")
        expect(page.get_by_role("row").filter(has_text="In use now")).to_contain_text("Rolled back")
        assert self.in_use() == self.second["id"]
        self.look(page, "releases")

    def administer(self):
        page = self.page
        follow(page, "Keys")
        page.get_by_label("Name").fill(MARKUP)
        press(page, "Make the key")
        key = {"Authorization": f"Bearer {page.locator('.secret').inner_text()}"}
        ok(self.client.get("/v1/models", headers=key))
        self.look(page, "keys")
        press(page.get_by_role("row").filter(has_text=MARKUP), "Revoke")
        confirm(page, "Revoke", "left the lab")
        expect(page.get_by_role("row").filter(has_text=MARKUP)).to_have_count(0)
        follow(page, "Audit trail")
        for reason in ("left the lab", "it was worse", f"Left out {MARKUP}: slipped decimal point"):
            expect(page.get_by_role("cell", name=reason, exact=True)).to_be_visible()
        written = cells(downloaded(page, "Download CSV"))
        assert f"'{FORMULA}" in written
        assert FORMULA not in written
        self.look(page, "audit")

    def in_use(self):
        return ok(self.client.get("/v1/aliases/meat-line"))["model_id"]

    def do_it_all(self):
        self.bring_data()
        self.train()
        self.understand()
        self.test_and_pass_on()
        self.compare_and_release()
        self.use()
        self.watch_over()
        self.update_and_roll_back()
        self.administer()
        ok(self.client.delete("/v1/aliases/meat-line"), 204)


def test_the_whole_job_without_a_key(server, visit):
    Job(visit(server), server.client, look=lambda *_: None).do_it_all()


@pytest.mark.extended
def test_the_whole_job_with_a_key(keyed_server, visit, look):
    page = visit(keyed_server)
    look(page, "sign-in")
    page.get_by_label("API key").fill(keyed_server.settings["api_key"])
    press(page, "Sign in")
    Job(page, keyed_server.client, look).do_it_all()
