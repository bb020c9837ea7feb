"""CPython's event loop, waiting in simulated time."""

import asyncio
import math
import selectors
from collections.abc import Callable
from typing import Any

from muxctl.sim.clock import Clock
from muxctl.sim.shims.program.foreground import Foreground

_IDLE_US = 3000  # with nothing at all to wait for, MicroPython looks at its queue this often


class Loop(asyncio.SelectorEventLoop):
    """As in MicroPython, only a sleep, a stream or a ThreadSafeFlag ends the loop's wait.

    So a task that a callback wakes with Event.set() runs late, when the wait next ends.
    """

    def __init__(self, clock: Clock, foreground: Foreground) -> None:
        self._simulated = clock
        self._foreground = foreground
        self._polled: dict[asyncio.Future[None], Callable[[], object]] = {}
        super().__init__(_Selector(self._wait))

    def time(self) -> float:
        return self._simulated.now_us / 1e6

    async def until(self, ready: Callable[[], object]) -> None:
        """Wait until ready() is true. Other tasks get a turn first, even if it is true now."""
        future = self.create_future()
        self._polled[future] = ready
        try:
            await future
        finally:
            del self._polled[future]

    def _wait(self, timeout_s: float | None) -> None:
        def due() -> list[asyncio.Future[None]]:
            return [each for each, ready in self._polled.items() if not each.done() and ready()]

        if timeout_s is None:
            self._foreground.wait(math.inf if self._polled else _IDLE_US, due)
        else:
            self._foreground.wait(max(round(1e6 * timeout_s), timeout_s > 0), due)
        for future in due():
            future.set_result(None)


class _Selector(selectors.SelectSelector):
    def __init__(self, wait: Callable[[float | None], None]) -> None:
        super().__init__()
        self._wait = wait

    def select(self, timeout: float | None = None) -> list[Any]:
        self._wait(timeout)
        return []
