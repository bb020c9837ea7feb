"""A board on a USB serial port, reached through mpremote's raw REPL."""

import ast
import errno
import io
import json
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from itertools import dropwhile
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial.tools import list_ports

from muxctl import foreground
from muxctl.errors import UserError
from muxctl.foreground import Stopped
from muxctl.terminal import printable

_RASPBERRY_PI, _MICROPYTHON = 0x2E8A, 0x0005  # USB vendor and product IDs
_FIRST_RUN_S = 1  # how long a newly deployed program is watched for an error
_TIMEOUT_S = 120  # once it has answered; an emulated Pico can take this long to restart
_RESULT = "\x1e"  # sets the result apart from whatever else is printed
_END = b"\x04"  # the raw REPL sends this after the output, and again after any traceback

Show = Callable[[str], object]

# Prints a command's result as a Python literal, inside a list so that a string keeps its quotes.
# It sets no global on the board.
_CALL = (
    "(lambda loads: print('\\x1e', [bytes(r) if isinstance(r, bytearray) else r"
    " for r in [sw.{command}({arguments})]], sep=''))(__import__('json').loads)"
)


class OutOfMemory(UserError):
    """Code on the board raised MemoryError."""


def find_port(port: str | None) -> str:
    """The port that was named, or else the only Pico's."""
    if port:
        return port
    found = sorted(
        p.device for p in list_ports.comports() if (p.vid, p.pid) == (_RASPBERRY_PI, _MICROPYTHON)
    )
    if not found:
        raise UserError(
            "no board found: plug in a Pico that has MicroPython 1.24 or later, "
            "or name its port with --port (make: PORT=); muxctl sim --port PATH stands in for one"
        )
    if len(found) > 1:
        raise UserError(
            f"{len(found)} boards found ({', '.join(found)}): choose with --port (make: PORT=)"
        )
    return str(found[0])


class Remote:
    """Made by connect(). `stopped` says what had to be stopped to reach the REPL."""

    def __init__(self, transport: SerialTransport) -> None:
        self.transport = transport
        self.stopped = foreground.take(transport.serial)
        self._was_reset = False

    def run(self, code: str) -> str:
        """Run code on the board, and return what it printed."""
        lines: list[str] = []
        self._run(code, lines.append, _TIMEOUT_S)
        return "".join(line + "\n" for line in lines)

    def call(self, command: str, /, *arguments: Any, **keywords: Any) -> Any:
        """Call a command of `sw`, such as "route" or "video.show", and return its result."""
        return self._call(_source(command, arguments, keywords), lambda _: None, _TIMEOUT_S)

    def follow(self, show: Show, command: str, /, *arguments: Any, **keywords: Any) -> Any:
        """As call(), but `show` gets each line as it is printed, and it may take any time."""
        return self._call(_source(command, arguments, keywords), show, None)

    def printed_by(self, command: str, /, *arguments: Any, **keywords: Any) -> str:
        """As call(), but return what the command printed."""
        lines: list[str] = []
        self._call(_source(command, arguments, keywords), lines.append, _TIMEOUT_S)
        return "".join(line + "\n" for line in lines)

    def soft_reset(self) -> None:
        """Restart the firmware. main.py, if there is one, starts when the connection closes."""
        self._was_reset = True
        foreground.take(self.transport.serial)
        with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
            self.transport.enter_raw_repl(soft_reset=True, timeout_overall=_TIMEOUT_S)

    def warn_of_a_long_stop(self) -> None:
        """For a command that lasts until Ctrl-C."""
        if self.stopped is Stopped.MAIN:
            _tell("main.py is stopped until this command ends. Its callbacks and timers go on.")

    def warn_if_main_is_gone(self) -> None:
        """MicroPython does not record why a main.py that it started has ended."""
        with suppress(UserError):  # the firmware is not running
            if self.stopped is not Stopped.MAIN and self._is_true(foreground.IS_MAIN_GONE):
                _tell(
                    "main.py is not running: it has ended, perhaps with an error, or was stopped. "
                    "To start it and see any error, run mpremote repl and press Ctrl-D."
                )

    def leave(self) -> None:
        """Leave the raw REPL, with main.py running if it was before or if the board was reset."""
        if self.stopped is Stopped.OTHER_CODE:
            _tell("Code that was started from the REPL had to be stopped.")
        if self.stopped is Stopped.MAIN or self._was_reset:
            foreground.take(self.transport.serial)  # a command may have been cut short
            self._start_main()
        else:
            self.transport.exit_raw_repl()

    def _start_main(self) -> None:
        serial = self.transport.serial
        try:
            if not self._is_true("print('main.py' in __import__('os').listdir('/'))"):
                self.transport.exit_raw_repl()
                return
            self.run(foreground.FORGET_MAIN)
        except (UserError, TransportError):  # no firmware, a full heap, or a timer that prints
            foreground.take(serial)
            foreground.reset_into_main(serial)
            _tell("main.py has been restarted, with a soft reset.")
            return
        foreground.run_main(serial)
        if not self._was_reset:
            _tell("main.py was stopped for this command, and has been restarted.")
        elif traceback := foreground.early_traceback(serial, _FIRST_RUN_S):
            _tell("main.py was started, and ended with an error:", *traceback.splitlines())
        else:
            _tell("main.py has been started.")

    def _is_true(self, code: str) -> bool:
        return "True" in self.run(code).splitlines()  # a callback may have printed too

    def _call(self, code: str, show: Show, timeout_s: float | None) -> Any:
        results = []

        def show_or_keep(line: str) -> None:
            if line.startswith(_RESULT):
                results.append(line.removeprefix(_RESULT))
            else:
                show(line)

        self._run(code, show_or_keep, timeout_s)
        try:
            return ast.literal_eval(results[-1])[0]
        except (IndexError, SyntaxError, ValueError):
            raise UserError(
                "the board's answer was garbled; does a program on it print from a timer?"
            ) from None

    def _run(self, code: str, show: Show, timeout_s: float | None) -> None:
        line = bytearray()

        def take(byte: bytes) -> None:
            if byte == b"\n" or (byte == _END and line):
                show(line.removesuffix(b"\r").decode(errors="replace"))
                line.clear()
            elif byte != _END:
                line.extend(byte)

        self.transport.exec_raw_no_follow(code)
        try:
            _, error = self.transport.follow(timeout_s, take)
        except (KeyboardInterrupt, SystemExit, BrokenPipeError):
            with suppress(TransportError):
                foreground.take(self.transport.serial)  # or a link test could go on for an hour
            raise
        if b"\nMemoryError" in b"\n" + error:
            raise OutOfMemory(
                "the board has too little free memory for that; reset it and try again"
            )
        if error:
            raise UserError(_cause(error.decode(errors="replace")))


