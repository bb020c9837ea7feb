"""Running a bench at the pace of the wall clock, with its serial ports on pseudo-terminals."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from muxctl.sim.bench import Bench, pseudo_terminal
from muxctl.sim.bench.pseudo_terminal import PseudoTerminal
from muxctl.sim.bench.raw_repl import RawRepl
from muxctl.sim.bench.rig import DatasheetViolation

_STEP_S = 0.005
_MAX_CATCH_UP_S = 0.1
_AHEAD_BYTES = 128  # the most that is queued for the control port; a faster sender has to wait


@contextmanager
def real_time(
    bench: Bench, control_port: Path | None = None, usb: Path | None = None
) -> Iterator[threading.Lock]:
    """Time runs in a thread. Hold the lock that this yields while touching the bench."""
    lock, stop = threading.Lock(), threading.Event()
    ports: list[Callable[[], None]] = []
    with ExitStack() as stack:
        if control_port:
            wire = stack.enter_context(pseudo_terminal.linked(control_port))
            ports.append(partial(_carry, bench, wire))
        if usb:
            ports.append(RawRepl(bench, stack.enter_context(pseudo_terminal.linked(usb))).serve)
        thread = threading.Thread(target=_run, args=(bench, ports, lock, stop), daemon=True)
        thread.start()
        try:
            yield lock
        finally:
            stop.set()
            thread.join(timeout=1)  # code from the USB port may be running, and never end


def _run(
    bench: Bench, ports: list[Callable[[], None]], lock: threading.Lock, stop: threading.Event
) -> None:
    last = time.monotonic()
    while not stop.wait(_STEP_S):
        with lock:
            now = time.monotonic()
            elapsed_s, last = min(now - last, _MAX_CATCH_UP_S), now
            try:
                bench.wait(s=elapsed_s)
            except DatasheetViolation as violation:
                print(f"Datasheet rule broken: {violation}", file=sys.stderr)
            except Exception as error:  # from a user's timer, which MicroPython also survives
                print(f"In a callback: {type(error).__name__}: {error}", file=sys.stderr)
            for serve in ports:
                serve()


def _carry(bench: Bench, wire: PseudoTerminal) -> None:
    """Move bytes both ways. A pseudo-terminal has no baud rate, so the switch's rate is used."""
    pico = bench.pico
    if pico.uart:
        pico.serial.baud = bench.sw.settings().get("baud", pico.serial.baud)
    if len(pico.serial.wire.waiting) < _AHEAD_BYTES:
        pico.uart_send(wire.read(_AHEAD_BYTES))
    wire.write(bytes(pico.uart_received))
    wire.unsent.clear()  # as on a real wire, bytes that nobody reads are lost
    pico.uart_received.clear()
