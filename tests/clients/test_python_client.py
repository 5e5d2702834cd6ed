"""The package's own client, on a live server."""

import secrets
import time
from dataclasses import replace
from email.utils import formatdate

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from harness import zoo
from harness.api import SMALL, SMALL_AT_ONES, everything, ok
from harness.lab import mixtures
from harness.proxy import Proxy
from harness.shared import TECATOR, dataset
from krylov_pls import InputError, Penalty, Recipe, Samples, calibrate
from krylov_pls.client import Client, ServiceError
from krylov_pls.client import connection as connection_module


@pytest.fixture(scope="module")
def api(server):
    with Client(server.url) as client:
        yield client


@pytest.fixture
def proxy(server):
    with Proxy(server.url) as running:
        yield running


@pytest.fixture
def pauses(monkeypatch):
    """The pauses between tries, which are noted and not taken."""
    noted = []
    clock = type("Clock", (), {"sleep": noted.append, "time": time.time})
    monkeypatch.setattr(connection_module, "time", clock)
    return noted


def test_it_trains_with_progress_releases_and_predicts(api, capsys):
    alias = f"small-{secrets.token_hex(4)}"
    model = api.train(Samples(**SMALL), n_components=2, name="small")
    assert capsys.readouterr().err.splitlines()[-1].startswith("100%")
    assert api.release(alias, model).model_id == model.id
    found = api.predict(alias, np.ones(3))
    assert (found.values[0, 0], found.model_id) == (pytest.approx(SMALL_AT_ONES), model.id)
    assert api.model(alias) == model


