"""A client that stalls is closed, one that moves is not, and neither holds up the others."""

import json
import sys
import time
from contextlib import ExitStack

import psutil
import pytest

from harness.api import SMALL, ok, store
from harness.server import Server, until
from harness.sockets import (
    LIVE,
    SIGN_IN,
    STALLED_REQUESTS,
    WITH_1024_FILES,
    connect,
    head,
    reply,
    rest,
)

pytestmark = pytest.mark.xdist_group("stalled clients")

TIMEOUT = 1
BODY = json.dumps(SMALL).encode()


@pytest.fixture(scope="module")
def server(new_place):
    with Server(**new_place(), workers=0, api_key="key", client_timeout_seconds=TIMEOUT) as running:
        yield running


def test_a_connection_that_stalls_at_any_point_is_closed(server):
    stranger = b"POST /v1/datasets HTTP/1.1\r\nContent-Length: 900\r\n\r\n{"
    statuses = {
        b"": [],
        LIVE[:20]: [408],
        SIGN_IN: [408],
        head(server, "POST /v1/datasets", 10_000_000) + b" " * 500_000: [408],
        b"POST /sign-in HTTP/1.1\r\nTransfer-Encoding: chunked\r\n"
        b"Content-Type: multipart/form-data; boundary=b\r\n\r\n9\r\n--b": [408],
        LIVE + LIVE[:20]: [200, 408],
    }
    with ExitStack() as stack:
        connections = [stack.enter_context(connect(server, sent)) for sent in statuses]
        refused = stack.enter_context(connect(server, stranger))
        assert reply(refused)[0] == 401
        refused.sendall(b" ")
        for connection, expected in zip(connections, statuses.values(), strict=True):
            assert [int(part[:3]) for part in rest(connection).split(b"HTTP/1.1 ")[1:]] == expected
        assert rest(refused) == b""


def test_a_slow_body_a_long_wait_and_an_idle_connection_are_kept_but_not_a_slow_head(server):
    fit = json.dumps({"data": SMALL}).encode()
    with (
        connect(server, head(server, "POST /v1/datasets", len(BODY) + 20)) as upload,
        connect(
            server, head(server, f"POST /v1/models?wait={2 * TIMEOUT}", len(fit)) + fit
        ) as wait,
        connect(server, LIVE) as idle,
        connect(server, b"GET /health/live HTTP/1.1\r\nX: ") as slow_head,
    ):
        assert reply(idle)[0] == 200
        has_broken = False
        for _ in range(20):
            time.sleep(TIMEOUT / 8)
            upload.sendall(b" ")
            try:
                slow_head.sendall(b"x")
            except ConnectionError:
                has_broken = True
        upload.sendall(BODY)
        idle.sendall(LIVE)
        assert [reply(each)[0] for each in (upload, wait, idle)] == [201, 202, 200]
        assert has_broken


def test_a_client_that_does_not_read_its_reply_is_closed(server):
    dataset_id = store(server.client, {"x": [[1 / 3] * 1000] * 50})
    request, api = head(server, f"GET /v1/datasets/{dataset_id}/data", 0), server.process.pid
    with connect(server, request * 50) as connection:

        def is_open():
            peers = [each.raddr for each in psutil.Process(api).net_connections()]
            return connection.getsockname() in peers

        until(is_open)
        until(lambda: not is_open(), pause=0.1)
        assert rest(connection).count(b"HTTP/1.1 200") < 50


@pytest.mark.skipif(sys.platform != "linux", reason="limits a process's files")
def test_health_and_an_upload_outlast_more_stalled_connections_than_there_are_files(new_place):
    own = psutil.Process()
    own.rlimit(psutil.RLIMIT_NOFILE, (own.rlimit(psutil.RLIMIT_NOFILE)[1],) * 2)
    settings = {"program": WITH_1024_FILES, "workers": 0, "api_key": "key"}
    with Server(**new_place(), **settings) as server, ExitStack() as stack:
        asking = head(server, "POST /v1/datasets", len(BODY), "Expect: 100-continue")
        upload = stack.enter_context(connect(server, asking))
        assert b" 100 " in upload.recv(100)
        for number in range(1100):
            stack.enter_context(connect(server, STALLED_REQUESTS[number % 3]))
        with server.new_client() as monitor:
            ok(monitor.get("/health/ready", timeout=20))
        upload.sendall(BODY)
        assert reply(upload)[0] == 201
