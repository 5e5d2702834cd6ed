"""uvicorn's fast HTTP parser, made to ignore an offer to upgrade and to bound a request's head.

Java's client and `curl --http2` send `Upgrade: h2c`. httptools takes that as the end of HTTP/1.1
and drops the body, so such a request's head is parsed again without the offer.

uvicorn's other parser, h11, needs no subclass, but with it a single prediction takes 1.4 times
the server's CPU time. The class below and its subclass in connections.py rely on uvicorn's
internals, so pyproject.toml bounds its version. Raise that bound only if tests/service/http passes.
"""

import httptools
from uvicorn.protocols.http.httptools_impl import STATUS_LINE, HttpToolsProtocol

from krylov_pls_service.server import problems

_LONGEST_HEAD = 256 << 10


class Protocol(HttpToolsProtocol):
    _head_bytes: int | None = None  # so far, while a request's head is arriving

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        while True:
            try:
                self.parser.feed_data(data)
                break
            except httptools.HttpParserError as error:
                if isinstance(error.__context__, MemoryError):  # ours, in one of the callbacks
                    self.refuse(error.__context__)
                    return self.transport.close()
                return self.send_400_response("Invalid HTTP request received.")
            except httptools.HttpParserUpgrade as upgrade:
                if self.parser.get_method() == b"CONNECT":
                    return self.send_400_response("This is not a proxy.")
                end_of_head = upgrade.args[0]
                data = self._head_without_upgrade() + data[end_of_head:]
                self.parser = httptools.HttpRequestParser(self)
        if self._head_bytes is not None:
            if self._head_bytes > _LONGEST_HEAD:
                return self.send_400_response("The request's headers are too large.")
            self._head_bytes += len(data)
        return None

    def refuse(self, error: Exception) -> None:
        """Answer a request that is still arriving, on a connection that is about to be closed."""
        if self.cycle and self.cycle.response_started and self._head_bytes is None:
            return
        reply = problems.respond(error)
        headers = [*reply.raw_headers, (b"connection", b"close")]
        head = b"".join(b"%s: %s\r\n" % header for header in headers)
        self.transport.write(b"%s%s\r\n%s" % (STATUS_LINE[reply.status_code], head, reply.body))

    def on_message_begin(self) -> None:
        self._head_bytes = 0
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        self._head_bytes = None
        if not self.parser.should_upgrade():
            super().on_headers_complete()

    def on_message_complete(self) -> None:
        if not self.parser.should_upgrade():
            super().on_message_complete()

    def _head_without_upgrade(self) -> bytes:
        version = self.parser.get_http_version().encode()
        lines = [b"%s %s HTTP/%s" % (self.parser.get_method(), self.url, version)]
        lines += [b"%s: %s" % header for header in self.headers if header[0] != b"upgrade"]
        return b"\r\n".join(lines) + b"\r\n\r\n"
