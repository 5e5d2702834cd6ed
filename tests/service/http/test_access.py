import re

import pytest

from harness.api import SMALL, everything, ok, refused
from harness.server import run_command
from krylov_pls_service.http.access import rules
from krylov_pls_service.server.app import ROUTERS

ROUTES = sorted(
    f"{method} {route.path}"
    for router in ROUTERS
    for route in router.routes
    for method in route.methods
)
ROLES = ["nobody", "predict", "train", "admin"]
MODEL = r"/v1/models/\{model\}"
VIEWS = "coefficients|basis|components|validation|samples|importance|shrinkage|effects|members"
# Who may call what, written apart from the service's own table.
LEAST_ROLE = {
    "nobody": r"GET (/v2)?/health/\w+|(GET|POST) /sign-(in|out)|GET /static/.*",
    "predict": rf"GET /(|docs|metrics|openapi.json|v1/models)|GET {MODEL}|GET /v1/aliases"
    r"|GET /v1/aliases/\{alias\}"
    rf"|POST {MODEL}/(predict|predict/raw|predict/upload|transform.*)|POST /v1/predictions"
    r"|GET /(data|models|compare|aliases|scan|keys|audit)(/.*)?"
    r"|GET /v2|\w+ /v2/models/.*",
    "train": rf"\w+ /v1/datasets.*|POST /v1/models(/import)?|(PATCH|DELETE) {MODEL}"
    rf"|POST {MODEL}/(cancel|transfers|evaluate|updates)"
    rf"|\w+ {MODEL}/(reconstructions|evaluations).*|POST /v1/comparisons|GET /v1/methods"
    r"|GET /v1/aliases/.*/(measurements|control|suggestions)|GET /v1/measurements/.*"
    rf"|GET {MODEL}/({VIEWS}|report|export)|(PUT|POST|DELETE) /v1/aliases/.*",
    "admin": r"\w+ /v1/keys.*|GET /v1/audit",
}


def new_key(server, role):
    return ok(server.client.post("/v1/keys", json={"name": role, "role": role}), 201)


@pytest.fixture(scope="module")
def keys(keyed_server):
    return {role: new_key(keyed_server, role)["key"] for role in ROLES[1:]}


@pytest.fixture
def stranger(keyed_server):
    with keyed_server.new_client() as client:
        yield client


def test_every_route_has_a_rule_and_every_rule_a_route():
    assert sorted(rules.RULES) == ROUTES


@pytest.mark.parametrize("route", ROUTES)
def test_route_admits_exactly_the_roles_it_should(stranger, keys, route):
    (least,) = [role for role, pattern in LEAST_ROLE.items() if re.fullmatch(pattern, route)]
    method, path = re.sub(r"\{.*?\}", "nothing", route).split()
    for role in ROLES:
        headers = {"X-API-Key": keys[role]} if role in keys else {}
        response = stranger.request(method, path, headers=headers)
        if ROLES.index(role) >= ROLES.index(least):
            assert response.status_code not in (401, 403, 405, 500), role
        elif path.startswith("/v2"):  # that protocol has its own form of errors
            assert ok(response, 401)["code"] == "key_required"
        else:
            refused(response, 401 if role == "nobody" else 403)


def test_a_stranger_is_refused_before_the_body_is_looked_at(stranger):
    response = stranger.post("/v1/datasets", content="not JSON")
    refused(response, 401, "key_required")
    assert response.headers["WWW-Authenticate"] == "Bearer"
    for key in ("wrong", "é".encode()):
        refused(stranger.get("/v1/models", headers={"X-API-Key": key}), 401, "invalid_key")


def test_a_key_is_shown_once_and_stops_when_revoked(keyed_server):
    admin, made = keyed_server.client, new_key(keyed_server, "predict")
    assert not any("key" in item for item in everything(admin, "/v1/keys"))
    with keyed_server.new_client(made["key"]) as holder:
        assert ok(holder.get("/v1/models/demo"))["summary"]["target_names"] == ["fat"]
        ok(admin.delete(f"/v1/keys/{made['id']}"), 204)
        refused(holder.get("/v1/models/demo"), 401, "invalid_key")


