import json
import re

from harness.api import ok
from harness.shared import ROOT

COMMITTED = json.loads((ROOT / "openapi/openapi.json").read_text())


def nodes(value):
    """Every JSON object in a document."""
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from nodes(item)


def test_committed_schema_is_what_the_service_serves(client):
    assert ok(client.get("/openapi.json")) == COMMITTED, "it is stale: run `make openapi`"


def test_schema_uses_only_what_client_generators_understand():
    for node in nodes(COMMITTED):
        assert not node.keys() & {"oneOf", "anyOf", "prefixItems"}, node
        if node.get("type") in ("number", ["number", "null"]):
            assert node["format"] == "double", node
        for name, field in node.get("properties", {}).items():
            assert not isinstance(field.get("type"), list), f"{name} may be null"


def test_every_reference_resolves():
    named = {node["$ref"].rpartition("/")[2] for node in nodes(COMMITTED) if "$ref" in node}
    assert named == COMMITTED["components"]["schemas"].keys()


def test_operations_have_method_names_and_declare_their_security():
    operations = [
        (path, operation)
        for path, item in COMMITTED["paths"].items()
        for operation in item.values()
    ]
    names = [operation["operationId"] for _, operation in operations]
    assert len(set(names)) == len(names)
    assert all(re.fullmatch("[a-z]+(_[a-z]+){0,3}", name) for name in names)
    for path, operation in operations:
        schemes = {name for choice in operation["security"] for name in choice}
        is_open = path.startswith("/health/")
        assert schemes == (set() if is_open else COMMITTED["components"]["securitySchemes"].keys())
