"""The memory that the bodies of all requests may take together."""

import asyncio
from collections import deque


class Budget:
    """Grants bytes in the order asked. Used on the event loop alone.

    A claim that is larger than the whole budget is granted when nothing else is held.
    """

    def __init__(self, n_bytes: int) -> None:
        self._whole, self._held = n_bytes, 0
        self._claims: deque[tuple[int, asyncio.Future[None]]] = deque()

    def take_if_free(self, n_bytes: int) -> bool:
        if self._claims or not self._has_room(n_bytes):
            return False
        self._held += n_bytes
        return True

    async def take(self, n_bytes: int, seconds: float) -> bool:
        """False if no room came in time."""
        if self.take_if_free(n_bytes):
            return True
        granted = asyncio.get_running_loop().create_future()
        self._claims.append((n_bytes, granted))
        try:
            await asyncio.wait([granted], timeout=seconds)
        except asyncio.CancelledError:
            if granted.done():
                self.give_back(n_bytes)
            raise
        finally:
            if not granted.done():
                self._claims.remove((n_bytes, granted))
                self._grant()
        return granted.done()

    def give_back(self, n_bytes: int) -> None:
        self._held -= n_bytes
        self._grant()

    def _grant(self) -> None:
        while self._claims and self._has_room(self._claims[0][0]):
            n_bytes, granted = self._claims.popleft()
            self._held += n_bytes
            granted.set_result(None)

    def _has_room(self, n_bytes: int) -> bool:
        return not self._held or self._held + n_bytes <= self._whole
