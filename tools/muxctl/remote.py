"""A board on a USB serial port, reached through mpremote's raw REPL."""

import ast
import io
import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from itertools import dropwhile
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial.tools import list_ports

from muxctl.errors import UserError

_RASPBERRY_PI, _MICROPYTHON = 0x2E8A, 0x0005
_HELLO_S = 10
_TIMEOUT_S = 120  # once it has answered; an emulated Pico can take this long to restart
_RESULT = "\x1e"  # sets the result apart from whatever else is printed
_CTRL_C, _END = b"\x03", b"\x04"

Show = Callable[[str], object]

# It leaves no name behind in the board's globals. A list prints as a literal, bytes included.
_CALL = (
    "(lambda loads: print('\\x1e', [bytes(r) if isinstance(r, bytearray) else r"
    " for r in [sw.{command}({arguments})]], sep=''))(__import__('json').loads)"
)


def find_port(port: str | None) -> str:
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
    def __init__(self, transport: SerialTransport) -> None:
        self.transport = transport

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
        lines: list[str] = []
        self._call(_source(command, arguments, keywords), lines.append, _TIMEOUT_S)
        return "".join(line + "\n" for line in lines)

    def soft_reset(self) -> None:
        with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
            self.transport.enter_raw_repl(soft_reset=True, timeout_overall=_TIMEOUT_S)

    def _call(self, code: str, show: Show, timeout_s: float | None) -> Any:
        results = []

        def sort(line: str) -> None:
            if line.startswith(_RESULT):
                results.append(line.removeprefix(_RESULT))
            else:
                show(line)

        self._run(code, sort, timeout_s)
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
        except (KeyboardInterrupt, BrokenPipeError):
            self.transport.serial.write(_CTRL_C)  # or a link test would keep its output for an hour
            raise
        if error:
            raise UserError(_cause(error.decode(errors="replace")))


def _source(command: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> str:
    words = [_as_data(argument) for argument in arguments]
    pairs = [f"{_as_data(name)}: {_as_data(value)}" for name, value in keywords.items()]
    words.append("**{" + ", ".join(pairs) + "}")
    return _CALL.format(command=command, arguments=", ".join(words))


def _as_data(value: Any) -> str:
    """Source for a value. It is a bytes literal, or JSON in one: data, whatever it holds."""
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
    """The board is not reset, and switches on meanwhile."""
    port = find_port(port)
    try:
        transport = SerialTransport(port, timeout=_HELLO_S)
    except (TransportError, ValueError):
        raise UserError(f"{port}: {_why_not_open(port)}") from None
    try:
        with redirect_stdout(io.StringIO()):
            transport.enter_raw_repl(soft_reset=False)
        transport.serial.timeout = _TIMEOUT_S
        yield Remote(transport)
    except TransportExecError as error:
        raise UserError(f"{port}: {_cause(error.error_output)}") from None
    except TransportError:
        raise UserError(
            f"{port}: no answer from MicroPython; check the port, or reset the board"
        ) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        if error.errno == 28:
            raise UserError(f"{port}: the board's flash is full; delete some files") from None
        raise UserError(
            f"{port}: the connection was lost; plug the board in and try again"
        ) from None
    finally:
        with suppress(OSError):
            if transport.in_raw_repl:
                transport.exit_raw_repl()
        with suppress(OSError):
            transport.close()


def _why_not_open(port: str) -> str:
    if os.name == "posix" and not os.path.exists(port):
        return "no such port; is the board plugged in?"
    if os.name == "posix" and not os.access(port, os.R_OK | os.W_OK):
        return "permission denied; join the group that owns the port"
    return "the port is busy, or is not a serial port; close any terminal that has it open"


def _cause(traceback: str) -> str:
    lines = traceback.replace("\r\n", "\n").strip().split("\n")
    last = "\n".join(dropwhile(lambda line: line.startswith(("Traceback", "  ")), lines))
    kind, _, message = last.partition(": ")
    if kind == "NameError" and "'sw'" in message:
        return "tmdsmux is not running on this board; put it there with muxctl deploy"
    if kind == "AttributeError" and message.startswith(("no command ", "'Switch' object")):
        return "the firmware on this board is too old for that; update it with muxctl deploy"
    if kind == "MemoryError":
        return "the board has too little free memory for that; reset it and try again"
    is_a_sentence = kind in ("ValueError", "OSError", "RuntimeError") and " " in message
    return _shortened(message if is_a_sentence else last)


def _shortened(text: str) -> str:
    """A message may quote a value of any length."""
    return text if len(text) <= 600 else f"{text[:400]} ... {text[-100:]}"
