"""A body means the same however it travels, and whichever way it is parsed."""

import gzip
import http.client
import json
import socket
import zlib
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from harness.api import SMALL, ok, refused
from krylov_pls_service.http import bodies, rows
from krylov_pls_service.resources.datasets.schemas import Data
from krylov_pls_service.server import problems
from krylov_pls_service.settings import Settings

BODY = json.dumps(SMALL).encode()
H2C = b"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAMAAABk\r\n"
SETTINGS = Settings()

NUMBERS = st.one_of(
    st.floats(-1e300, 1e300).map(repr), st.integers(-(10**25), 10**25).map(str), st.just("1E+2")
)
FAULTS = st.sampled_from(
    [
        "NaN",
        "1e999",
        "null",
        "true",
        '"2"',
        '"]"',
        '"],["',
        "[1]",
        "{}",
        "01",
        "1.",
        "+1",
        "",
        "1,2",
    ]
)


@st.composite
def documents(draw):
    width, space = draw(st.integers(0, 3)), draw(st.sampled_from(["", " ", "\r\n\t"]))
    rows = draw(st.lists(st.lists(NUMBERS, min_size=width, max_size=width), min_size=1, max_size=4))
    if draw(st.booleans()):
        row = draw(st.sampled_from(rows))
        row[-1:] = draw(st.lists(FAULTS, max_size=1))
    x = f"{space},{space}".join(f"[{space}{','.join(row)}]" for row in rows)
    decoys = ['"name": "\\"x\\": [[9]]",', '"x_sparse": {"x": [[9]]},', '"x": [[9]],']
    decoys += ['"x_sparse": {"axis": [9]},', '"axis": [7],', '"axis": [],']
    decoy = draw(st.sampled_from(["", *decoys]))
    if draw(st.booleans()):
        axis = [*map(str, range(width - 1)), draw(st.one_of(NUMBERS, NUMBERS, FAULTS))]
        decoy += f'"axis"{space}:{space}[{",".join(axis)}],'
    return f'{{{decoy}"x"{space}:{space}[{space}{x}{space}]}}'.encode()


def outcome(parse, body):
    try:
        samples = parse(body).to_samples(SETTINGS)
        return samples.x.tolist(), np.asarray(samples.axis).tolist()
    except Exception as error:
        return 422 if isinstance(error, ValidationError) else problems.respond(error).status_code


def by_rows(body):
    return bodies.parse(Data, body, SETTINGS)


@pytest.mark.parametrize("parser", [rows.Parser, None], ids=["simdjson", "orjson"])
@given(body=documents())
@settings(max_examples=400, derandomize=True, deadline=None, database=None)
def test_row_by_row_reading_agrees_with_the_general_parser(parser, body):
    expected = outcome(lambda text: Data.model_validate(bodies.load_json(text, SETTINGS)), body)
    assert expected != 500
    with mock.patch.object(rows, "Parser", parser):
        assert outcome(by_rows, body) == expected
        assert outcome(by_rows, body + b" " * bodies.LARGE_BYTES) == expected


@pytest.mark.parametrize("count", [1, 100])
def test_x_is_read_straight_into_an_array(count):
    body = json.dumps({"x": [[1.5] * 500] * count}).encode()
    assert isinstance(bodies.parse(Data, body, SETTINGS).x, np.ndarray)


@pytest.mark.parametrize(
    ("last_row", "location"),
    [([1.5] * 499 + [None], "data.x[100][499]"), ([1.5] * 499, "x[100]")],
    ids=["null", "short"],
)
def test_a_fault_in_a_large_body_is_located(client, last_row, location):
    data = {"x": [[1.5] * 500] * 100 + [last_row], "y": list(range(101))}
    problem = refused(client.post("/v1/models", json={"data": data}), 422)
    assert problem["errors"][0]["location"].endswith(location)


