"""The emulated Pico's USB port, as other programs see it."""

import threading
from pathlib import Path
from types import SimpleNamespace

from muxctl.emulator.serial_port import SerialPort
from muxctl.sim.bench import pseudo_terminal


def test_what_is_written_just_before_the_port_closes_still_arrives():
    sent, closing = [], threading.Event()
    port = SerialPort(SimpleNamespace(send=sent.append), run_ms=None)
    with pseudo_terminal.opened() as terminal:
        Path(terminal.name).write_bytes(b"\x04")
        terminal.wait_for_input(10)
        closing.set()
        port._pump(terminal, closing)
    assert sent == [b"\x04"]