@pytest.mark.parametrize("name", ["select", "pls-penalised", "pls_da", "ensemble-classes"])
def test_a_fit_and_its_evaluation_equal_the_librarys(api, name):
    y = np.where(np.arange(36)[:, None] == 5, np.nan, zoo.TRAINING.y)
    samples = replace(zoo.TRAINING, y=y, weights=1 + np.arange(36) % 2, groups=np.arange(36) // 2)
    recipe = Recipe(**zoo.request(name))
    model, expected = api.train(samples, recipe, progress=False), calibrate(recipe, samples)
    assert replace(model.summary, metrics=()) == replace(expected.summary, metrics=())
    assert model.warnings == expected.warnings
    pd.testing.assert_frame_equal(model.to_frame(), expected.to_frame())
    found, wanted = api.evaluate(model, zoo.TEST.to_frame()), expected.evaluate(zoo.TEST)
    pd.testing.assert_frame_equal(found.to_frame(), wanted.to_frame())
    assert [check.passed for check in found.checks] == [check.passed for check in wanted.checks]


def test_it_uploads_files_frames_and_sparse_spectra(api, client):
    meat = dataset("tecator")
    for data in (api.upload(TECATOR, target_names=["fat", "water"]), api.upload(meat.to_frame())):
        stored = ok(client.get(f"/v1/datasets/{data.id}/data"))
        assert_array_equal(stored["x"], meat.x)
        assert {t["name"]: t["values"] for t in stored["targets"]}["fat"] == meat.y[:, 1].tolist()
    thin = api.upload(Samples(sparse.csr_array(SMALL["x"]), y=SMALL["y"]))
    model = api.train(thin.id, n_components=2, progress=False)
    assert_allclose(api.predict(model, sparse.csr_array([[1, 1, 1]])).values, [[SMALL_AT_ONES]])


def test_lab_results_come_as_a_dict_a_series_a_frame_or_a_file(api, line, tmp_path):
    frame = pd.DataFrame(mixtures(5, 1)[0], index=list("abcde"))
    found = api.predict(line.alias, frame, instrument="bench 2")
    (tmp_path / "lab.csv").write_text("sample,fat\nd,4\n")
    assert api.report_lab_results(line.alias, {"a": 1, "nobody": 9}).unmatched == ("nobody",)
    for results in (pd.Series({"b": 2}), pd.DataFrame({"ash": [7], "fat": [3]}, ["c"])):
        assert api.report_lab_results(line.alias, results).matched == 1
    api.report_lab_results(line.alias, tmp_path / "lab.csv", reason="Weekly")
    api.report_lab_results(line.alias, {found.measurement_ids[4]: [5]}, by="measurement_id")
    stored = {m["sample_id"]: m["references"] for m in line.measurements(instrument="bench 2")}
    assert stored == {"a": [1], "b": [2], "c": [3], "d": [4], "e": [5]}


class Own:
    value = prox = None


@pytest.mark.parametrize(
    ("call", "kind", "code"),
    [
        (lambda api: api.predict("demo", [1, 2]), InputError, "wrong_variable_count"),
        (lambda api: api.predict("nothing", [1, 2]), ServiceError, "not_found"),
        (lambda api: api.predict("../keys", [1, 2]), InputError, "invalid_alias"),
        (lambda api: api.predict("demo?x#", [1, 2]), ServiceError, "not_found"),
        (lambda api: api.train(Samples(**SMALL), components=2), InputError, "unknown_name"),
        (
            lambda api: api.train(Samples(**SMALL), method="ols", n_components=2),
            InputError,
            "unused_option",
        ),
        (
            lambda api: api.train(Samples(**SMALL), penalties=[Penalty(Own())]),
            InputError,
            "invalid_value",
        ),
        (lambda api: api.train("scans.zip"), InputError, "wrong_type"),
        (lambda api: api.release(api.model("demo"), "fat"), InputError, "wrong_type"),
        (lambda api: Client("localhost:8000"), InputError, "invalid_value"),
    ],
)
def test_a_refusal_is_the_librarys_error_with_its_code(api, call, kind, code):
    with pytest.raises(kind) as raised:
        call(api)
    assert raised.value.code == code


def test_a_fit_that_fails_raises_its_error(api, client):
    name, flat = secrets.token_hex(4), Samples(np.ones((12, 4)) * np.arange(4), y=np.arange(12))
    recipe = Recipe(outliers="exclude")  # so that the fault is found by the fit, not by its check
    with pytest.raises(InputError) as expected:
        calibrate(recipe, flat)
    with pytest.raises(InputError) as raised:
        api.train(flat, recipe, name=name, progress=False)
    assert (raised.value.code, str(raised.value)) == (expected.value.code, str(expected.value))
    assert [m["status"] for m in everything(client, "/v1/models", search=name)] == ["failed"]


def test_an_interrupted_wait_cancels_the_fit(api, client):
    def interrupt(*_):
        raise KeyboardInterrupt

    name, meat = secrets.token_hex(4), dataset("tecator")
    with pytest.raises(KeyboardInterrupt):
        api.train(meat, method="auto", target_names="fat", name=name, progress=interrupt)
    assert [m["status"] for m in everything(client, "/v1/models", search=name)] == ["cancelled"]


def test_the_key_is_sent_and_a_wrong_one_is_named(keyed_server):
    with Client(keyed_server.url, keyed_server.settings["api_key"]) as client:
        assert client.model("demo").name == "Tecator fat"
    with Client(keyed_server.url) as client, pytest.raises(ServiceError) as raised:
        client.model("demo")
    assert (raised.value.code, raised.value.status) == ("key_required", 401)


def test_a_request_whose_reply_is_lost_acts_once(proxy, client, line, pauses):
    name = secrets.token_hex(4)
    with Client(proxy.url) as api:
        for call in (
            lambda: api.upload(TECATOR, name=name),
            lambda: api.train(Samples(**SMALL), n_components=2, name=name, progress=False),
            lambda: api.predict(line.alias, mixtures(1, 1)[0]),
        ):
            proxy.faults += ["lose", "lose"]
            call()
    assert len(pauses) == 6
    assert len(list(everything(client, "/v1/datasets", search=name))) == 1
    assert len(list(everything(client, "/v1/models", search=name))) == 1
    assert len(line.measurements()) == 1


def test_it_pauses_as_long_as_the_service_asks(proxy, pauses):
    in_a_minute = formatdate(time.time() + 60, usegmt=True)
    proxy.faults += [(429, {"Retry-After": "7"}), (503, {"Retry-After": in_a_minute}), (502, {})]
    with Client(proxy.url) as api:
        assert api.model("demo").name == "Tecator fat"
    assert pauses[0] == 7
    assert 30 < pauses[1] <= 60
    assert pauses[2] <= 1


def test_it_gives_up_after_its_tries_and_never_repeats_a_refusal(proxy, pauses):
    with Client(proxy.url, retries=2) as api:
        proxy.faults.append((400, {}))
        with pytest.raises(ServiceError, match="400 Bad Request, but not as krylov-pls does"):
            api.model("demo")
        assert len(proxy.requests) == 1
        proxy.target = None
        with pytest.raises(ServiceError, match="does not answer") as raised:
            api.model("demo")
    assert (raised.value.code, len(proxy.requests), len(pauses)) == ("unreachable", 4, 2)