@pytest.mark.parametrize(
    ("content", "headers"),
    [
        (BODY, {"Content-Type": "application/x-www-form-urlencoded"}),
        (b"\xef\xbb\xbf" + BODY, {}),
        ([BODY[:9], BODY[9:]], {}),
        (gzip.compress(BODY), {"Content-Encoding": "gzip"}),
        ([gzip.compress(BODY[:9]), gzip.compress(BODY[9:])], {"Content-Encoding": "gzip"}),
        (zlib.compress(BODY + b" " * 5_000_000), {"Content-Encoding": "deflate"}),
    ],
    ids=["curl's type", "byte order mark", "chunked", "gzip", "two members", "deflate"],
)
def test_body_arrives_whole(client, content, headers):
    made = ok(client.post("/v1/datasets", content=content, headers=headers), 201)
    assert ok(client.get(f"/v1/datasets/{made['id']}/data"))["x"] == SMALL["x"]


def test_bad_compression_is_refused(client):
    def post(content, encoding):
        return client.post("/v1/datasets", content=content, headers={"Content-Encoding": encoding})

    refused(post(BODY, "gzip"), 422, "invalid_encoding")
    refused(post(gzip.compress(BODY)[:-5], "gzip"), 422, "invalid_encoding")
    refused(post(BODY, "br"), 415, "unsupported_encoding")


@pytest.mark.parametrize("in_pieces", [False, True])
@pytest.mark.parametrize("chunked", [False, True])
def test_an_offer_to_upgrade_keeps_the_body_and_the_connection(client, chunked, in_pieces):
    framing = b"Content-Length: %d\r\n\r\n%s" % (len(BODY), BODY)
    if chunked:
        framing = b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n" % (len(BODY), BODY)
    request = b"POST /v1/datasets HTTP/1.1\r\nHost: localhost\r\n" + H2C + framing
    step = 7 if in_pieces else len(request)
    with socket.create_connection(("127.0.0.1", client.base_url.port), 60) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for _ in range(2):
            for start in range(0, len(request), step):
                connection.sendall(request[start : start + step])
            with http.client.HTTPResponse(connection) as response:
                response.begin()
                assert (response.status, json.load(response)["n_samples"]) == (201, 6)


@pytest.mark.parametrize("last", [b"HTTP/1.0", b"HTTP/1.1\r\nConnection: close"])
def test_pipelined_replies_arrive_whole_before_the_connection_closes(client, last):
    with socket.create_connection(("127.0.0.1", client.base_url.port), 60) as connection:
        for version in (b"HTTP/1.1", b"HTTP/1.1", last):
            connection.sendall(b"GET /health/live %b\r\nHost: localhost\r\n\r\n" % version)
        with connection.makefile("rb") as stream:
            replies = stream.read().split(b"HTTP/1.1 200 OK\r\n")[1:]
    bodies = [reply.partition(b"\r\n\r\n")[2] for reply in replies]
    assert bodies == [client.get("/health/live").content] * 3


def test_head_answers_as_get_does_without_a_body(client, keyed_server):
    head, get = client.head("/health/live"), client.get("/health/live")
    assert (head.status_code, head.content) == (200, b"")
    assert int(head.headers["Content-Length"]) == len(get.content) > 0
    with keyed_server.new_client() as stranger:
        assert stranger.head("/v1/models").status_code == 401


def test_unknown_routes_methods_and_names_are_problems(client):
    refused(client.get("/v2/models"), 404, "not_found")
    response = client.put("/v1/models")
    refused(response, 405, "method_not_allowed")
    assert response.headers["Allow"] == "GET, POST"
    for resource in ("datasets", "models", "aliases", "keys"):
        for name in ("%00", "%ff", "m_" + "0" * 20, "a" * 500):
            refused(client.get(f"/v1/{resource}/{name}"), 404, "not_found")
            refused(client.delete(f"/v1/{resource}/{name}"), 404, "not_found")
