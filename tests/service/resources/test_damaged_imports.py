"""An import is refused at once, or else works: nothing in the file can cause a 500 later."""

import json
import pickle
import random

import pytest

from harness import zoo
from harness.api import as_data, ok, refused
from harness.zoo import AWKWARD, TEST, compressed

STRANGE = [None, True, "", "x", [], {}, [[]], 0, -1, 1, 2.5, 10**9, 10**30, 1e-320, 1e199, -1e307]
GETS = ["", "/coefficients", "/coefficients?n_components=1", "/basis", "/components", "/validation"]
GETS += ["/samples", "/importance", "/effects", *(f"/export?format={f}" for f in ("csv", "onnx"))]
X = AWKWARD[-4:]
POSTS = [
    ("/predict", {"x": X.tolist()}),
    ("/predict", {"x": X[:, ::-1].tolist(), "axis": (TEST.axis[::-1] + 1e-7).tolist()}),
    ("/predict", {"x_sparse": compressed(X)}),
    ("/transform", {"x": X.tolist(), "n_components": 1}),
    ("/evaluate", {"data": as_data(TEST)}),
]


def places(value, path=()):
    """The path to each part of a document, taking of a list of numbers only the first."""
    if isinstance(value, list):
        value = dict(enumerate(value if value and isinstance(value[0], dict) else value[:1]))
    if isinstance(value, dict):
        for key, item in value.items():
            yield (*path, key)
            yield from places(item, (*path, key))


def changes(value):
    """What may stand in a value's place."""
    if isinstance(value, list) and value:
        return [*STRANGE[:7], value[1:], value * 2, value[::-1], [value], value[0]]
    return STRANGE if not isinstance(value, dict) else [*STRANGE[:7], value | {"new": 1}]


def damaged(content):
    """Every way to change one part of an exported file, as a path and the new value."""
    record = json.loads(content)
    return [(path, new) for path in places(record) for new in [..., *changes(part(record, path))]]


def part(record, path):
    for key in path:
        record = record[key]
    return record


def with_change(content, path, new):
    """`...` removes the part."""
    record = json.loads(content)
    if new is ...:
        del part(record, path[:-1])[path[-1]]
    else:
        part(record, path[:-1])[path[-1]] = new
    return json.dumps(record)


def assert_refused_or_usable(client, content, change):
    response = client.post("/v1/models/import", content=with_change(content, *change))
    assert response.status_code in (201, 422), change
    if response.status_code == 422:
        return
    path = response.headers["Location"]
    replies = [client.get(path + route) for route in GETS]
    replies += [client.post(path + route, json=body) for route, body in POSTS]
    ok(client.delete(path), 204)
    for reply in replies:
        assert reply.status_code < 500, (change, reply.url)


@pytest.mark.parametrize("name", zoo.NAMES)
def test_one_changed_part_never_causes_a_server_error(client, name):
    content = client.get(f"{zoo.path(client, name)}/export").content
    for change in random.Random(name).sample(damaged(content), 4):
        assert_refused_or_usable(client, content, change)


@pytest.mark.parametrize(
    ("name", "path", "new"),
    [
        ("pls", ("model", "coefficients", 0, 0), float("nan")),
        ("pls", ("model", "coefficients", 0), ...),
        ("pls", ("model", "latent", "krylov", "basis", "weights", 0, 0), 1e199),
        ("pls", ("validation", "t2", 0), 1e307),
        ("pls", ("validation", "folds"), 10**30),
        ("pls", ("name",), 7),
        ("snv", ("pipeline", "steps", 0, "tag"), "os.system"),
        ("baseline", ("pipeline", "steps", 0, "asymmetry"), 1e-320),
        ("select", ("pipeline", "steps", 0, "kept", 0), 24),
        ("kernel_pls-polynomial", ("model", "features", "degree"), 10**9),
    ],
)
def test_a_part_that_would_fail_later_is_refused_now(client, name, path, new):
    content = with_change(client.get(f"{zoo.path(client, name)}/export").content, path, new)
    refused(client.post("/v1/models/import", content=content), 422)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "invalid_json"),
        (pickle.dumps({"format_version": 1}), "invalid_json"),
        (b"[" * 100_000, "invalid_json"),
        (b"[]", "invalid_model"),
        (b'{"format_version": 1}', "invalid_model"),
        (b'{"format_version": 99}', "newer_format"),
    ],
    ids=["empty", "pickle", "deep", "list", "hollow", "newer"],
)
def test_a_file_that_is_no_model_is_refused(client, content, code):
    refused(client.post("/v1/models/import", content=content), 422, code)
