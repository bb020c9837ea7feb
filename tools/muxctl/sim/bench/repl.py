"""`muxctl sim`: a REPL with `sw` and `bench`."""

import ast
import builtins
import code
import codeop
import inspect
import linecache
import pydoc
import signal
import sys
import threading
import traceback
from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from types import CodeType
from typing import Any

from muxctl.resources import FIRMWARE
from muxctl.sim.bench import Bench
from muxctl.sim.bench.prompt import line_editing

_PICO_MODULES = ("machine", "micropython", "time", "rp2", "framebuf", "tmdsmux")
_TYPING_MS = 100
_FILE = "<sim>"  # all that has been typed, as one file, for tracebacks to quote
_OUR_CODE = (str(Path(__file__).resolve().parents[2]), str(FIRMWARE), threading.__file__)

_HELP = """\
sw is the switch, as at a Pico's own REPL.            help(sw) lists its commands.
bench is all around it: cables, displays and time.    help(bench) lists what you can do to them.
help(sw.route) explains one command. Tab completes, Up recalls a line, and Ctrl-D leaves.

  bench.plug(4)               plug a source in to input 4
  sw.route(4, output=1)       show it
  bench.display(1).source     what the display really receives"""


class Repl(code.InteractiveConsole):
    """The prompt. With piped input, simulated time passes only when a line makes it pass.

    So that a piped line sees the effect of the one before, 100 ms pass after a cable is moved,
    unless the script takes charge of the time by calling bench.wait() next.
    """

    def __init__(self, bench: Bench, lock: AbstractContextManager[Any] | None = None) -> None:
        changed = {"__import__": self._import, "help": _Help(bench)}
        self._scope: dict[str, Any] = {"__name__": "__main__", "sw": bench.sw, "bench": bench}
        self._scope["__builtins__"] = _Builtins(bench, vars(builtins) | changed)
        super().__init__(self._scope)
        self.failed = self._running = False
        self._bench = bench
        self._lock = lock or threading.Lock()
        self._lines: list[str] = []

    def talk(self, history: Path | None = None) -> None:
        signal.signal(signal.SIGINT, self._interrupt)
        with line_editing(self._scope, history):
            self.interact("Try help(), sw.help() and bench.help(). Ctrl-D leaves.", "")

    def _interrupt(self, *_: object) -> None:
        # bench.wait() spends most of its time in polls, and a poll swallows KeyboardInterrupt.
        if not (self._running and self._bench.pico.in_callback):
            raise KeyboardInterrupt
        self._bench.pico.ctrl_c = True

    def run_lines(self, lines: Iterable[str]) -> int:
        """Run a script, and return how many lines it had. A block needs no blank line after it."""
        count, pending = 0, ""
        for count, line in enumerate(lines, 1):  # noqa: B007
            line = line.removeprefix("\ufeff").rstrip("\r\n")
            goes_on = not line[:1].strip() or line.startswith(("el", "except", "finally", "#"))
            if pending and not goes_on and _is_whole(pending):
                self._run(pending)
                pending = ""
            if pending or self.runsource(line):
                pending += line + "\n"
        if pending:
            self._run(pending)
        return count

    def runsource(self, source: str, filename: str = _FILE, symbol: str = "single") -> bool:
        """Run `source`, or return True if it needs more lines."""
        try:
            if codeop.compile_command(source, _FILE) is None:
                return True
        except (SyntaxError, ValueError, OverflowError):
            pass  # _run() reports the error, with the right line number
        self._run(source)
        return False

    def _run(self, source: str) -> None:
        in_place = "\n" * len(self._lines) + source
        self._lines += [line + "\n" for line in source.removesuffix("\n").split("\n")]
        linecache.cache[_FILE] = (0, None, self._lines, _FILE)
        try:
            statements = ast.parse(in_place, _FILE).body
            codes = [compile(ast.Interactive([each]), _FILE, "single") for each in statements]
        except (SyntaxError, ValueError, OverflowError) as error:
            self._report(error.with_traceback(None))
            return
        for each in codes:
            if not self._succeeds(each):
                break

    def _succeeds(self, code: CodeType) -> bool:
        with self._lock:
            try:
                self._running = True
                if self._bench.just_moved and "wait" not in code.co_names:
                    self._bench.wait(ms=_TYPING_MS)
                exec(code, self._scope)
                self._bench.check()
            except SystemExit:
                raise
            except BaseException as error:
                self._report(error)
                return False
            finally:
                self._running = False
                sys.stdout.flush()
        return True

    def _report(self, error: BaseException) -> None:
        """A traceback of the user's own lines. traceback.print_last() gives the whole of it."""
        self.failed = True
        sys.last_type, sys.last_value, sys.last_traceback = type(error), error, error.__traceback__
        vars(sys)["last_exc"] = error
        sys.stdout.flush()
        self.write(
            "".join(_users_part(traceback.TracebackException.from_exception(error)).format())
        )

    def _import(self, name: str, *more: Any) -> Any:
        library = self._bench.main and self._bench.main.library
        if library and library.importer.owns(name):
            return library.importer.import_(name, *more)
        if name.partition(".")[0] in _PICO_MODULES:
            return self._bench.pico.loader.import_(name, *more)
        return __import__(name, *more)


class _Builtins(dict[str, Any]):
    """CPython's built-ins, and after them main.py's globals, which a Pico's REPL sees too."""

    def __init__(self, bench: Bench, names: dict[str, Any]) -> None:
        super().__init__(names)
        self._bench = bench

    def __missing__(self, name: str) -> Any:
        return (self._bench.pico.globals if self._bench.main else {})[name]


class _Help:
    """`help`. CPython's would start a prompt of its own, and stop the simulated time meanwhile."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench

    def __repr__(self) -> str:
        return _HELP

    def __call__(self, subject: Any = ...) -> None:
        if subject is ...:
            print(_HELP)
        elif subject is self._bench or subject is self._bench.sw:
            subject.help()
        elif inspect.ismethod(subject):
            signature = inspect.signature(subject)
            bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
            print(f"{subject.__name__}{inspect.Signature(bare)}\n{inspect.getdoc(subject) or ''}")
        else:
            print(pydoc.plain(pydoc.render_doc(subject)))


def _users_part(report: traceback.TracebackException) -> traceback.TracebackException:
    """Remove the simulator's and the firmware's frames, and chained errors that have no others."""
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(_OUR_CODE)]
    if report.__cause__ and not _users_part(report.__cause__).stack:
        report.__cause__ = None
    if report.__context__ and not _users_part(report.__context__).stack:
        report.__context__ = None
    return report


def _is_whole(source: str) -> bool:
    try:
        ast.parse(source)
    except (SyntaxError, ValueError):
        return False
    return True
