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


def start_server(callback, host, port):
    """On loopback, whatever `host` is, and with connections like a Pico W's."""

    def connected(stream, _):
        stream.s.setsockopt(socket.SOL_SOCKET, _SO_SNDBUF, 6400)
        _, address, port = socket.sockaddr(stream.e["peername"])
        stream.e["peername"] = socket.inet_ntop(socket.AF_INET, address), port
        return callback(stream, stream)

    return _start_server(connected, "127.0.0.1", port)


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
_start_server, asyncio.start_server = asyncio.start_server, start_server
