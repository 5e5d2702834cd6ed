import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.api import SMALL, SMALL_AT_ONES, everything, ok, refused, train
from harness.server import until


@pytest.fixture(scope="module")
def scaled(client):
    """The ids of models that predict 1, 2 and 3 times SMALL's values."""
    bodies = [SMALL | {"y": [factor * y for y in SMALL["y"]]} for factor in (1, 2, 3)]
    return [train(client, data=data, n_components=2)["id"] for data in bodies]


def point(client, alias, model_id):
    return ok(client.put(f"/v1/aliases/{alias}", json={"model_id": model_id}))


def test_rollback_goes_one_step_further_back_each_time(client, scaled):
    a, b, c = scaled

    def roll_back():
        return client.post("/v1/aliases/steps/rollback")

    for model_id in (a, b, b, c):
        point(client, "steps", model_id)
    assert ok(roll_back())["model_id"] == b
    point(client, "steps", c)
    assert [ok(roll_back())["model_id"] for _ in range(2)] == [b, a]
    refused(roll_back(), 409, "no_earlier_model")
    history = ok(client.get("/v1/aliases/steps"))["history"][::-1]
    assert [move["model_id"] for move in history] == [a, b, c, b, c, b, a]
    assert [move["action"][0] for move in history] == list("sssrsrr")
    assert ok(client.get("/v1/models/steps"))["id"] == a


def test_rollback_passes_over_a_deleted_model_and_says_so(client, scaled):
    doomed = train(client)["id"]
    for model_id in (scaled[0], doomed, scaled[1]):
        point(client, "gap", model_id)
    ok(client.delete(f"/v1/models/{doomed}"), 204)
    alias = ok(client.post("/v1/aliases/gap/rollback"))
    assert (alias["model_id"], alias["warnings"][0]["code"]) == (scaled[0], "deleted_model_skipped")


def test_a_named_model_cannot_be_deleted_until_its_alias_is(client):
    model_id = train(client)["id"]
    point(client, "line-1.fat", model_id)
    assert "line-1.fat" in [alias["name"] for alias in everything(client, "/v1/aliases")]
    for name in (model_id, "line-1.fat"):
        refused(client.delete(f"/v1/models/{name}"), 409, "model_in_use")
    ok(client.delete("/v1/aliases/line-1.fat"), 204)
    refused(client.post("/v1/models/line-1.fat/predict", json={"x": [[1, 1, 1]]}), 404)
    ok(client.delete(f"/v1/models/{model_id}"), 204)


@pytest.mark.parametrize("name", ["import", "Fat", "m_1", "-a", "a" * 64, "%C3%A9", "a%0A"])
def test_bad_names_are_refused(client, scaled, name):
    refused(client.put(f"/v1/aliases/{name}", json={"model_id": scaled[0]}), 422, "invalid_alias")


def test_each_reply_is_wholly_one_models_while_the_alias_moves(server, client, scaled):
    point(client, "busy", scaled[0])
    done, replies = threading.Event(), []

    def ask():
        with server.new_client() as own:
            while not done.is_set():
                replies.append(own.post("/v1/models/busy/predict", json={"x": [[1, 1, 1]] * 3}))

    with ThreadPoolExecutor() as pool:
        askers = [pool.submit(ask) for _ in range(3)]
        try:
            for model_id in scaled * 5:
                point(client, "busy", model_id)
                own = client.post("/v1/models/busy/predict", json={"x": [[1, 1, 1]]})
                assert ok(own)["model_id"] == model_id
                seen = len(replies)
                until(lambda seen=seen: len(replies) > seen + 5, pause=0.002)
        finally:
            done.set()
    assert [asker.exception() for asker in askers] == [None] * 3
    assert {ok(reply)["model_id"] for reply in replies} == set(scaled)
    for reply in map(ok, replies):
        expected = SMALL_AT_ONES * (scaled.index(reply["model_id"]) + 1)
        assert [result["values"][0] for result in reply["results"]] == pytest.approx([expected] * 3)