def test_keys_reach_neither_the_logs_nor_the_data_folder(keyed_server, stranger):
    admin, secrets = keyed_server.client, [keyed_server.settings["api_key"]]
    secrets.append(new_key(keyed_server, "train")["key"])
    for key in secrets:
        stranger.post("/sign-in", data={"key": key})
        stranger.get(
            "/v1/models", headers={"X-API-Key": key, "X-Request-Id": key}, params={"k": key}
        )
        assert key not in admin.delete(f"/v1/keys/{key}").text + admin.get(f"/{key}").text
    written = keyed_server.log.encode() + admin.get("/metrics").content
    written += b"".join(path.read_bytes() for path in keyed_server.data_dir.glob("*.sqlite*"))
    assert not any(key.encode() in written for key in secrets)


def test_signing_in_sets_a_guarded_cookie_with_the_keys_role(keyed_server, stranger):
    made = new_key(keyed_server, "train")
    response = stranger.post("/sign-in", data={"key": made["key"], "next": "/docs"})
    assert (response.status_code, response.headers["Location"]) == (303, "/docs")
    cookie = response.headers["Set-Cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=strict" in cookie
    assert made["key"] not in cookie
    ok(stranger.post("/v1/datasets", json=SMALL, headers={"Origin": keyed_server.url}), 201)
    foreign = {"Origin": "http://elsewhere.example"}
    refused(stranger.post("/v1/datasets", json=SMALL, headers=foreign), 403, "foreign_origin")
    refused(stranger.get("/v1/keys"), 403, "role_too_low")
    altered = cookie.partition(";")[0].replace(made["id"], "admin")
    refused(stranger.get("/v1/keys", headers={"Cookie": altered}), 401)
    ok(keyed_server.client.delete(f"/v1/keys/{made['id']}"), 204)
    refused(stranger.get("/v1/datasets"), 401)


def test_signing_out_and_failing_to_sign_in_leave_no_session(stranger, keys):
    refused(stranger.post("/sign-in", data={"key": "wrong"}), 401, "invalid_key")
    browser = stranger.post("/sign-in", data={"key": "wrong"}, headers={"Accept": "text/html"})
    assert "failed=true" in browser.headers["Location"]
    refused(stranger.get("/v1/models"), 401)
    stranger.post("/sign-in", data={"key": keys["predict"]})
    ok(stranger.get("/v1/models"))
    stranger.post("/sign-out")
    refused(stranger.get("/v1/models"), 401)


@pytest.mark.parametrize("onward", ["//elsewhere.example", "https://elsewhere.example", "/\\a"])
def test_signing_in_never_leads_to_another_site(stranger, keys, onward):
    response = stranger.post("/sign-in", data={"key": keys["predict"], "next": onward})
    assert response.headers["Location"] == "/"


def test_with_no_key_only_this_machines_own_callers_are_answered(server, client):
    for host in ("localhost", "LOCALHOST:80", "127.0.0.2:1", "[::1]:8000"):
        ok(client.get("/v1/aliases", headers={"Host": host}))
    for host in ("elsewhere.example", "localhost.elsewhere.example", "127.0.0.1.example", ""):
        refused(client.get("/v1/aliases", headers={"Host": host}), 403, "foreign_host")
    for origin in ("http://elsewhere.example", "null", "http://127.0.0.1:1"):
        response = client.post("/v1/datasets", json=SMALL, headers={"Origin": origin})
        refused(response, 403, "foreign_origin")
    ok(client.post("/v1/datasets", json=SMALL, headers={"Origin": server.url}), 201)


def test_with_a_key_any_host_name_is_answered(keyed_server):
    ok(keyed_server.client.get("/v1/aliases", headers={"Host": "pls.plant.example"}))


@pytest.mark.parametrize("key", ["", " "])
def test_no_key_means_no_address_but_loopback(tmp_path, key):
    ended = run_command("serve", "--host", "0.0.0.0", "--port", "0", data_dir=tmp_path, api_key=key)
    assert ended.returncode == 1
    assert "KRYLOV_PLS_API_KEY" in ended.stderr
