"""A Pulse-Eight USB adapter on a simulated wire, so that libCEC can be a device on it.

The framing and the message codes are those of libCEC 6.0.2, in src/libcec/adapter/Pulse-Eight.
This one says that it has firmware 1, which keeps no settings of its own.
"""

import os
import select
import subprocess
import time
import tty
from contextlib import contextmanager

from muxctl.sim.equipment.cec.talker import Message, Talker

START, END, ESCAPE, ESCAPE_OFFSET = 0xFF, 0xFE, 0xFD, 3
FRAME_START, FRAME_DATA, ACCEPTED, SET_ACK_MASK, TRANSMIT, TRANSMIT_EOM = 5, 6, 8, 10, 11, 12
SUCCEEDED, FAILED_ACK, FIRMWARE_VERSION = 16, 18, 21
EOM, ACK = 0x80, 0x40


class Adapter:
    def __init__(self, wire):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.port = os.ttyname(self._slave)
        self._talker = Talker(wire)
        self._mask = 0
        self._incoming = b""
        self._frame = b""
        self._sending = None
        wire.followers.append(self)

    def close(self):
        os.close(self._master)
        os.close(self._slave)

    def pulls_ack(self, header):
        to = header & 15
        return to != 15 and bool(self._mask >> to & 1)

    def hear(self, frame):
        if frame != self._sending and (frame[0] & 15 == 15 or self.pulls_ack(frame[0])):
            for index, byte in enumerate(frame):
                last = EOM if index == len(frame) - 1 else 0
                self._reply((FRAME_DATA if index else FRAME_START) | ACK | last, byte)

    def serve(self, wait_s):
        """Take whatever libCEC writes within that time."""
        if select.select([self._master], [], [], wait_s)[0]:
            *packets, self._incoming = (self._incoming + os.read(self._master, 4096)).split(b"\xfe")
            for packet in packets:
                first, *escaped = packet.rpartition(bytes([START]))[2].split(bytes([ESCAPE]))
                rest = [bytes([part[0] + ESCAPE_OFFSET]) + part[1:] for part in escaped]
                self._obey(b"".join([first, *rest]))

    def _obey(self, packet):
        code, data = packet[0], packet[1:]
        if code == FIRMWARE_VERSION:
            return self._reply(FIRMWARE_VERSION, 0, 1)
        if code == SET_ACK_MASK:
            self._mask = int.from_bytes(data)
        if code in (TRANSMIT, TRANSMIT_EOM):
            self._frame += data
        if code == TRANSMIT_EOM:
            self._sending, self._frame = self._frame, b""
            self._talker.say(Message(self._sending, tries=1, then=self._sent))
        return self._reply(ACCEPTED, code)

    def _sent(self, acknowledged):
        self._sending = None
        self._reply(SUCCEEDED if acknowledged else FAILED_ACK)

    def _reply(self, *body):
        parts = [[ESCAPE, byte - ESCAPE_OFFSET] if byte >= ESCAPE else [byte] for byte in body]
        os.write(self._master, bytes([START, *(byte for part in parts for byte in part), END]))


class Client:
    """cec-client as a player. It keeps real time, so the bench runs no faster while it is there."""

    def __init__(self, bench, adapter, process, log):
        self._bench, self._adapter, self._process, self._log = bench, adapter, process, log

    @property
    def said(self):
        return self._log.read_text(errors="replace")

    def type(self, command):
        self._process.stdin.write(f"{command}\n".encode())
        self._process.stdin.flush()

    def until(self, done, most_s=60):
        deadline = time.monotonic() + most_s
        while not done():
            assert self._process.poll() is None and time.monotonic() < deadline, self.said
            self._adapter.serve(0.002)
            self._bench.wait(ms=5)


@contextmanager
def cec_client(bench, folder, physical_address):
    """`physical_address` is four hex digits."""
    adapter, log = Adapter(bench.cec(1).wire), folder / "cec-client.log"
    command = ["cec-client", "--type", "p", "--osd-name", "libCEC", adapter.port]
    with (
        log.open("wb") as output,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=output) as process,
    ):
        try:
            client = Client(bench, adapter, process, log)
            client.until(lambda: "waiting for input" in client.said)
            client.type(f"pa {physical_address[:2]} {physical_address[2:]}")
            report = f":84:{physical_address[:2]}:{physical_address[2:]}:04"
            client.until(lambda: any(frame.endswith(report) for frame in bench.cec(1).frames))
            yield client
        finally:
            process.kill()
    bench.cec(1).wire.followers.remove(adapter)
    adapter.close()
