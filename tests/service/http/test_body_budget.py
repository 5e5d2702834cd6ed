"""Each route's limit on a body, and the one budget for all bodies."""

import asyncio
import gzip
import json
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import psutil
import pytest

from harness.api import SMALL, SMALL_AT_ONES, everything, ok, refused
from harness.server import Server, until
from harness.sockets import connect, head, reply

pytestmark = pytest.mark.xdist_group("body budget")

KIB, MIB = 1 << 10, 1 << 20
BUDGET = 16 * MIB
WAYS = {
    "declared": (bytes, {}),
    "chunked": (lambda body: [body], {}),
    "compressed": (gzip.compress, {"Content-Encoding": "gzip"}),
}


@pytest.fixture(scope="module")
def tight(new_place):
    """No worker, so a fit's request lasts until the fit is cancelled."""
    limits = {"max_total_body_bytes": BUDGET, "max_body_bytes": 2 * BUDGET}
    with Server(**new_place(), workers=0, storage_timeout_seconds=2, **limits) as server:
        yield server


def send(client, route, body, way, **headers):
    wrap, own = WAYS[way]
    return client.request(*route.split(), content=wrap(body), headers=own | headers)


def padded(document, n_bytes):
    return json.dumps(document).encode().ljust(n_bytes)


@contextmanager
def budget_taken(server):
    """By a body that is larger than the whole budget, and so is let in only alone."""
    body = padded({"data": SMALL}, BUDGET + MIB)
    with connect(server, head(server, "POST /v1/models?wait=100", len(body)) + body) as holder:
        (fit,) = until(lambda: list(everything(server.client, "/v1/models", status="queued")))
        try:
            yield
        finally:
            ok(server.client.post(f"/v1/models/{fit['id']}/cancel"))
        assert reply(holder)[0] == 201


@pytest.mark.parametrize("way", WAYS)
def test_signing_in_takes_64_kib(keyed_server, way):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    body = f"key={keyed_server.settings['api_key']}&next=".encode()
    with keyed_server.new_client() as stranger:
        fitting = send(stranger, "POST /sign-in", body.ljust(64 * KIB, b"x"), way, **form)
        assert fitting.status_code == 303
        too_long = send(stranger, "POST /sign-in", body.ljust(64 * KIB + 1, b"x"), way, **form)
        assert "64 KiB" in refused(too_long, 413, "too_large")["detail"]


@pytest.mark.parametrize("way", WAYS)
def test_a_route_of_a_few_fields_takes_a_mebibyte(client, small_model, way):
    route, body = f"PUT /v1/aliases/sized-{way}", {"model_id": small_model["id"]}
    ok(send(client, route, padded(body, MIB), way))
    refused(send(client, route, padded(body, MIB + 1), way), 413, "too_large")
    ok(client.delete(route.split()[1]), 204)


def test_only_routes_for_spectra_files_or_lists_of_samples_take_large_bodies():
    from krylov_pls_service.server.app import ROUTERS

    bulky = {"x", "data", "file", "items", "exclude_samples"}
    for route in (route for router in ROUTERS for route in router.routes):
        schema = route.body_field and route.body_field.field_info.annotation
        is_bulky = bool(bulky & schema.model_fields.keys() if schema else route.openapi_extra)
        assert (route.largest_body is None) == is_bulky, f"see http/access/sizes.py: {route.path}"


