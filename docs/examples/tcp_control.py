"""The control protocol over TCP, for a Pico W. It has not been tried with a real radio.

The protocol has no password and no encryption. So only the addresses in ALLOWED are served, and
the port belongs on a network that you trust.
"""

import asyncio
import time
from asyncio import StreamReader, StreamWriter

import network

from tmdsmux.switch import Switch

sw: Switch = globals()["sw"]  # boot.py made sw; this line only gives it a type

SSID, KEY = "your network", "its password"
ALLOWED = ("127.0.0.1",)  # for the simulator: put your control system's address here
PORT = 4001  # pyblackbird always connects to this port
MAX_CLIENTS = 3
MAX_COMMAND = 64  # a client that sends more bytes without ending a command is disconnected

# After these replies the serial control port skips the rest of the line, so that noise is never
# taken for a command. A pause ends the line too, for clients that send no CR.
NOT_UNDERSTOOD = ("Error: unknown command\r", "Error: command too long\r")
PAUSE_MS = 300

clients: list[asyncio.Task] = []  # the client that has been silent longest comes first


async def talk(reader: StreamReader, writer: StreamWriter, task: asyncio.Task) -> None:
    writer.write(b"tmdsmux\r\n")  # pyblackbird waits for a greeting
    await writer.drain()
    command, skipping = b"", False
    while True:
        waiting_since = time.ticks_ms()
        data = await reader.read(MAX_COMMAND)  # readline() would take a line of any length
        if not data:
            return
        if time.ticks_diff(time.ticks_ms(), waiting_since) > PAUSE_MS:
            skipping = False
        for byte in data:
            if skipping:
                skipping = chr(byte) not in "\r\n"
                continue
            command += bytes([byte])
            if chr(byte) in ".;\r\n":
                if command.strip():
                    clients.remove(task)
                    clients.append(task)
                    reply = sw.control(command)
                    skipping = reply in NOT_UNDERSTOOD and chr(byte) in ".;"
                    writer.write(reply.encode())
                    await writer.drain()  # a client that does not read holds up only its own task
                command = b""
            elif len(command) == MAX_COMMAND:
                return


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
