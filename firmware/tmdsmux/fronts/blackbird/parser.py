"""Cuts a stream of bytes into commands, and has each one carried out."""

from micropython import const

from tmdsmux.fronts.blackbird.commands import answer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller

_MAX_COMMAND = const(48)
_MAX_TEXT = const(256)


class Parser:
    """A command ends at "." or ";". After one that is not understood, the rest of the line is
    skipped, so that noise earns one error and is never mistaken for a command.
    """

    def __init__(self, core: Controller) -> None:
        self.command = bytearray()  # as much as has come
        self.skipping = False
        self._core = core
        self._owed = ""  # the reply to the line that is being skipped

    def take(self, byte: int) -> str:
        """The reply that this byte earns, without its CR. Most earn none."""
        command = self.command
        if byte in (10, 13):
            return self.end_line() or ("Error: unfinished command" if command else "")
        if self.skipping or not (command or _may_begin(byte)):
            return ""
        command.append(byte)
        if not 32 <= byte < 127:
            return self._skip("Error: unknown command")
        if len(command) > _MAX_COMMAND:
            return self._skip("Error: command too long")
        if byte not in (46, 59):
            return ""
        self.command = bytearray()
        return answer(self._core, bytes(command).decode()) or self._skip("Error: unknown command")

    def take_gap(self) -> None:
        """Bytes have been lost. The error waits for the line's end, when a retry will be heard."""
        self._owed = self._skip("Error: bytes were lost")

    def end_line(self) -> str:
        reply, self._owed = self._owed, ""
        self.command = bytearray()
        self.skipping = False
        return reply

    def _skip(self, reply: str) -> str:
        self.command = bytearray()
        self.skipping = True
        return reply


def replies_to(core: Controller, text: str | bytes) -> str:
    """What a control port would send for this text and a CR."""
    if not isinstance(text, (str, bytes, bytearray)):
        raise ValueError(f'text must be a str or bytes, such as "2B1.", not {type(text).__name__}')
    if len(text) > _MAX_TEXT:
        return "Error: command too long\r"
    data = text.encode("utf-8", "surrogatepass") if isinstance(text, str) else text
    parser, replies = Parser(core), ""
    for byte in data + b"\r":
        reply = parser.take(byte)
        if reply:
            replies += reply + "\r"
    return replies


def _may_begin(byte: int) -> bool:
    """Opening a serial port often sends a stray byte or two, which no command starts with.

    A minus sign is not skipped, or input -1 would be taken for input 1.
    """
    char = chr(byte)
    return byte < 127 and (char.isalpha() or char.isdigit() or char in "/%.;-")
