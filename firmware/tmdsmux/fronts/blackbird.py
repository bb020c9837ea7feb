"""The Monoprice Blackbird matrix protocol, as pyblackbird speaks it, with our own additions.

It knows nothing of the transport: the control port and sw.control() both feed it bytes.
pyblackbird waits for more than 20 characters after a status request, so the errors that such a
request can earn are longer than that.
"""

import re

from micropython import const

from tmdsmux import __version__
from tmdsmux.core.choose.policy import MODES, mode_of
from tmdsmux.memory import job

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.records import RuleChanges, Yields

    Handler = Callable[[Controller, str, str], str]

_MAX_COMMAND = const(48)
_MAX_TEXT = const(256)  # for one call of sw.control()
_MAX_REPLY = const(120)  # so that the port's transmit buffer takes a reply whole


class Parser:
    """Cuts a stream of bytes into commands, which end at "." or ";", and carries each out.

    After a command that is not understood, the rest of the line is skipped. So a burst of noise
    earns one error, and no part of the burst is mistaken for a command.
    """

    def __init__(self, core: Controller) -> None:
        self.command = bytearray()  # the part that has come so far
        self.skipping = False
        self._core = core
        self._owed = ""  # an error to send when the line that is being skipped ends

    def take(self, byte: int) -> str:
        """Take the next byte. Returns the reply that it earns, without a CR, or "" for none."""
        command = self.command
        if byte in (10, 13):  # LF, CR
            return self.end_line() or ("Error: unfinished command" if command else "")
        if self.skipping or not (command or _may_begin(byte)):
            return ""
        command.append(byte)
        if not 32 <= byte < 127:
            return self._skip("Error: unknown command")
        if len(command) > _MAX_COMMAND:
            return self._skip("Error: command too long")
        if byte not in (46, 59):  # ".", ";"
            return ""
        self.command = bytearray()
        return _answer(self._core, bytes(command).decode()) or self._skip("Error: unknown command")

    def take_gap(self) -> None:
        """Note that bytes have been lost, and skip the rest of the line.

        The error is sent only when the line ends. A client that was told sooner might retry at
        once, and its retry would be skipped too.
        """
        self._owed = self._skip("Error: bytes were lost")

    def end_line(self) -> str:
        """Start afresh. Returns any error that was held for the end of the line."""
        reply, self._owed = self._owed, ""
        self.command = bytearray()
        self.skipping = False
        return reply

    def _skip(self, reply: str) -> str:
        self.command = bytearray()
        self.skipping = True
        return reply


def replies_to(core: Controller, text: str | bytes) -> str:
    """Carry out the commands in a line of text. Returns what a control port would send back."""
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


def survey(core: Controller) -> list[str]:
    """The lines that the setting `announce` sends: every Signal, Status and Preset reply."""
    signals = [_signal(core, "", str(port.number)) for port in core.inputs]
    routes = [_status(core, "", str(port.number)) for port in core.outputs]
    return signals + routes + [_preset(core, "", "")]


def _may_begin(byte: int) -> bool:
    """Opening a serial port often sends a stray byte or two, which no command starts with.

    A minus sign is not skipped, or input -1 would be taken for input 1.
    """
    char = chr(byte)
    return byte < 127 and (char.isalpha() or char.isdigit() or char in "/%.;-")


def _answer(core: Controller, command: str) -> str | None:
    """Carry out one command and return its reply. Returns None if there is no such command."""
    lower = command.lower()
    for pattern, handler in _COMMANDS:
        match = re.match(pattern, lower)
        if match:
            first, second = match.group(1), match.group(2)
            if handler is _use_preset:  # a name keeps its letter case
                second = command[len(first) : -1].strip()
            try:
                return handler(core, first, second)
            except ValueError as error:
                return f"Error: {error}"
            except (OSError, RuntimeError, MemoryError) as error:  # a chip, the stack or the heap
                core.log.add("port", "refused", f"{command} failed: {error}", cause="port")
                return "Error: " + ("hardware fault" if isinstance(error, OSError) else "try again")
    return None


def _status(core: Controller, _: str, digits: str) -> str:
    output = _output(core, digits)
    rule = output.choice.rule
    # The protocol has no word for "on, with nothing to show". Give the output's first priority.
    number = output.choice.chosen or (rule["order"] or [0])[0]  # 00 on a board with no inputs
    route = ("OFF" if rule["off"] else f" {number:02}") + f"->{output.number:02}"
    return f"AV:{route}\r\nIR:{route}" if core.prefs["settings"]["ir_line"] else f"AV:{route}"


