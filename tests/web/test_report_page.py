"""A report as a browser shows, saves and prints it."""

import re

import pytest
from playwright.sync_api import expect

from harness.api import as_data, ok, train
from harness.shared import dataset

pytestmark = pytest.mark.xdist_group("report_page")

DEMO = "/v1/models/demo/report"
NAME, TARGET, UNIT = "<b>lot</b> & '7'", '$x$ <i>"y"</i>', r"$\frac$"
STRAY = "=1+1<b>$a$脂"

# The labels that leave their chart's card, or are under 9 pixels high as drawn.
UNREADABLE = """labels => labels.filter(label => {
  const box = label.getBoundingClientRect(), card = label.closest("figure").getBoundingClientRect();
  const zoom = label.ownerSVGElement.getScreenCTM().a;
  const size = zoom * parseFloat(getComputedStyle(label).fontSize);
  return box.left < card.left || box.right > card.right || size < 9;
}).map(label => label.textContent)"""


def test_a_report_reads_on_a_phone(server, visit):
    page = visit(server, DEMO, width=375)
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    labels = page.locator("figure svg text")
    assert labels.count() > 100
    assert labels.evaluate_all(UNREADABLE) == []


@pytest.mark.extended
def test_the_reports_are_accessible(server, client, visit, look):
    model = train(client, n_components=2)
    tests = f"/v1/models/{model['id']}/evaluations"
    test = ok(client.post(tests, json={"dataset_id": model["dataset_id"]}), 201)
    look(visit(server, DEMO), "report")
    look(visit(server, f"{tests}/{test['id']}/report"), "evaluation-report")


def test_outliers_are_named_beside_their_limits(server, client, visit):
    items = ok(client.get("/v1/models/demo/samples"))["items"]
    outliers = {item["sample_id"] for item in items if item["status"] == "outlier"}
    page = visit(server, DEMO)
    named = set(page.locator("#distances .tag text").all_text_contents())
    assert named
    assert named <= outliers  # the chart names those that it has room for, and the table all
    expect(page.locator("#distances figcaption")).to_contain_text("Outlier limit")
    rows = page.locator("#flagged tbody tr", has_text="Outlier")
    assert set(rows.locator("th").all_text_contents()) == outliers


def test_a_saved_report_stands_alone_and_prints(server, client, visit, tmp_path):
    saved = tmp_path / "report.html"
    saved.write_bytes(client.get(DEMO).content)
    page = visit(server, saved.as_uri())
    assert page.evaluate("performance.getEntriesByType('resource').length") == 0
    expect(page.locator(".charts").first).to_have_css("display", "grid")
    expect(page.get_by_role("button", name="Print")).to_be_visible()
    expect(page.get_by_role("link", name="Export JSON")).to_be_hidden()
    page.emulate_media(media="print")
    expect(page.get_by_role("button", name="Print")).to_be_hidden()
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 5


def test_names_and_ids_stay_text(server, client, visit):
    data = as_data(dataset("tecator").take(range(40)))
    data["x"][5][50] += 20  # a spike, so that this sample is an outlier and gets its name drawn
    data["sample_ids"][5] = STRAY
    data["targets"] = [data["targets"][1] | {"name": TARGET, "unit": UNIT}]
    data |= {"name": NAME, "axis_unit": "<u>"}
    model = train(client, data=data, name=NAME, n_components=3)

    page = visit(server, f"/v1/models/{model['id']}/report")
    expect(page).to_have_title(f"{NAME} · krylov-pls")
    expect(page.locator("h1")).to_have_text(NAME)
    drawn = page.locator("figure svg text").all_text_contents()
    assert {STRAY, f"Reference {TARGET} ({UNIT})", "Position (<u>)"} <= set(drawn)
    assert STRAY in page.locator("#flagged th").all_text_contents()
    assert page.locator("i, u, h1 b, th b, svg b").count() == 0
