"""A TCP relay on loopback, which stands for a link that can go wrong."""

import asyncio
import threading
from contextlib import suppress


class Relay:
    """Passes connections to `port` on to `target`, until it is told otherwise."""

    def __init__(self, target):
        self.target = target
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._open, self._forgotten = set(), set()
        self._requests_pass, self._replies_pass = asyncio.Event(), asyncio.Event()
        self._is_cut, self._holding = False, 0
        self.bytes_a_second = float("inf")

    def __enter__(self):
        self._thread.start()
        self._server = self._await(asyncio.start_server(self._serve, "127.0.0.1", 0))
        self.port = self._server.sockets[0].getsockname()[1]
        self.restore()
        return self

    def __exit__(self, *_):
        async def end():
            self._server.close()
            self._drop_all()
            tasks = asyncio.all_tasks() - {asyncio.current_task()}
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

        self._await(end())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def cut(self):
        """Break every connection, with what is under way on it, and refuse new ones."""
        self._do(lambda: (setattr(self, "_is_cut", True), self._drop_all()))

    def stall(self):
        """Hold back every byte, with no sign to either end."""
        self._do(lambda: (self._requests_pass.clear(), self._replies_pass.clear()))

    def stall_replies(self):
        """What is asked still gets done, but the asker does not hear of it."""
        self._do(self._replies_pass.clear)

    @property
    def is_holding(self):
        return self._holding > 0

    def let_held_pass(self):
        """Replies that come later are held back again."""
        self._do(lambda: (self._replies_pass.set(), self._replies_pass.clear()))

    def forget(self):
        """As a firewall that restarts: the open connections fall silent for good."""
        self._do(lambda: self._forgotten.update(self._open))

    def restore(self):
        def mend():
            self._is_cut = False
            self._requests_pass.set()
            self._replies_pass.set()

        self._do(mend)

    def _await(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(60)

    def _do(self, change):
        async def run():
            change()

        self._await(run())

    def _drop_all(self):
        for writer in self._open:
            writer.transport.abort()

    async def _serve(self, reader, writer):
        ends = [writer]
        try:
            with suppress(OSError, asyncio.CancelledError):
                if not self._is_cut:
                    far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self.target)
                    ends.append(far_writer)
                    self._open.update(ends)
                    await asyncio.gather(
                        self._pump(reader, far_writer, self._requests_pass),
                        self._pump(far_reader, writer, self._replies_pass),
                    )
        finally:
            for end in ends:
                end.transport.abort()
                self._open.discard(end)
                self._forgotten.discard(end)

    async def _pump(self, reader, writer, passes):
        with suppress(OSError):
            while data := await reader.read(1 << 16):
                self._holding += 1
                await passes.wait()
                self._holding -= 1
                if writer not in self._forgotten and not writer.is_closing():
                    writer.write(data)
                    await writer.drain()
                    await asyncio.sleep(len(data) / self.bytes_a_second)
        await passes.wait()
        if writer not in self._forgotten:
            writer.close()


def through(relay, url):
    """The URL of a server on loopback, by way of its relay."""
    return url.replace(f":{relay.target}", f":{relay.port}")
