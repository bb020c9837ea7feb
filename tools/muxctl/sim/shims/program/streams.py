"""MicroPython's asyncio streams, on a UART or on a real socket that only this computer reaches."""

import asyncio
import select
import socket
from collections.abc import Callable, Coroutine
from contextlib import ExitStack
from typing import Any, Protocol
from weakref import WeakSet

from muxctl.sim.shims.program.loop import Loop

LOOPBACK = "127.0.0.1"
_SEND_BYTES = 6400  # lwIP's TCP_SND_BUF on a Pico W. The host's own would hide a stalled client.

_Job = Coroutine[Any, Any, Any]


class _Device(Protocol):
    """A UART or a socket, never blocking. read() gives None for no data yet, and b"" at the end."""

    def any(self) -> int: ...
    def read(self, count: int, /) -> bytes | None: ...
    def write(self, data: bytes, /) -> int | None: ...


class Stream:
    """Both reader and writer. As in MicroPython, close() does nothing, and wait_closed() closes."""

    def __init__(self, loop: Loop, device: _Device, extra: dict[str, Any] | None = None) -> None:
        self._loop = loop
        self._device = device
        self._extra = extra or {}
        self._unsent = b""

    def get_extra_info(self, name: str) -> Any:
        return self._extra[name]

    async def read(self, count: int = -1) -> bytes:
        if count < 0:
            whole = b""
            while more := await self.read(4096):
                whole += more
            return whole
        while True:
            await self._loop.until(self._device.any)
            if (data := self._device.read(count)) is not None:
                return data

    async def readinto(self, buffer: bytearray) -> int:
        data = await self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    async def readexactly(self, count: int) -> bytes:
        data = b""
        while len(data) < count:
            if not (more := await self.read(count - len(data))):
                raise EOFError
            data += more
        return data

    async def readline(self) -> bytes:
        """As in MicroPython, a line may be of any length."""
        line = b""
        while not line.endswith(b"\n") and (more := await self.read(1)):
            line += more
        return line

    def write(self, data: bytes | str) -> None:
        self._unsent += data.encode() if isinstance(data, str) else data
        self._send()

    async def drain(self) -> None:
        await asyncio.sleep(0)
        while self._unsent:
            await asyncio.sleep(0.001)
            self._send()

    def close(self) -> None:
        pass

    async def wait_closed(self) -> None:
        self._device.close()  # type: ignore[attr-defined]  # a real UART has no close() either

    def _send(self) -> None:
        self._unsent = self._unsent[self._device.write(self._unsent) or 0 :]


class _Socket:
    def __init__(self, real: socket.socket) -> None:
        real.setblocking(False)
        self.real = real
        self.close = real.close

    def any(self) -> bool:
        return self.real.fileno() < 0 or bool(select.select([self.real], [], [], 0)[0])

    def read(self, count: int) -> bytes | None:
        try:
            return self.real.recv(count)
        except BlockingIOError:
            return None

    def write(self, data: bytes) -> int | None:
        try:
            return self.real.send(data)
        except BlockingIOError:
            return None


class _Server:
    def __init__(self, task: asyncio.Task[None]) -> None:
        self._task = task

    def close(self) -> None:
        self._task.cancel()

    async def wait_closed(self) -> None:
        await asyncio.wait([self._task])

    async def __aenter__(self) -> "_Server":
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()
        await self.wait_closed()


async def start_server(
    loop: Loop,
    create_task: Callable[[_Job], asyncio.Task[Any]],
    until_reset: ExitStack,
    callback: Callable[[Stream, Stream], _Job],
    host: str,
    port: int,
    backlog: int = 5,
) -> _Server:
    """The server listens on loopback, whatever `host` is."""
    listener = _Socket(socket.create_server((LOOPBACK, port), backlog=backlog))
    sockets = WeakSet([listener.real])

    @until_reset.callback
    def close_all() -> None:
        for each in sockets:
            each.close()

    async def accept() -> None:
        with listener.real:
            while True:
                await loop.until(listener.any)
                try:
                    client, address = listener.real.accept()
                except OSError:  # the client has already gone
                    continue
                sockets.add(client)
                client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BYTES)
                stream = Stream(loop, _Socket(client), {"peername": address})
                create_task(callback(stream, stream))

    server = _Server(create_task(accept()))
    await asyncio.sleep(0)
    return server
