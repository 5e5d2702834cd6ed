"""What a report holds for each kind of model, read from its HTML."""

import re
from xml.etree import ElementTree as ET

import numpy as np
import pytest
from scipy import sparse

from harness.api import ok, refused, store, train
from harness.shared import dataset
from krylov_pls.training.searches import OFFERS

pytestmark = pytest.mark.xdist_group("report_content")

ALWAYS = {"spectra", "predicted-0", "residuals"}
LINEAR = {"coefficients-0", "importance-0"}
LATENT = {"order", "scores", "weights", "loadings", "variance", "distances"}
PLS = ALWAYS | LINEAR | LATENT
SECOND_TARGET = {"predicted-1", "coefficients-1", "importance-1"}
CHARTS = {
    "pls": PLS,
    "auto": PLS,
    "ensemble": ALWAYS | LATENT | {"reliance"},
    "kernel_ridge": ALWAYS,
    "simpls": PLS,
    "pcr": PLS,
    "reweighted_pls": PLS | {"search"},
    "penalized_pls": PLS | {"search"},
    "inner_polynomial_pls": ALWAYS | LATENT,
    "kernel_pls": ALWAYS | {"order", "search"},
    "spline_pls": ALWAYS | {"order", "search"} | {f"effect-0-{rank}" for rank in range(6)},
    "ridge": ALWAYS | LINEAR | {"search"},
    "ols": ALWAYS | LINEAR,
    "pls_da": {"spectra", "probabilities", "coefficients-1", "importance-1"} | LINEAR | LATENT,
    "mode_a": PLS | {"blocks"},
    "pls_sb": PLS | {"blocks"},
    "canonical": PLS | {"blocks"},
}


def meats(shift=0.0):
    """40 Tecator spectra at every fifth wavelength."""
    samples = dataset("tecator")
    water, fat, _ = samples.y[:40].T
    return {
        "x": (samples.x[:40, ::5] + shift).tolist(),
        "axis": samples.axis[::5].tolist(),
        "axis_unit": "nm",
        "signal_unit": "absorbance",
        "sample_ids": samples.ids[:40],
        "labels": ["lean" if value < 20 else "rich" for value in fat],
        "targets": [
            {"name": "fat", "unit": "%", "values": fat.tolist()},
            {"name": "water", "unit": "%", "values": water.tolist()},
        ],
    }


@pytest.fixture(scope="module")
def fit(client):
    usual = {"dataset_id": store(client, meats()), "validation": {"folds": 3}}

    def fitted(**request):
        targets = {} if request.get("method") == "pls_da" else {"target_names": ["fat"]}
        return train(client, **usual | targets | request)

    return fitted


class Report:
    def __init__(self, client, model):
        response = client.get(f"/v1/models/{model['id']}/report")
        assert response.status_code == 200, response.text
        self.html = response.text
        figures = map(ET.fromstring, re.findall("<figure.*?</figure>", self.html, re.DOTALL))
        self.charts = {figure.get("id"): figure for figure in figures}
        self.exports = set(re.findall(r"export\?format=(\w+)", self.html))

    def texts(self, key):
        return [text.text for text in self.charts[key].iter("text")]

    def caption(self, key):
        return "".join(self.charts[key].find("figcaption").itertext())

    def points(self, key):
        """Each named point's values, read off the axes as a person would."""
        ticks = {"x": [], "y": []}
        for group in self.charts[key].iter("g"):
            line, label = group.find("g/path"), group.find("g/text")
            if line is not None and label is not None:
                x, y, x_end, _ = map(float, re.findall(r"[\d.]+", line.get("d")))
                axis, at = ("x", x) if x == x_end else ("y", y)
                ticks[axis].append((at, float(label.text.replace("−", "-"))))
        scales = {axis: np.polyfit(*zip(*found, strict=True), 1) for axis, found in ticks.items()}
        return {
            point.findtext("title"): [np.polyval(scales[a], float(point.get(a))) for a in "xy"]
            for point in self.charts[key].iterfind(".//use[title]")
        }


def exportable(client, model):
    path = f"/v1/models/{model['id']}/export"
    formats = ("json", "onnx", "csv")
    return {name for name in formats if client.get(path, params={"format": name}).is_success}


@pytest.mark.parametrize("method", OFFERS)
def test_each_method_shows_the_charts_that_it_has(client, fit, method):
    model = fit(method=method)
    report = Report(client, model)
    preprocessed = {"preprocessed"} if model["summary"]["preprocessing"] else set()
    assert report.charts.keys() == CHARTS[method] | preprocessed
    assert {"Wavelength (nm)", "Absorbance"} <= set(report.texts("spectra"))
    assert report.exports == exportable(client, model)


def test_points_and_figures_are_those_of_least_squares_with_one_left_out(client, fit):
    report = Report(client, fit(method="ols", validation={"scheme": "leave_one_out"}))
    data = meats()
    x, y = np.c_[np.ones(40), data["x"]], np.array(data["targets"][0]["values"])
    hat = x @ np.linalg.pinv(x)
    errors = (hat @ y - y) / (1 - hat.diagonal())
    drawn = report.points("predicted-0")
    found = [drawn[name] for name in data["sample_ids"]]
    # Places are written to a tenth of a point, and the chart is over 200 points high.
    np.testing.assert_allclose(found, np.c_[y, y + errors], atol=np.ptp(y + errors) / 1000)
    assert {"Reference fat (%)", "Predicted fat (%)"} <= set(report.texts("predicted-0"))
    assert f"<dd>{np.sqrt(np.mean(errors**2)):#.3g} <small>%" in report.html