def _source(command: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> str:
    """The code that calls a command on the board."""
    words = [_as_data(argument) for argument in arguments]
    pairs = [f"{_as_data(name)}: {_as_data(value)}" for name, value in keywords.items()]
    words.append("**{" + ", ".join(pairs) + "}")
    return _CALL.format(command=command, arguments=", ".join(words))


def _as_data(value: Any) -> str:
    """An expression for a value. It travels in a bytes literal, so no text can run as code."""
    if isinstance(value, bytes | bytearray):
        return repr(bytes(value))
    try:
        text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
        return f"loads({text.encode()!r})"
    except UnicodeEncodeError as error:
        around = error.object[max(0, error.start - 20) : error.start + 20]
        raise UserError(f"{around} is not Unicode text; use UTF-8") from None
    except ValueError:
        raise UserError(f"{value} is not a number that a switch can use") from None


@contextmanager
def connect(port: str | None) -> Iterator[Remote]:
    """The board is not reset, and goes on switching. A running main.py is stopped meanwhile."""
    port = find_port(port)
    try:
        transport = SerialTransport(port, timeout=_TIMEOUT_S)
    except (TransportError, ValueError):
        raise UserError(f"{port}: {_why_not_open(port)}") from None
    try:
        with ExitStack() as stack:
            stack.callback(_close, transport)
            stack.enter_context(_unwinding_if_killed())
            remote = Remote(transport)
            stack.callback(_leave, remote)
            yield remote
    except TransportError:
        raise UserError(
            f"{port}: no answer from MicroPython; check the port, or reset the board. "
            "A main.py that catches KeyboardInterrupt and carries on also keeps muxctl out"
        ) from None
    except BrokenPipeError:
        raise
    except OSError:
        raise UserError(
            f"{port}: the connection was lost; plug the board in and try again"
        ) from None


def _leave(remote: Remote) -> None:
    try:
        remote.leave()
    except (TransportError, OSError, UserError):
        if remote.stopped is Stopped.MAIN:
            _tell("main.py was stopped, and could not be restarted: reset the board.")


def _close(transport: SerialTransport) -> None:
    with suppress(OSError):  # the board may have been unplugged
        transport.close()


@contextmanager
def _unwinding_if_killed() -> Iterator[None]:
    """So that main.py is restarted after `timeout`, `kill` or the closing of the terminal too."""
    with ExitStack() as stack:
        may_set_handlers = threading.current_thread() is threading.main_thread()
        for name in ("SIGTERM", "SIGHUP") if may_set_handlers else ():
            number = getattr(signal, name, None)  # Windows has no SIGHUP
            if number and signal.getsignal(number) is signal.SIG_DFL:
                signal.signal(number, lambda received, _: sys.exit(128 + received))
                stack.callback(signal.signal, number, signal.SIG_DFL)
        yield


def _tell(*lines: str) -> None:
    """On standard error, out of the way of any JSON."""
    with suppress(OSError):  # the terminal may have been closed
        print(*map(printable, lines), sep="\n", file=sys.stderr)


def _why_not_open(port: str) -> str:
    if os.name == "posix" and not os.path.exists(port):
        return "no such port; is the board plugged in?"
    if os.name == "posix" and not os.access(port, os.R_OK | os.W_OK):
        return "permission denied; join the group that owns the port"
    return "the port is busy, or is not a serial port; close any terminal that has it open"


def _cause(traceback: str) -> str:
    """A traceback from the board, as a message for the user."""
    lines = traceback.replace("\r\n", "\n").strip().split("\n")
    last = "\n".join(dropwhile(lambda line: line.startswith(("Traceback", "  ")), lines))
    kind, _, message = last.partition(": ")
    if kind == "NameError" and "'sw'" in message:
        return "tmdsmux is not running on this board; put it there with muxctl deploy"
    if kind == "AttributeError" and message.startswith(("no command ", "'Switch' object")):
        return "the firmware on this board is too old for that; update it with muxctl deploy"
    if last in (f"OSError: {errno.ENOSPC}", f"OSError: [Errno {errno.ENOSPC}] ENOSPC"):
        return "the flash is full; delete some of the board's files"
    is_a_sentence = kind in ("ValueError", "OSError", "RuntimeError") and " " in message
    return _shortened(message if is_a_sentence else last)


def _shortened(text: str) -> str:
    """The firmware's message may quote a value of any length."""
    return text if len(text) <= 600 else f"{text[:400]} ... {text[-100:]}"
