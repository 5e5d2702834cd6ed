"""Predictions, by every way in and out."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from harness import zoo
from harness.api import SMALL, SMALL_AT_ONES, as_data, ok, refused, train
from harness.oracles import centred, nipals
from harness.zoo import AWKWARD, TEST, TRAINING, ask, column

ROWS = np.random.default_rng(0).uniform(1, 3, size=(2100, 24))  # several blocks of a reply


@pytest.fixture
def small(small_model):
    return f"/v1/models/{small_model['id']}"


@pytest.fixture
def pls(client):
    return zoo.path(client, "pls")


def codes(reply):
    return [warning["code"] for warning in reply["warnings"]]


def test_values_and_distances_are_those_of_the_textbook(client, pls):
    x, y = TRAINING.x, TRAINING.y[:, 0]
    beta, w, t, p = nipals(centred(x), centred(y), 3)
    z = TEST.x - x.mean(axis=0)
    scores = z @ w @ np.linalg.inv(p.T @ w)
    reply = ask(client, pls, TEST.x, sample_ids=TEST.ids)
    assert_allclose(column(reply)[:, 0], y.mean() + z @ beta, 1e-9)
    assert_allclose(column(reply, "t2"), (scores**2 / t.var(axis=0, ddof=1)).sum(axis=1), 1e-9)
    assert_allclose(column(reply, "q"), ((z - scores @ p.T) ** 2).sum(axis=1), 1e-9)
    assert tuple(column(reply, "sample_id")) == TEST.ids


def test_one_spectrum_and_one_target_are_still_lists(client, small_model, small):
    reply = ask(client, small, [[1, 1, 1]])
    assert (reply["model_id"], reply["target_names"]) == (small_model["id"], ["y"])
    assert reply["limits"].keys() == {"t2_suspect", "t2_outlier", "q_suspect", "q_outlier"}
    (result,) = reply["results"]
    assert " ".join(result) == "sample_id values lower upper t2 q status reasons"
    assert result["lower"] < result["values"] == pytest.approx([SMALL_AT_ONES])
    assert result["values"] < result["upper"]
    assert codes(reply) == ["confidence_not_reached"]


def test_the_status_follows_the_limits_and_the_range(client, pls):
    reply = ask(client, pls, np.vstack([AWKWARD, TEST.x[0] * np.arange(1, 1.4, 0.02)[:, None]]))
    low, high = TRAINING.y[:, 0].min(), TRAINING.y[:, 0].max()
    for result in reply["results"]:
        passed = {
            name: sum(result[name] > reply["limits"][f"{name}_{k}"] for k in ("suspect", "outlier"))
            for name in ("t2", "q")
        }
        passed["outside_range"] = int(result["upper"][0] < low or result["lower"][0] > high)
        reasons = [name for name, count in passed.items() if count]
        statuses = ("ok", "suspect", "outlier")[max(passed.values()) :]
        if "raw_residual" in result["reasons"]:  # the reply has no figure for the screen
            assert result["reasons"] == [*reasons, "raw_residual"]
            assert result["status"] in set(statuses) - {"ok"}
        else:
            assert (result["reasons"], result["status"]) == (reasons, statuses[0])
    assert set(column(reply, "status")) == {"ok", "suspect", "outlier"}


def test_a_lower_confidence_narrows_the_interval(client, pls):
    wide, narrow = (ask(client, pls, TEST.x, confidence=c) for c in (0.95, 0.5))
    assert wide == ask(client, pls, TEST.x)
    assert (column(narrow, "upper") < column(wide, "upper")).all()


@pytest.mark.parametrize(
    ("name", "cause"),
    [("snv", "flat_spectrum"), ("msc", "flat_spectrum"), ("absorbance", "not_positive")],
)
def test_an_invalid_spectrum_leaves_the_others_answered(client, name, cause):
    path = zoo.path(client, name)
    reply = ask(client, path, [TEST.x[0], np.zeros(24), TEST.x[1]])
    invalid = {"sample_id": "2", "values": [], "status": "invalid", "reasons": [cause]}
    assert reply["results"].pop(1) == invalid
    assert_allclose(column(reply), column(ask(client, path, TEST.x[:2])), 1e-12)


def test_a_value_that_overflows_is_invalid_and_never_nan(client, small):
    (result,) = ask(client, small, [[1e308, -1e308, 1e308]])["results"]
    assert (result["values"], result["status"], result["reasons"]) == ([], "invalid", ["overflow"])


def test_a_reversed_axis_predicts_the_same_through_an_odd_derivative(client):
    path = zoo.path(client, "emsc")
    reply = ask(client, path, TEST.x[:, ::-1], axis=TEST.axis[::-1].tolist())
    assert_allclose(column(reply), column(ask(client, path, TEST.x)), 1e-12)
    assert codes(reply) == []


@pytest.mark.parametrize("unit", ["nm", "cm-1"])
def test_another_grid_is_interpolated_with_a_warning(client, pls, unit):
    grid = np.linspace(990, 1060, 300)
    axis = grid if unit == "nm" else 1e7 / grid
    reply = ask(client, pls, [2 + np.sin(grid / 9)], axis=axis.tolist(), axis_unit=unit)
    assert_allclose(column(reply), column(ask(client, pls, [2 + np.sin(TEST.axis / 9)])), 1e-3)
    assert codes(reply) == ["axis_interpolated"]


def test_named_variables_in_another_order_predict_the_same(client):
    model = train(client, data=SMALL | {"variable_names": ["a", "b", "c"]}, n_components=2)
    path = f"/v1/models/{model['id']}"
    expected = column(ask(client, path, [[1, 2, 5]]))
    assert column(ask(client, path, [[5, 1, 2]], variable_names=["c", "a", "b"])) == expected
    upload = client.post(f"{path}/predict/upload", files={"file": b"id,c,b,a\nA7,5,2,1\n"})
    assert column(ok(upload)) == expected
    body = {"x": [[1, 2]], "variable_names": ["a", "b"]}
    assert "'c'" in refused(client.post(f"{path}/predict", json=body), 422)["detail"]


def test_spectra_that_the_model_cannot_take_are_refused(client):
    data = as_data(replace(TRAINING, signal_unit="absorbance"))
    path = f"/v1/models/{train(client, data=data, **zoo.request('pls'))['id']}/predict"
    x = TEST.x.tolist()
    short = client.post(path, json={"x": x, "axis": (TEST.axis + 4).tolist()})
    assert "between 1000 and 1002" in refused(short, 422, "axis_not_covered")["detail"]
    for response in (
        client.post(path, json={"x": x, "signal_unit": "transmittance"}),
        client.post(f"{path}/raw?signal_unit=transmittance", content=TEST.x.tobytes()),
    ):
        assert "transmittance" in refused(response, 422, "signal_unit_mismatch")["detail"]


@pytest.mark.parametrize("route", ["predict", "transform"])
@pytest.mark.parametrize(
    ("body", "location"),
    [
        *(
            (f'{{"x": [[1, 2, 3], [1, {fault}, 3]]}}', "x[1][1]")
            for fault in ("NaN", "Infinity", "1e999", "null", '"2"', "true", "[2]")
        ),
        ('{"x": [[1, 2, 3], [1, 2]]}', "x[1]"),
        ('{"x": [[1, 2]]}', "x[0]"),
        ('{"x": [1, 2, 3]}', "x[0]"),
        ('{"x": [[]]}', "x"),
        ('{"x": []}', "x"),
        ("", "x"),
        ('{"x": [[1, 2, 3]]', "body"),
        ('{"x": [[1, 2, 3]]}}', "body"),
        ('{"x": [[1, 2, 3,]]}', "body"),
        ("[[1, 2, 3]]", "body"),
        ('{"x": [[1, 2, 3]], "confidence": 95}', "confidence"),
        ('{"x": [[1, 2, 3]], "sample_ids": ["a", "b"]}', "sample_ids"),
        ('{"x": [[1, 2, 3]], "axis": [1, 3, 2]}', "axis[2]"),
        ('{"x": [[1, 2, 3]], "y": [1]}', "y"),
        (
            '{"x_sparse": {"n_variables": 3, "indptr": [0, 1], "indices": [3], "values": [1]}}',
            "x_sparse.indices",
        ),
    ],
)
def test_a_bad_body_is_refused_with_its_place(client, small, route, body, location):
    problem = refused(client.post(f"{small}/{route}", content=body), 422)
    assert problem["errors"][0]["location"] == location


NUMBERS = st.floats(-1e6, 1e6).map(repr) | st.integers(-(10**21), 10**21).map(str)
VALUES = st.one_of(*[NUMBERS] * 6, st.sampled_from(["null", "true", '"2"', "NaN", "[1]", "1E+2"]))
SPECTRA = st.lists(VALUES, min_size=3, max_size=3) | st.lists(NUMBERS, min_size=2, max_size=4)
FIELDS = [
    "",
    "",
    "]",
    ',"confidence":0.5',
    ',"sample_ids":["]]"]',
    ',"x":[[1,2,3]]',
    ',"no":1',
    "}",
    " ",
]
TABLES = SPECTRA.map(lambda row: [row]) | st.lists(SPECTRA, max_size=3)


@given(TABLES, st.sampled_from(FIELDS), st.sampled_from(["", " ", "\n\t"]))
@settings(max_examples=300, derandomize=True, deadline=None, database=None)
def test_the_fast_path_answers_as_pydantic_does(client, small_model, rows, more, space):
    x = f",{space}".join(f"[{space}{','.join(row)}]" for row in rows)
    # No fast path knows "x" when it is spelt with an escape.
    fast, general = (
        client.post(
            f"/v1/models/{small_model['id']}/predict", content=f'{{"{key}":{space}[{x}]{more}}}'
        )
        for key in ("x", "\\u0078")
    )
    assert fast.status_code == general.status_code in (200, 422)
    if fast.json().get("code") != "invalid_json":  # whose message counts the characters
        assert fast.json() == general.json()


@pytest.mark.parametrize("count", [1, len(ROWS)])
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_raw_numbers_get_the_same_reply(client, pls, dtype, count):
    x = ROWS[:count].astype(dtype)
    query = {"confidence": 0.8} | ({"dtype": dtype} if dtype == "float32" else {})
    reply = ok(client.post(f"{pls}/predict/raw", params=query, content=x.tobytes()))
    assert reply == ask(client, pls, x, confidence=0.8)
    assert column(reply, "sample_id").tolist() == [str(row + 1) for row in range(count)]


@pytest.mark.parametrize(
    ("query", "content", "words"),
    [
        ("", b"", "0 bytes"),
        ("", bytes(25), "25 bytes"),
        ("", np.array([1, 2, 3, 1, np.nan, 3]).tobytes(), "Value 2 of spectrum 2"),
        ("dtype=float32", bytes(8) + b"\x01\x00\x80\x7f", "Value 3 of spectrum 1"),
        ("n_variables=6", bytes(48), "6 values; the model needs 3"),
        ("dtype=int8", bytes(24), "dtype"),
        ("type=float32", bytes(24), "type: This field is not known"),
        ("confidence=nan", bytes(24), "confidence"),
        ("confidence=1", bytes(24), "confidence"),
        ("n_variables=0", bytes(24), "n_variables"),
    ],
)
def test_bad_raw_numbers_are_refused(client, small, query, content, words):
    response = client.post(f"{small}/predict/raw?{query}", content=content)
    assert words in refused(response, 422)["detail"]


@pytest.mark.parametrize("document", [{"x": [[1, 2, 3]]}, [[1, 2, 3]], "a file's name"])
def test_json_is_never_read_as_raw_numbers(client, small, document):
    body = json.dumps(document).ljust(24)
    headers = {"Content-Type": "application/json"}
    refused(client.post(f"{small}/predict/raw", content=body, headers=headers), 415)
    refused(client.post(f"{small}/predict/raw", content=body), 415)  # as `curl -d` sends it


def test_uploaded_files_get_the_same_reply(client, pls):
    def file(row):
        pairs = zip(TEST.axis[::-1], TEST.x[row, ::-1].tolist(), strict=True)
        return "file", (f"{TEST.ids[row]}.csv", "".join(f"{a},{b!r}\n" for a, b in pairs))

    files, path = [file(0), file(1)], f"{pls}/predict/upload"
    reply = ok(client.post(path, files=files, data={"confidence": "0.8"}))
    assert reply == ask(client, pls, TEST.x[:2], sample_ids=TEST.ids[:2], confidence=0.8)
    table = client.post(path, files=files, headers={"Accept": "text/csv"}).text
    assert [line.split(",")[0] for line in table.splitlines()] == ["sample_id", *TEST.ids[:2]]
    damaged = client.post(path, files={"file": ("scan.bin", bytes(range(256)))})
    assert "scan.bin" in refused(damaged, 422)["detail"]


def test_several_models_answer_in_one_call(client, pls, small):
    paths = [pls, zoo.path(client, "pls_da"), zoo.path(client, "ridge")]
    body = {"x": TEST.x.tolist(), "models": [path.rpartition("/")[2] for path in paths]}
    ok(client.put("/v1/aliases/one-of-three", json={"model_id": body["models"][0]}))
    body["models"][0] = "one-of-three"
    reply = ok(client.post("/v1/predictions", json=body))
    assert reply == {"items": [ask(client, path, TEST.x) for path in paths]}
    for last, status in ((small.rpartition("/")[2], 422), ("absent", 404)):
        response = client.post("/v1/predictions", json=body | {"models": ["one-of-three", last]})
        assert refused(response, status)["detail"].startswith("Model 2 of 2")
    refused(client.post("/v1/predictions", json=body | {"models": []}), 422)