def test_a_mistyped_reference_value_is_named(client):
    data = meats()
    data["targets"][0]["values"][8] += 100
    report = Report(client, train(client, data=data, target_names=["fat"], n_components=3))
    tags = report.charts["residuals"].iterfind(".//g[@class='tag']/text")
    assert [tag.text for tag in tags] == [data["sample_ids"][8]]
    first_row = re.search("Samples to check.*?<tbody>(.*?)</tr>", report.html, re.DOTALL)[1]
    assert data["sample_ids"][8] in first_row
    assert "A wrong reference value" in first_row


def test_a_penalised_model_shows_its_zeros_and_the_unpenalised_weights(client, fit):
    model = fit(n_components=20, scale=True, penalties=[{"kind": "l1", "strength": 0.01}])
    report = Report(client, model)
    (target,) = ok(client.get(f"/v1/models/{model['id']}/coefficients"))["targets"]
    zeros = target["coefficients"].count(0)
    assert zeros > 0
    assert f"Exactly 0: {zeros} of 20" in report.caption("coefficients-0")
    assert len(report.charts["coefficients-0"].findall(".//g[@class='series-2']//use")) == zeros
    first = ok(client.get(f"/v1/models/{model['id']}/components"))["components"][0]
    assert "Unpenalised" in report.caption("weights-0")
    assert f"is {abs(first['cosine_to_pls']):.3f}" in report.caption("weights-0")


def test_several_targets_each_get_their_charts(client, fit):
    report = Report(client, fit(target_names=["fat", "water"]))
    assert report.charts.keys() == PLS - {"residuals"} | SECOND_TARGET
    assert "Reference water (%)" in report.texts("predicted-1")


def test_a_model_that_was_not_validated_says_so(client, fit):
    steps = [{"kind": "baseline"}]
    model = fit(n_components=3, validation={"scheme": "none"}, preprocessing=steps)
    report = Report(client, model)
    assert report.charts.keys() == PLS - {"order"} | {"preprocessed"}
    assert "Fitted fat (%)" in report.texts("predicted-0")
    assert "RMSEC, not validated" in report.html
    assert report.exports == exportable(client, model) == {"json", "csv"}


def test_wide_sparse_data_gives_a_small_report(client):
    x = sparse.random_array((60, 50_000), density=0.01, rng=0, format="csr")
    parts = {"indptr": x.indptr.tolist(), "indices": x.indices.tolist(), "values": x.data.tolist()}
    data = {"x_sparse": {"n_variables": 50_000, **parts}, "y": x.sum(axis=1).tolist()}
    report = Report(client, train(client, data=data, n_components=2))
    assert report.charts.keys() == PLS
    assert len(report.html) < 2_000_000


def test_an_imported_model_has_the_same_points_and_only_a_mean_spectrum(client, fit):
    model = fit()
    file = client.get(f"/v1/models/{model['id']}/export").content
    report = Report(client, ok(client.post("/v1/models/import", content=file), 201))
    assert report.charts.keys() == PLS
    assert report.charts["spectra"].findtext("h3") == "Mean spectrum"
    assert report.points("predicted-0") == Report(client, model).points("predicted-0")


@pytest.mark.parametrize("kind", ["piecewise", "slope_bias"])
def test_a_transferred_model_says_whose_errors_it_shows(client, fit, kind):
    parent = fit(n_components=3)
    body = {"kind": kind, "dataset_id": store(client, meats(shift=0.1))}
    if kind == "piecewise":
        body["source_dataset_id"] = parent["dataset_id"]
    model = ok(client.post(f"/v1/models/{parent['id']}/transfers?wait=110", json=body), 201)
    report = Report(client, model)
    assert report.charts.keys() == PLS | {"standards-0"}
    (error,) = model["summary"]["transfer"]["expected_errors"]
    headlines = re.search('<dl class="headlines">.*?</dl>', report.html, re.DOTALL)[0]
    assert f"<dd>{error:#.3g} <small>%" in headlines
    assert "RMSECV" not in headlines
    assert "of the first instrument" in report.html
    assert parent["id"] in report.html
    assert report.exports == exportable(client, model)


def test_a_missing_report_is_a_problem_for_a_program_and_a_page_for_a_browser(client):
    refused(client.get("/v1/models/absent/report"), 404, "not_found")
    page = client.get("/v1/models/absent/report", headers={"Accept": "text/html"})
    assert page.status_code == 404
    assert "<p>There is no such model" in page.text


def test_a_damaged_data_set_costs_only_the_single_spectra(server, client):
    model = train(client, data=meats(shift=0.2), target_names=["fat"], n_components=2)
    (stored,) = server.artifacts(model["dataset_id"])
    stored.write_bytes(b"damaged")
    report = Report(client, model)
    assert report.charts.keys() == PLS
    assert "spectra cannot be shown" in report.html
    ok(client.delete(f"/v1/models/{model['id']}"), 204)
    ok(client.delete(f"/v1/datasets/{model['dataset_id']}"), 204)


def test_each_target_of_an_ensemble_has_its_own_charts_and_members(client):
    data = meats()
    data["targets"][1]["values"][:5] = [None] * 5
    request = {"method": "ensemble", "max_components": 3, "validation": {"folds": 3}}
    model = train(client, data=data, target_names=["fat", "water"], **request)
    report = Report(client, model)
    assert list(report.points("predicted-0-of-1")).count(data["sample_ids"][0]) == 0
    assert data["sample_ids"][0] in report.points("predicted-0")
    assert {"reliance", "reliance-of-1"} <= report.charts.keys()
    assert report.html.count("(lead)") == 2
    assert report.exports == exportable(client, model) == {"json", "onnx"}