def _route(core: Controller, input: str, output: str) -> str:
    changes: RuleChanges = {"input": _input(core, input), "off": False}
    outputs = core.outputs if output == "all" else [_output(core, output)]
    yields: Yields = "port" if core.prefs["settings"]["port_yields"] else False
    core.command(outputs, "route", changes, yields, "port")
    return (
        f"{int(input):02} To All." if output == "all" else f"AV:{int(input):02}->{int(output):02}"
    )


def _power(core: Controller, digits: str, sign: str) -> str:
    output, off = _output(core, digits), sign == "$"
    if off and not output.can_turn_off:
        raise ValueError("output cannot close")
    core.command([output], "off" if off else "on", {"off": off}, cause="port")
    return f"{output.number:02} " + ("Closed." if off else "Open.")


def _lock(core: Controller, word: str, _: str) -> str:
    if word != "9961":  # "%9961." only asks whether the panel is locked
        core.lock(word == "lock", "port")
    return "System Locked!" if core.prefs["locked"] else "System UnLock!"


def _auto(core: Controller, output: str, mode: str) -> str:
    core.ports.require_inputs()
    if mode and mode not in MODES:
        raise ValueError("no such auto mode")
    changes: RuleChanges = {"input": None, "off": False}
    if mode:
        changes["auto"] = mode
    core.command([_output(core, output)], "auto", changes, cause="port")
    return _mode(core, "", output)


def _mode(core: Controller, _: str, digits: str) -> str:
    output = _output(core, digits)
    return f"{output.number:02} Mode {mode_of(output.choice.rule)}."


def _signal(core: Controller, _: str, digits: str) -> str:
    port = core.inputs[_input(core, digits) - 1]
    return f"{port.number:02} Signal " + ("live." if port.source.live.level else "gone.")


def _faults(core: Controller, _word: str, _end: str) -> str:
    faults = core.faults()
    return _one_line(f"{len(faults):02} Faults" + (": " + "; ".join(faults) if faults else "."))


def _version(_core: Controller, _word: str, _end: str) -> str:
    return f"Version {__version__}"


def _preset(core: Controller, _word: str, _end: str) -> str:
    name = core.preset()
    return _one_line(f"Preset {name}.") if name else "Preset."


def _use_preset(core: Controller, verb: str, name: str) -> str:
    with job():
        from tmdsmux.commands import presets

        verbs = {"save": presets.save, "recall": presets.recall, "clear": presets.delete}
        try:
            verbs[verb](core, name, "port")
        except ValueError:
            raise ValueError("cannot save preset" if verb == "save" else "no such preset")
    return f"{verb[0].upper()}{verb[1:]} {name}."


def _input(core: Controller, digits: str) -> int:
    if not 1 <= int(digits) <= len(core.inputs):
        raise ValueError("no such input port")
    return int(digits)


def _output(core: Controller, digits: str) -> Output:
    if not 1 <= int(digits) <= len(core.outputs):
        raise ValueError("no such output port")
    return core.outputs[int(digits) - 1]


def _one_line(text: str) -> str:
    """A reply as printable ASCII of limited length, whatever a user has named things."""
    plain = bytes([byte if 32 <= byte < 127 else ord("?") for byte in text.encode()]).decode()
    return plain if len(plain) <= _MAX_REPLY else plain[: _MAX_REPLY - 3] + "..."


# Each pattern is matched against the command in lower case. Its handler is given the two groups.
_COMMANDS: tuple[tuple[str, Handler], ...] = (
    (r"(status)(\d+)\.$", _status),
    (r"(\d+)[bv](\d+)\.$", _route),
    (r"(\d+)(all)\.$", _route),
    (r"(\d+)([@$])\.$", _power),
    (r"/%(lock|unlock)(;)$", _lock),
    (r"%(9961)(\.)$", _lock),
    (r"(\d+)auto ?([a-z]*)\.$", _auto),
    (r"(mode)(\d+)\.$", _mode),
    (r"(signal)(\d+)\.$", _signal),
    (r"(faults)(\.)$", _faults),
    (r"(version)(\.)$", _version),
    (r"(preset)(\.)$", _preset),
    (r"(save|recall|clear)([^.]+)\.$", _use_preset),
)
