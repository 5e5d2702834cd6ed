"""Programs that were written against a release keep working."""

import json
from pathlib import Path

import pytest

from harness.promises import http_breaks, python_breaks, python_interface
from harness.shared import ROOT

SCHEMA = (ROOT / "openapi/openapi.json").read_text()
every_release = pytest.mark.parametrize(
    "release", sorted(Path(__file__).parent.glob("release-*")), ids=lambda path: path.name
)


@every_release
def test_the_schema_keeps_its_promises(release):
    released = json.loads((release / "openapi.json").read_text())
    assert list(http_breaks(released, json.loads(SCHEMA))) == []


@every_release
def test_python_names_and_settings_keep_their_promises(release):
    released = json.loads((release / "python.json").read_text())
    assert list(python_breaks(released, python_interface())) == []


def field(document, schema, name):
    return document["components"]["schemas"][schema]["properties"][name]


def schema(document, name):
    return document["components"]["schemas"][name]


def create(document):
    return document["paths"]["/v1/models"]["post"]


@pytest.mark.parametrize(
    ("change", "breaks"),
    [
        (lambda d: d["paths"].pop("/v1/predictions"), True),
        (lambda d: create(d).update(operationId="train"), True),
        (lambda d: create(d).update({"x-role": "admin"}), True),
        (lambda d: create(d)["responses"].pop("202"), True),
        (lambda d: create(d)["parameters"].pop(0), True),
        (lambda d: create(d)["parameters"][0].update(required=True), True),
        (lambda d: create(d)["parameters"][0]["schema"].update(maximum=60), True),
        (lambda d: create(d)["parameters"][0]["schema"].update(maximum=600), False),
        (lambda d: field(d, "FitRequest", "method")["enum"].remove("pcr"), True),
        (lambda d: field(d, "FitRequest", "method")["enum"].append("new"), False),
        (lambda d: field(d, "FitRequest", "scale").update(default=True), True),
        (lambda d: schema(d, "FitRequest").update(required=["name"]), True),
        (lambda d: schema(d, "Step")["properties"].pop("window"), True),
        (lambda d: schema(d, "Step")["properties"].update(new={"type": "string"}), False),
        (lambda d: schema(d, "Model")["required"].remove("status"), True),
        (lambda d: schema(d, "Summary")["properties"].update(new={"type": "string"}), False),
        (lambda d: field(d, "PredictedSample", "values")["items"].update(type="string"), True),
    ],
)
def test_the_check_tells_a_break_from_growth(change, breaks):
    changed = json.loads(SCHEMA)
    change(changed)
    assert any(http_breaks(json.loads(SCHEMA), changed)) == breaks


@pytest.mark.parametrize(
    ("change", "breaks"),
    [
        (lambda given: given[1:], True),
        (lambda given: given[::-1], True),
        (lambda given: [*given, ["seed", "KEYWORD_ONLY", None]], True),
        (lambda given: [*given, ["seed", "KEYWORD_ONLY", "0"]], False),
    ],
)
def test_the_check_tells_a_changed_argument_from_a_new_optional_one(change, breaks):
    old = python_interface()
    new = old | {"krylov_pls.calibrate": change(old["krylov_pls.calibrate"])}
    assert any(python_breaks(old, new)) == breaks
