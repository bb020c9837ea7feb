"""main.py through any number of resets, as main() in MicroPython's ports/rp2/main.c runs it."""

from contextlib import ExitStack

from muxctl.sim.shims.pico import BOOT_MS, Pico
from muxctl.sim.shims.program import source
from muxctl.sim.shims.program.foreground import Foreground
from muxctl.sim.shims.program.library import builtins_for


class Main:
    """`bench.main`. `error` is the last exception that the program left uncaught."""

    def __init__(self, pico: Pico, text: str) -> None:
        self.error: BaseException | None = None
        self._pico = pico
        self._text = text
        self._foreground: Foreground | None = None
        self._until_reset = ExitStack()
        self._imported: dict[str, object] = {}
        self._exited = False

    def __repr__(self) -> str:
        return f"<main.py, {'running' if self.running else 'ended'}>"

    @property
    def running(self) -> bool:
        """Its callbacks go on after it has ended, until a reset."""
        return bool(self._foreground and self._foreground.running)

    @property
    def uses_network(self) -> bool:
        return "network" in self._imported

    def start(self) -> None:
        """It runs in boot.py's globals, once time passes."""
        self._foreground = Foreground(self._pico, self._run)
        self._imported = {}
        built_in = builtins_for(
            self._pico, self._foreground, self._imported, self.report, self._until_reset
        )
        self._pico.globals |= {"__name__": "__main__", "__builtins__": built_in}

    def stop(self) -> None:
        if self._foreground:
            self._foreground.stop()
        self._foreground, self._exited = None, False
        self._until_reset.close()

    def interrupt(self) -> None:
        """A Ctrl-C from the USB port."""
        if self._foreground and self._foreground.running:
            self._foreground.ctrl_c = True
            self.run_ms(1)

    def report(self, error: BaseException) -> None:
        print(source.traceback_of(error), flush=True)
        if not isinstance(error, KeyboardInterrupt):
            self.error = error

    def run_ms(self, ms: float, stride_ms: float = 0) -> None:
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

    def _run(self) -> None:
        try:
            exec(source.compiled(self._text), self._pico.globals)
        except SystemExit:
            self._exited = True
        except (Exception, KeyboardInterrupt) as error:
            self.report(error)
