"""A board on a USB serial port, reached through mpremote's raw REPL."""

import ast
import io
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial.tools import list_ports

from muxctl.errors import UserError

_RASPBERRY_PI, _MICROPYTHON = 0x2E8A, 0x0005
_HELLO_S = 10
_TIMEOUT_S = 120  # once it has answered; an emulated Pico can take this long to restart
_RESULT = "\x1e"  # sets the result apart from whatever else is printed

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
            "or name its port with --port (make: PORT=)"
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
        self.transport.exec_raw_no_follow(code)
        printed, error = self.transport.follow(timeout=_TIMEOUT_S)
        if error:
            raise UserError(_cause(error.decode(errors="replace")))
        return str(printed.decode(errors="replace").replace("\r\n", "\n"))

    def ask(self, command: str, /, *arguments: Any, **keywords: Any) -> tuple[str, Any]:
        """Call a command of `sw`, such as "video.show". Returns what it printed, and its result."""
        words = [_as_data(argument) for argument in arguments]
        pairs = [f"{_as_data(name)}: {_as_data(value)}" for name, value in keywords.items()]
        words.append("**{" + ", ".join(pairs) + "}")
        answer = self.run(_CALL.format(command=command, arguments=", ".join(words)))
        printed, _, result = answer.rpartition(_RESULT)
        return printed, ast.literal_eval(result.partition("\n")[0])[0]

    def call(self, command: str, /, *arguments: Any, **keywords: Any) -> Any:
        return self.ask(command, *arguments, **keywords)[1]

    def printed_by(self, command: str, /, *arguments: Any, **keywords: Any) -> str:
        return self.ask(command, *arguments, **keywords)[0]

    def soft_reset(self) -> None:
        with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
            self.transport.enter_raw_repl(soft_reset=True, timeout_overall=_TIMEOUT_S)


def _as_data(value: Any) -> str:
    """Source for a value. It is a bytes literal, or JSON in one: data, whatever it holds."""
    if isinstance(value, bytes | bytearray):
        return repr(bytes(value))
    return f"loads({json.dumps(value, ensure_ascii=False).encode(errors='replace')!r})"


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
    last = traceback.strip().splitlines()[-1]
    if last.startswith("NameError") and "'sw'" in last:
        return "tmdsmux is not running on this board; put it there with muxctl deploy"
    return last.removeprefix("ValueError: ")
