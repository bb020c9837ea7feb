"""Running a bench at the pace of the wall clock, with its control port on a pseudo-terminal."""

import os
import sys
import threading
import time
import tty
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from muxctl.errors import UserError
from muxctl.sim.bench import Bench
from muxctl.sim.bench.rig import DatasheetViolation

_STEP_S = 0.005
_MAX_CATCH_UP_S = 0.1


@contextmanager
def real_time(bench: Bench, control_port: Path | None) -> Iterator[threading.Lock]:
    """Time runs in a thread. Hold the lock that this yields while touching the bench."""
    lock, stop = threading.Lock(), threading.Event()
    with ExitStack() as stack:
        wire = stack.enter_context(_pseudo_terminal(control_port)) if control_port else None
        thread = threading.Thread(target=_run, args=(bench, wire, lock, stop), daemon=True)
        thread.start()
        try:
            yield lock
        finally:
            stop.set()
            thread.join()


def _run(bench: Bench, wire: int | None, lock: threading.Lock, stop: threading.Event) -> None:
    last = time.monotonic()
    while not stop.wait(_STEP_S):
        with lock:
            now = time.monotonic()
            elapsed_s, last = min(now - last, _MAX_CATCH_UP_S), now
            if wire is not None:
                with suppress(BlockingIOError):  # no faster than 9600 baud can carry
                    bench.pico.uart_send(os.read(wire, max(1, int(960 * elapsed_s))))
            try:
                bench.wait(s=elapsed_s)
            except DatasheetViolation as violation:
                print(f"Datasheet rule broken: {violation}", file=sys.stderr)
            if wire is not None and bench.pico.uart_received:
                with suppress(BlockingIOError):  # nobody is listening
                    os.write(wire, bench.pico.uart_received)
                bench.pico.uart_received.clear()


@contextmanager
def _pseudo_terminal(link: Path) -> Iterator[int]:
    ours, theirs = os.openpty()
    try:
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        name = os.ttyname(theirs)
        if link.is_symlink() and (not link.exists() or os.readlink(link) == name):
            link.unlink()  # left by a run that was killed
        try:
            link.symlink_to(name)
        except OSError as error:
            raise UserError(
                f"{link}: cannot make the control port there: {error.strerror}"
            ) from None
        try:
            yield ours
        finally:
            link.unlink(missing_ok=True)
    finally:
        os.close(ours)
        os.close(theirs)