def test_large_bodies_are_told_to_come_back_while_predictions_go_on(tight, client, small_model):
    exported = client.get(f"/v1/models/{small_model['id']}/export").content
    path = tight.client.post("/v1/models/import", content=exported).headers["Location"]
    body = padded(SMALL, 4 * MIB)
    with budget_taken(tight), ThreadPoolExecutor() as pool:
        before = list(everything(tight.client, "/v1/datasets"))
        large = [pool.submit(send, tight.client, "POST /v1/datasets", body, way) for way in WAYS]
        for way in WAYS:
            for size in (0, 200 * KIB):
                asked = send(
                    tight.client, f"POST {path}/predict", padded({"x": [[1] * 3]}, size), way
                )
                assert ok(asked)["results"][0]["values"] == pytest.approx([SMALL_AT_ONES])
        for each in large:
            refused(each.result(), 503, "too_busy")
            assert int(each.result().headers["Retry-After"]) > 0
        assert list(everything(tight.client, "/v1/datasets")) == before
    for way in WAYS:
        ok(send(tight.client, "POST /v1/datasets", body, way), 201)


def test_a_slow_sender_keeps_nobody_waiting_and_loses_no_byte(tight):
    x = [[row + column / 7 for column in range(100)] for row in range(200)]
    body = padded({"x": x}, BUDGET)
    with connect(tight, head(tight, "POST /v1/datasets", BUDGET) + body[: 200 * KIB]) as slow:
        ok(tight.client.post("/v1/datasets", content=padded(SMALL, BUDGET)), 201)
        slow.sendall(body[200 * KIB :])
        made = reply(slow)[1]
    assert ok(tight.client.get(f"/v1/datasets/{made['id']}/data"))["x"] == x


def test_bodies_that_are_still_arriving_are_bounded_too_and_give_their_room_back(new_place):
    with Server(**new_place(), workers=0, max_body_bytes=MIB) as server:

        def status():
            return send(
                server.client, "POST /v1/datasets", padded(SMALL, MIB), "chunked"
            ).status_code

        with ExitStack() as stack:
            # One more each time, since the probe may take the room of one that is arriving.
            count, start = 0, head(server, "POST /v1/datasets", MIB) + b" " * (MIB - 1)
            while status() != 503:
                stack.enter_context(connect(server, start))
                count += 1
                assert count < 50
            assert count >= 8
        until(lambda: status() == 201)


def test_the_budget_is_granted_in_turn_and_a_claim_that_gives_up_makes_way():
    from krylov_pls_service.server.budget import Budget

    async def scene():
        budget = Budget(10)
        assert budget.take_if_free(6)
        claims = [asyncio.create_task(budget.take(*own)) for own in ((9, 0.05), (3, 60), (8, 60))]
        await asyncio.sleep(0)
        assert not budget.take_if_free(1)
        assert [await claims[0], await claims[1], claims[2].done()] == [False, True, False]
        budget.give_back(6)
        budget.give_back(3)
        assert await claims[2]
        assert [budget.take_if_free(3), budget.take_if_free(2)] == [False, True]

    asyncio.run(scene())


@pytest.mark.skipif(sys.platform != "linux", reason="limits a running process's memory")
def test_running_out_of_memory_is_not_blamed_on_the_request(tight):
    api, body = psutil.Process(tight.process.pid), padded(SMALL, 2 * BUDGET)
    ok(tight.client.post("/v1/datasets", content=padded(SMALL, MIB)), 201)
    api.rlimit(psutil.RLIMIT_DATA, (api.memory_info().data + 8 * MIB, psutil.RLIM_INFINITY))
    try:
        response = tight.client.post("/v1/datasets", content=body)
    finally:
        api.rlimit(psutil.RLIMIT_DATA, (psutil.RLIM_INFINITY,) * 2)
    refused(response, 503, "out_of_memory")
    assert int(response.headers["Retry-After"]) > 0


@pytest.mark.extended
def test_nor_is_running_out_of_it_within_the_parser(new_place):
    script = (
        "from krylov_pls_service.server.connections import Connection\n"
        "Connection.on_body = lambda *_: bytes(1 << 60)\n"
        "from krylov_pls_service.cli import main; main()"
    )
    with Server(**new_place(), program=[sys.executable, "-c", script], workers=0) as server:
        refused(server.client.post("/v1/datasets", json=SMALL), 503, "out_of_memory")
        ok(server.client.get("/health/ready"))
