"""The emulated Pico's USB serial port as a pseudo-terminal, for mpremote and terminal programs."""

import os
import select
import threading
import time
import tty
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from muxctl.emulator.console import Console

_SLICE_MS = 1


class SerialPort:
    def __init__(self, console: Console, run_ms: Callable[[float], None]) -> None:
        self._console = console
        self._run_ms = run_ms
        self._cpu = threading.RLock()
        # Locks are not fair. Whoever waits for the CPU holds this, and so gets it next.
        self._queue = threading.RLock()

    @contextmanager
    def paused(self) -> Iterator[None]:
        with self._queue, self._cpu:
            yield

    @contextmanager
    def opened(self) -> Iterator[str]:
        """Run the Pico in a thread. An error there, such as a model's, is raised on leaving."""
        # The terminal's end stays open here, so that programs can come and go.
        ours, terminal = os.openpty()
        closing = threading.Event()
        try:
            tty.setraw(terminal)
            os.set_blocking(ours, False)
            with ThreadPoolExecutor(1) as pool:
                pump = pool.submit(self._pump, ours, closing)
                try:
                    yield os.ttyname(terminal)
                finally:
                    closing.set()
                    pump.result()
        finally:
            os.close(ours)
            os.close(terminal)

    def _pump(self, ours: int, closing: threading.Event) -> None:
        unwritten = bytearray()
        while not closing.is_set():
            due = time.monotonic() + _SLICE_MS / 1000
            with self._queue:
                self._cpu.acquire()
            try:
                with suppress(BlockingIOError):
                    self._console.send(os.read(ours, 4096))
                start = len(self._console.received)
                self._run_ms(_SLICE_MS)
                unwritten += self._console.received[start:]
            finally:
                self._cpu.release()
            if unwritten:
                with suppress(BlockingIOError):
                    del unwritten[: os.write(ours, unwritten)]
            # An idle slice is over at once: wait out the rest of it, unless there is input.
            select.select([ours], [], [], max(0, due - time.monotonic()))
