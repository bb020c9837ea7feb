"""Makes the unix port a home for a main.py. MicroPython's own asyncio runs, on the bench's clock.

asyncio.run() only starts its task, which then runs during run_ms().
"""

import sys

sys.path.append(".frozen")

import asyncio
import socket
import time

import utime

_SO_SNDBUF = 7 if sys.platform == "linux" else 0x1001


class Poller:
    """Waits in simulated time."""

    def __init__(self, real):
        self.register, self.modify, self.unregister = real.register, real.modify, real.unregister
        self._poll = real.poll

    def ipoll(self, ms):
        ready = self._poll(0)
        if ms and not ready:
            time.sleep_ms(min(ms, 10))
        return ready


class Listener(socket.socket):
    def accept(self):
        """The rp2 port gives the address as text and a number."""
        client, raw = super().accept()
        client.setsockopt(socket.SOL_SOCKET, _SO_SNDBUF, 6400)  # as lwIP's, on a Pico W
        _, host, port = socket.sockaddr(raw)
        return client, (socket.inet_ntop(socket.AF_INET, host), port)


class Sockets:
    """`socket`, on loopback only."""

    SOL_SOCKET, SO_REUSEADDR = socket.SOL_SOCKET, socket.SO_REUSEADDR

    def getaddrinfo(self, host, port):
        return socket.getaddrinfo("127.0.0.1", port)

    def socket(self, family):
        return Listener(family)


def run_ms(ms):
    async def sleep():
        await asyncio.sleep_ms(ms)

    asyncio.core.run(sleep())


asyncio.core._io_queue.poller = Poller(asyncio.core._io_queue.poller)
# Its C code stamps a task that is ready with the wall clock, which must therefore be in the past.
_AHEAD_MS = utime.ticks_add(utime.ticks_ms(), 86_400_000)
asyncio.core.ticks = lambda: utime.ticks_add(_AHEAD_MS, time.ticks_ms())
asyncio.core.ticks_add, asyncio.core.ticks_diff = utime.ticks_add, utime.ticks_diff
asyncio.run = asyncio.create_task
sys.modules["socket"] = Sockets()
