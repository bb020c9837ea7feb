"""The control protocol over TCP, for a Pico W. It has not been tried with a real radio.

The protocol has no password and no encryption. So only the addresses in ALLOWED are served, and
the port belongs on a network that you trust.
"""

import asyncio
from asyncio import StreamReader, StreamWriter

import network

from tmdsmux.switch import Switch

sw: Switch = globals()["sw"]  # boot.py has made it; this line gives it a type

SSID, KEY = "your network", "its password"
ALLOWED = ("127.0.0.1",)  # for the simulator: put your control system's address here
PORT = 4001  # pyblackbird knows no other
MAX_CLIENTS = 3
MAX_LINE = 64

clients: list[asyncio.Task] = []  # the one that has been silent longest comes first


async def talk(reader: StreamReader, writer: StreamWriter, task: asyncio.Task) -> None:
    writer.write(b"tmdsmux\r\n")  # pyblackbird waits for a greeting
    line = b""
    while len(line) < MAX_LINE:
        await writer.drain()  # a client that does not read holds up only its own task
        byte = await reader.read(1)  # readline() has no limit
        if not byte:
            return
        line += byte
        if byte in b".;\r\n":
            if line.strip():
                clients.remove(task)
                clients.append(task)
                writer.write(sw.control(line).encode())
            line = b""


async def serve(reader: StreamReader, writer: StreamWriter) -> None:
    task = asyncio.current_task()
    try:
        if task and writer.get_extra_info("peername")[0] in ALLOWED:
            clients.append(task)
            if len(clients) > MAX_CLIENTS:
                clients.pop(0).cancel()  # so clients that have vanished never keep a new one out
            await talk(reader, writer, task)
    except OSError:
        pass  # the client has gone
    finally:
        if task in clients:
            clients.remove(task)
        writer.close()
        await writer.wait_closed()


async def main() -> None:
    wlan = network.WLAN(network.STA_IF)
    wlan.active(True)
    await asyncio.start_server(serve, "0.0.0.0", PORT)
    while True:
        if not wlan.isconnected():
            wlan.connect(SSID, KEY)
        await asyncio.sleep(30)


asyncio.run(main())
