"""Requests by bare sockets, for what a client library would not send."""

import http.client
import json
import socket
import sys
from contextlib import suppress

LIVE = b"GET /health/live HTTP/1.1\r\nHost: localhost\r\n\r\n"
SIGN_IN = (
    b"POST /sign-in HTTP/1.1\r\nHost: localhost\r\nContent-Length: 900\r\n"
    b"Content-Type: application/x-www-form-urlencoded\r\n\r\nkey="
)
STALLED_REQUESTS = b"", LIVE[:20], SIGN_IN  # nothing, half a head and half a body
WITH_1024_FILES = [
    "sh",
    "-c",
    'ulimit -n 1024; exec "$0" -m krylov_pls_service "$@"',
    sys.executable,
]


def connect(server, sent=b""):
    connection = socket.create_connection(("127.0.0.1", server.client.base_url.port), 60)
    connection.sendall(sent)
    return connection


def head(server, route, length, *lines):
    """With the admin key, if the server has one."""
    key = server.settings.get("api_key")
    lines = (*lines, f"X-API-Key: {key}") if key else lines
    words = (f"{route} HTTP/1.1", "Host: localhost", f"Content-Length: {length}", *lines, "", "")
    return "\r\n".join(words).encode()


def reply(connection):
    """The status, and the JSON."""
    with http.client.HTTPResponse(connection) as response:
        response.begin()
        return response.status, json.load(response)


def rest(connection):
    """All that comes until the server closes it. Raises TimeoutError if it does not."""
    received = bytearray()
    with suppress(ConnectionResetError):
        while piece := connection.recv(1 << 20):
            received += piece
    return bytes(received)
