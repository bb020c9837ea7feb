"""The control port: a UART, cut into commands for blackbird.py."""

from machine import UART, Pin
from micropython import const

from tmdsmux.fronts.blackbird import answer
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller

_MAX_COMMAND = const(48)
_BYTES_PER_POLL = const(64)  # 9600 baud brings ten in 10 ms
_SKIP_MS = const(300)
_TYPING_MS = const(5000)  # after which half a command was noise


class ControlPort:
    """A command ends at "." or ";". After one that is not understood, the rest of the line is
    skipped, so that noise earns one error and is never mistaken for a command.

    A poll runs at most one command, and none until the last reply has gone.
    """

    def __init__(self, wiring: list[int], core: Controller) -> None:
        self._core = core
        block, tx, rx = wiring
        self._baud: int = core.prefs["settings"]["baud"]
        self._uart = UART(
            block, self._baud, tx=Pin(tx), rx=Pin(rx), timeout=0, rxbuf=256, txbuf=128
        )
        self._byte = bytearray(1)
        self._command = bytearray()
        self._skipping = False
        self._silence = Countdown()  # it ends a line too, for clients that send no CR
        core.poller.tasks.append(self)
        core.poller.wakers.append(self._uart.any)
        core.poller.on_clock.append(self._forget_baud)

    def busy(self) -> bool:
        wrong_rate = self._baud != self._core.prefs["settings"]["baud"]
        return bool(wrong_rate or self._uart.any() or self._silence.running)

    def poll(self) -> None:
        uart = self._uart
        baud = self._core.prefs["settings"]["baud"]
        if baud != self._baud and uart.txdone():
            uart.init(baud)
            self._baud = baud
        if not uart.any():
            if self._silence.expired():
                self._end_line()
            return
        if not uart.txdone():
            return
        for _ in range(_BYTES_PER_POLL):
            if not (uart.any() and uart.readinto(self._byte)):
                return
            reply = self._take(self._byte[0])
            self._silence.stop()
            if self._skipping or self._command:
                self._silence.start(_SKIP_MS if self._skipping else _TYPING_MS)
            if reply:
                uart.write(reply.encode() + b"\r")
                return

    def _forget_baud(self) -> None:
        """machine.freq() can move the UART's clock, so its divider is worked out again."""
        self._baud = 0

    def _take(self, byte: int) -> str | None:
        command = self._command
        if byte in (10, 13):
            self._end_line()
            return "Error: unfinished command" if command else None
        if self._skipping or not (command or _may_begin(byte)):
            return None
        command.append(byte)
        if not 32 <= byte < 127:
            return self._skip("Error: unknown command")
        if len(command) > _MAX_COMMAND:
            return self._skip("Error: command too long")
        if byte not in (46, 59):
            return None
        self._command = bytearray()
        return answer(self._core, bytes(command).decode()) or self._skip("Error: unknown command")

    def _skip(self, reply: str) -> str:
        self._command = bytearray()
        self._skipping = True
        return reply

    def _end_line(self) -> None:
        self._command = bytearray()
        self._skipping = False


def _may_begin(byte: int) -> bool:
    """Opening a serial port often sends a stray byte or two, which no command starts with.

    A minus sign is not skipped, or input -1 would be taken for input 1.
    """
    char = chr(byte)
    return byte < 127 and (char.isalpha() or char.isdigit() or char in "/%.;-")
