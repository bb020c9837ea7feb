"""Runs main.py after each reset, as main() in MicroPython's ports/rp2/main.c does."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from muxctl.main_file import NAME
from muxctl.sim.shims.pico import BOOT_MS, Pico
from muxctl.sim.shims.program import source
from muxctl.sim.shims.program.foreground import Foreground
from muxctl.sim.shims.program.library import Library


class Main:
    """`bench.main`: the user's program, whose files are in the simulated flash.

    `error` is the last exception that the program left uncaught.
    """

    def __init__(self, pico: Pico) -> None:
        self.error: BaseException | None = None
        self.library: Library | None = None  # what the program can import, once the Pico has booted
        self._pico = pico
        self._foreground: Foreground | None = None
        self._until_reset = ExitStack()  # closes the program's sockets and event loop
        self._exited = False  # sys.exit() was called, so a soft reset is due

    def __repr__(self) -> str:
        return f"<main.py, {'running' if self.running else 'ended'}>"

    @property
    def running(self) -> bool:
        """False once main.py has ended. Its callbacks go on after that, until a reset."""
        return bool(self._foreground and self._foreground.running)

    @property
    def globals(self) -> dict[str, Any]:
        """main.py's global variables, since the last reset."""
        return self._pico.globals

    @property
    def uses_network(self) -> bool:
        return bool(self.library and "network" in self.library.imported)

    def start(self, run_main: bool) -> None:
        """Give boot.py's globals the program's built-ins. main.py runs there once time passes."""
        self._start(lambda: self._execfile(NAME), run_main and self._pico.flash.exists(NAME))

    def paste(self, text: str) -> None:
        """Run code that was pasted at the REPL, as muxctl does to restart the program.

        By then muxctl has dropped the program's objects. MicroPython's collector then stops their
        timers and closes their sockets, which is imitated here.
        """
        self.stop()
        for timer in list(self._pico.timers):
            if source.STEP in getattr(timer.callback, "__builtins__", ()):
                timer.deinit()
        self._start(lambda: exec(source.compiled(text, "<stdin>"), self.globals), True)

    def stop(self) -> None:
        if self._foreground:
            self._foreground.stop()
        self._foreground, self._exited = None, False
        self._until_reset.close()

    def interrupt(self) -> None:
        """Deliver a Ctrl-C from the USB port."""
        if self._foreground and self._foreground.running:
            self._foreground.ctrl_c = True
            self.run_ms(1)

    def report(self, error: BaseException) -> None:
        """Print an uncaught exception, as MicroPython does."""
        print(source.traceback_of(error), flush=True)
        if not isinstance(error, KeyboardInterrupt):
            self.error = error

    def run_ms(self, ms: float, stride_ms: float = 0) -> None:
        """As Pico.run_ms(), with the program running meanwhile."""
        pico = self._pico
        end_us = pico.clock.now_us + round(1000 * ms)
        while pico.clock.now_us < end_us:
            if self._foreground and self._foreground.running:
                self._foreground.run_until(end_us, stride_ms)
            else:
                pico.run_to_event(end_us, stride_ms)
            if self._exited:
                print("MPY: soft reboot", flush=True)
                pico.clock.advance(1000 * BOOT_MS)
                pico.boot()

    def _start(self, code: Callable[[], None], running: bool) -> None:
        pico = self._pico
        self._foreground = Foreground(pico, lambda: self._run(code))
        self._foreground.running = running
        self.library = Library(pico, self._foreground, self.report, self._until_reset)
        self.library.builtins["execfile"] = self._execfile
        pico.globals |= {"__name__": "__main__", "__builtins__": self.library.builtins}

    def _execfile(self, path: str) -> None:
        exec(source.compiled(self._pico.flash.read(path).decode(), path), self.globals)

    def _run(self, code: Callable[[], None]) -> None:
        try:
            code()
        except SystemExit:
            self._exited = True
        except (Exception, KeyboardInterrupt) as error:
            self.report(error)
