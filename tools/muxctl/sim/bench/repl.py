"""`muxctl sim`: a REPL with `sw` and `bench`."""

import ast
import builtins
import code
import signal
import sys
import threading
from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from types import CodeType
from typing import Any

from muxctl.sim.bench import Bench

_PICO_MODULES = ("machine", "micropython", "time", "rp2", "framebuf", "tmdsmux")
_TYPING_MS = 100


class Repl(code.InteractiveConsole):
    """Simulated time stands still unless something moves it.

    So that a piped line sees the effect of the one before, 100 ms pass after a cable is moved,
    unless the script takes charge of the time by calling bench.wait() next.
    """

    def __init__(self, bench: Bench, lock: AbstractContextManager[Any] | None = None) -> None:
        scope = {"__name__": "__main__", "sw": bench.sw, "bench": bench}
        super().__init__(scope | {"__builtins__": vars(builtins) | {"__import__": self._import}})
        self.failed = self._running = False
        self._bench = bench
        self._lock = lock or threading.Lock()

    def talk(self) -> None:
        with suppress(ImportError):
            import readline
            import rlcompleter

            readline.set_completer(rlcompleter.Completer(dict(self.locals)).complete)
            readline.parse_and_bind("tab: complete")
        signal.signal(signal.SIGINT, self._interrupt)
        self.interact("Try sw.help() and bench.help(). Ctrl-D leaves.", "")

    def _interrupt(self, *_: object) -> None:
        # A wait is nearly all polls, and a poll swallows KeyboardInterrupt.
        if not (self._running and self._bench.pico.in_callback):
            raise KeyboardInterrupt
        self._bench.pico.ctrl_c = True

    def run_lines(self, lines: Iterable[str]) -> int:
        """Run a script, in which a block need not end with a blank line. Returns its length."""
        count, pending = 0, ""
        for count, line in enumerate(lines, 1):  # noqa: B007
            line = line.removeprefix("\ufeff").rstrip("\r\n")
            goes_on = not line[:1].strip() or line.startswith(("el", "except", "finally", "#"))
            if pending and not goes_on and _is_whole(pending):
                pending = self._finish(pending)
            if pending or line.strip():
                pending += line + "\n"
                if pending == line + "\n" and not self.runsource(line, "<stdin>"):
                    pending = ""
        self._finish(pending)
        return count

    def _finish(self, source: str) -> str:
        try:
            for statement in ast.parse(source, "<stdin>").body:
                self.runcode(compile(ast.Interactive([statement]), "<stdin>", "single"))
        except SyntaxError:
            self.showsyntaxerror("<stdin>")
        return ""

    def runcode(self, code: CodeType) -> None:
        with self._lock:
            try:
                self._running = True
                if self._bench.just_moved and "wait" not in code.co_names:
                    self._bench.wait(ms=_TYPING_MS)
                exec(code, self.locals)
                self._bench.check()
            except SystemExit:
                raise
            except KeyboardInterrupt:
                self.failed = True
                self.write("KeyboardInterrupt\n")
            except BaseException:
                self.showtraceback()
            finally:
                self._running = False
        sys.stdout.flush()

    def showtraceback(self) -> None:
        self.failed = True
        sys.stdout.flush()
        error = sys.exc_info()[1]
        if isinstance(error, ValueError | OSError):  # the message says all
            self.write(f"{type(error).__name__}: {error}\n")
        else:
            super().showtraceback()

    def showsyntaxerror(self, filename: str | None = None, **more: Any) -> None:
        self.failed = True
        super().showsyntaxerror(filename, **more)

    def _import(self, name: str, *more: Any) -> Any:
        if name.partition(".")[0] in _PICO_MODULES:
            return self._bench.pico.loader.import_(name, *more)
        return __import__(name, *more)


def _is_whole(source: str) -> bool:
    try:
        ast.parse(source)
    except SyntaxError:
        return False
    return True
