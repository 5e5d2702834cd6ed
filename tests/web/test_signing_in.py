"""The pages of a service that asks for keys."""

import pytest
from playwright.sync_api import expect

from harness.api import ok
from harness.browser import drop, follow, settle
from harness.shared import TECATOR

pytestmark = pytest.mark.xdist_group("signing_in")


def new_key(server, role):
    return ok(server.client.post("/v1/keys", json={"name": "pages", "role": role}), 201)


def sign_in(page, key):
    page.get_by_label("API key").fill(key)
    page.keyboard.press("Enter")


def test_signing_in_leads_to_the_page_that_was_asked_for(keyed_server, visit):
    page = visit(keyed_server, "/v1/models/demo/report")
    sign_in(page, "wrong")
    expect(page.get_by_role("alert")).to_contain_text("not known")
    sign_in(page, new_key(keyed_server, "train")["key"])
    expect(page.locator("h1")).to_have_text("Tecator fat")
    assert page.evaluate("document.cookie") == ""
    page.get_by_role("link", name="Models").click()
    page.get_by_role("button", name="Sign out").click()
    expect(page.locator("h1")).to_have_text("Sign in")


def test_a_predict_key_can_scan_but_sees_no_training_data(keyed_server, visit):
    dataset_id = ok(keyed_server.client.get("/v1/models/demo"))["dataset_id"]
    key = new_key(keyed_server, "predict")
    page = visit(keyed_server, f"/data/{dataset_id}")
    sign_in(page, key["key"])
    expect(page.locator("h1")).to_have_text("Your key does not open this page")
    assert "train_001" not in page.content()
    follow(page, "Go to the home page")
    settle(page)
    assert page.locator(".notice.error, [href='/data'], [href='/keys']").count() == 0
    follow(page.locator(".tile", has_text="Tecator fat"), "Scan")
    drop(page, TECATOR)
    expect(page.get_by_text("Where it is unusual")).to_be_visible()
    ok(keyed_server.client.delete(f"/v1/keys/{key['id']}"), 204)
    drop(page, TECATOR)
    expect(page.get_by_role("alert")).to_contain_text("no longer signed in")
    expect(page.locator(".answer")).to_have_count(0)


def test_the_api_can_be_tried_from_its_page(keyed_server, visit):
    page = visit(keyed_server, "/docs")
    sign_in(page, new_key(keyed_server, "predict")["key"])
    operation = page.locator("#operations-aliases-get_alias")
    operation.locator(".opblock-summary-control").click()
    operation.get_by_role("button", name="Try it out").click()
    operation.get_by_placeholder("alias").fill("demo")
    operation.get_by_role("button", name="Execute").click()
    demo = ok(keyed_server.client.get("/v1/models/demo"))["id"]
    expect(operation.locator(".live-responses-table")).to_contain_text(demo)
