"""The simulated Pico's USB port. It speaks MicroPython's raw REPL, as muxctl and mpremote do.

The protocol is that of pyexec_raw_repl() in MicroPython's shared/runtime/pyexec.c. Code that is
sent here has the Pico's globals, with `bench` added. Its `open` and `os` use the simulated flash.
"""

import sys
import threading
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any

from muxctl.sim.bench import Bench
from muxctl.sim.bench.pseudo_terminal import PseudoTerminal

_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D, _CTRL_E = 1, 2, 3, 4, 5
_BANNER = b"raw REPL; CTRL-B to exit\r\n>"
_GREETING = b'Type "help()" for more information.\r\n>>> '  # sent when main.py has ended
_NO_PROMPT = b"This is muxctl sim. Its prompt is in the terminal where it was started.\r\n"
_COPYING = b"\nw=f.write"  # how mpremote starts to write a file
_NO_COPYING = "muxctl sim takes no files; to run a program, start it with --main FILE"
_LISTEN_US = 20_000  # how often running code looks for a Ctrl-C


class RawRepl:
    def __init__(self, bench: Bench, port: PseudoTerminal) -> None:
        self._bench = bench
        self._port = port
        self._raw = False
        self._pasting = False
        self._interrupted = False  # main.py has been sent a Ctrl-C, and has not yet ended
        self._heard = bytearray()
        self._source = bytearray()
        self._running: object = None

    def serve(self) -> None:
        """Act on all that has arrived."""
        self._heard += self._port.read()
        while not self._wait_for_program() and self._heard:
            self._take(self._heard.pop(0))
        self._port.write()

    def _wait_for_program(self) -> bool:
        """Pass any Ctrl-C on to main.py, and return True if main.py still runs.

        There is no REPL meanwhile. Bytes wait, and a Ctrl-C drops those that came before it.
        """
        main = self._bench.main
        if not main or self._raw:
            return False
        if main.running and _CTRL_C in self._heard:
            del self._heard[: self._heard.index(_CTRL_C) + 1]
            self._interrupted = True
            main.interrupt()
        if self._interrupted and not main.running:
            self._interrupted = False
            self._port.write(_GREETING)
        return main.running

    def _paste(self, byte: int) -> None:
        self._pasting = byte not in (_CTRL_C, _CTRL_D)
        self._port.write(bytes([byte]) if self._pasting else b"\r\n")
        if self._pasting:
            self._source.append(byte)
        elif byte == _CTRL_D and self._bench.main:
            self._bench.main.paste(self._source.decode(errors="replace"))

    def _take(self, byte: int) -> None:
        if self._pasting:
            self._paste(byte)
            return
        if byte == _CTRL_E and not self._raw:
            self._pasting = True
        elif byte == _CTRL_A:
            self._port.unsent.clear()  # this output was for a client that has gone
            self._port.write(_BANNER)  # this also declines a request for raw-paste mode
            self._raw = True
        elif byte == _CTRL_C:
            if self._bench.main:
                self._bench.main.interrupt()
        elif byte == _CTRL_D and not self._raw:
            self._port.write(b"MPY: soft reboot\r\n" + self._run(self._bench.soft_reset))
        elif not self._raw:
            self._port.write(_NO_PROMPT if byte == ord("\r") else b"")
        elif byte == _CTRL_B:
            self._raw = False
        elif byte == _CTRL_D and self._source:
            self._port.write(b"OK")
            error = self._run(self._execute)
            self._port.write(b"\x04" + error + b"\x04>")
        elif byte == _CTRL_D:
            self._port.write(b"OK\r\nMPY: soft reboot\r\n")
            self._port.write(self._run(self._soft_reset) + _BANNER)
        else:
            self._source.append(byte)
            return
        self._source.clear()

    def _soft_reset(self) -> None:
        self._bench.pico.boot(raw_repl=True)
        self._bench.check()

    def _execute(self) -> None:
        if _COPYING in self._source:
            raise RuntimeError(_NO_COPYING)
        scope = self._bench.pico.globals
        scope |= {"bench": self._bench, "__simulated__": True}
        exec(compile(self._source, "<stdin>", "exec"), scope)

    def _run(self, job: Callable[[], object]) -> bytes:
        """Run a job with its output sent to the port. Returns its traceback, or no bytes."""
        self._running = job
        self._listen(job)
        try:
            with redirect_stdout(_Diverted(self._port.write)):
                job()
        except BaseException as error:
            text = f"Traceback (most recent call last):\n{type(error).__name__}: {error}\n"
            return _on_the_wire(text)
        finally:
            self._running = None
            self._bench.pico.ctrl_c = False
        return b""

    def _listen(self, job: object) -> None:
        """Look for a Ctrl-C while a job lets simulated time pass, as a link test does."""
        if self._running is not job:
            return
        self._heard += self._port.read()
        if _CTRL_C in self._heard:
            del self._heard[: self._heard.index(_CTRL_C) + 1]
            self._bench.pico.ctrl_c = True
        clock = self._bench.clock
        clock.at(clock.now_us + _LISTEN_US, lambda: self._listen(job))


class _Diverted:
    """Replaces standard output. What this thread prints goes to `send`."""

    def __init__(self, send: Callable[[bytes], None]) -> None:
        self._send = send
        self._thread = threading.current_thread()
        self._stdout = sys.stdout

    def write(self, text: str) -> int:
        if threading.current_thread() is not self._thread:
            return self._stdout.write(text)
        self._send(_on_the_wire(text))
        return len(text)

    def flush(self) -> None:
        self._stdout.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stdout, name)


def _on_the_wire(text: str) -> bytes:
    return text.replace("\n", "\r\n").encode(errors="backslashreplace")
