"""The emulated Pico's USB serial port as a pseudo-terminal, for mpremote and terminal programs."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from muxctl.emulator.console import Console
from muxctl.sim.bench import pseudo_terminal

_SLICE_MS = 1


class SerialPort:
    def __init__(self, console: Console, run_ms: Callable[[float], None]) -> None:
        self._console = console
        self._run_ms = run_ms
        self._cpu = threading.RLock()
        # Python's locks are not fair, so the pump could take _cpu again and again. A thread that
        # waits for _cpu holds this lock meanwhile, which keeps the pump from jumping the queue.
        self._queue = threading.RLock()

    @contextmanager
    def paused(self) -> Iterator[None]:
        with self._queue, self._cpu:
            yield

    @contextmanager
    def opened(self) -> Iterator[str]:
        """Run the Pico in a thread. An error in that thread is raised when the block ends."""
        closing = threading.Event()
        with pseudo_terminal.opened() as terminal, ThreadPoolExecutor(1) as pool:
            pump = pool.submit(self._pump, terminal, closing)
            try:
                yield terminal.name
            finally:
                closing.set()
                pump.result()

    def _pump(self, terminal: pseudo_terminal.PseudoTerminal, closing: threading.Event) -> None:
        while not closing.is_set():
            due = time.monotonic() + _SLICE_MS / 1000
            with self._queue:
                self._cpu.acquire()
            try:
                if typed := terminal.read():
                    self._console.send(typed)
                start = len(self._console.received)
                self._run_ms(_SLICE_MS)
                terminal.write(bytes(self._console.received[start:]))
            finally:
                self._cpu.release()
            terminal.wait_for_input(due - time.monotonic())  # never run ahead of real time
        if typed := terminal.read():  # sent just before closing, such as a deploy's Ctrl-D
            self._console.send(typed)
