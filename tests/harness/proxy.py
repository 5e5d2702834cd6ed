"""A proxy in front of a test's own server, which loses and refuses requests on demand."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx


class Proxy:
    """Each of `faults` is for one request: "lose" its reply, or answer with (status, headers).

    `target` is the server's address, which may change. With None, every request is dropped.
    """

    def __init__(self, target):
        self.target, self.faults, self.requests = target, [], []
        self._onward = httpx.Client(trust_env=False, verify=False, timeout=120)
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.proxy = self
        self._server.handle_error = lambda *_: None  # either end may be killed at any moment
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
        self._onward.close()

    def answer(self, method, path, headers, body):
        """The status, headers and body to send back, or None to hang up."""
        self.requests.append((method, path, headers))
        fault = self.faults.pop(0) if self.faults else None
        if isinstance(fault, tuple):
            return *fault, b"<html>Not now</html>"
        if self.target is None:
            return None
        reply = self._onward.request(method, self.target + path, headers=headers, content=body)
        return None if fault == "lose" else (reply.status_code, {}, reply.content)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if answer := self.server.proxy.answer(self.command, self.path, dict(self.headers), body):
            status, headers, content = answer
            self.send_response(status)
            for name, value in {**headers, "Content-Length": len(content)}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(content)

    do_POST = do_PUT = do_GET

    def log_message(self, *_):
        pass
