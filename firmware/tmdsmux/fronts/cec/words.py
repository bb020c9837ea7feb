"""Frames and troubles in words, for the log, the monitor and the warnings."""

from micropython import const

from tmdsmux.fronts.cec import messages
from tmdsmux.fronts.cec.messages import Message

POWER_STATES = ("on", "in standby", "turning on", "turning off")

# The keys are the driver's outcomes, as literals so that reading a log need not load the driver.
_TROUBLES = {
    "damaged": "a frame was cut short, or damaged by noise",
    "too long": "a device sent a frame of more than 16 bytes",
    "overrun": "frames came while the switch was busy for seconds, and some were lost",
    "stuck low": "the wire was held low",
}
# By what Follower._obstacle() returns. "hold" comes with the number of the input that is held.
_OBSTACLES = {
    "off": "the output is off",
    "manual": "the output is routed by hand",
    "locked": "the switch is locked",
    "hold": "the output holds input ",
    "kept": "it is kept from the auto modes",
    "empty": "nothing is plugged in to it",
}

# Names by their codes in hex. One string takes less of the heap than a dictionary would.
_DEVICES = (
    ",00 TV,01 Recorder 1,02 Recorder 2,03 Tuner 1,04 Playback 1,05 Audio System,06 Tuner 2,"
    "07 Tuner 3,08 Playback 2,09 Recorder 3,0a Tuner 4,0b Playback 3,0c Backup 1,0d Backup 2,"
    "0e Specific Use,0f Unregistered,"
)
_OPCODES = (
    ",00 Feature Abort,04 Image View On,0d Text View On,1a Give Deck Status,1b Deck Status,"
    "32 Set Menu Language,36 Standby,41 Play,42 Deck Control,44 User Control Pressed,"
    "45 User Control Released,46 Give OSD Name,47 Set OSD Name,64 Set OSD String,"
    "70 System Audio Mode Request,71 Give Audio Status,72 Set System Audio Mode,"
    "7a Report Audio Status,7d Give System Audio Mode Status,7e System Audio Mode Status,"
    "80 Routing Change,81 Routing Information,82 Active Source,83 Give Physical Address,"
    "84 Report Physical Address,85 Request Active Source,86 Set Stream Path,87 Device Vendor ID,"
    "89 Vendor Command,8c Give Device Vendor ID,8d Menu Request,8e Menu Status,"
    "8f Give Device Power Status,90 Report Power Status,91 Get Menu Language,9d Inactive Source,"
    "9e CEC Version,9f Get CEC Version,a0 Vendor Command With ID,ff Abort,"
)
_SET_OSD_NAME = const(0x47)
_SET_OSD_STRING = const(0x64)


def for_the_log(output: int, detail: str | int, frame: bytes, input: int | None) -> str:
    """The text of an event, which is one of three kinds.

    With an `input`, a request for it was refused, and `detail` is the obstacle. With a `frame`,
    `detail` is the driver's outcome for that frame. With neither, `detail` is a trouble.
    """
    if input:
        obstacle, _, held = str(detail).partition(" ")
        text = f"input {input} was asked for, but {_OBSTACLES[obstacle]}{held}"
    elif frame:
        text = f"{for_the_monitor(str(detail), frame)} [{spelled(frame)}]"
    else:
        text = about(detail)
    return f"CEC {output}: {text}"


def for_the_monitor(outcome: str, frame: bytes) -> str:
    note = "" if outcome == "received" else f" ({outcome})"
    return _TROUBLES.get(outcome) or _described(frame) + note


def about(trouble: str | int) -> str:
    """`trouble` is the outcome of a bad frame, or a physical address that two devices claim."""
    if isinstance(trouble, str):
        return _TROUBLES[trouble]
    advice = 'sw.edid(input, "handover") gives each its own address'
    return f"two devices claim {dotted(trouble)}: {advice}"


def dotted(path: int) -> str:
    return ".".join(f"{path:04x}")


def spelled(frame: bytes) -> str:
    return ":".join([f"{byte:02x}" for byte in frame])


def _described(frame: bytes) -> str:
    """As in "Playback 1 to all: Active Source 1.2.0.0"."""
    message = Message(frame)
    to = "all" if message.to == messages.EVERYONE else _name(message.to, _DEVICES)
    what = _name(frame[1]) + _operands(message) if len(frame) > 1 else "poll"
    return f"{_name(message.sender, _DEVICES)} to {to}: {what}"


def _name(code: int, names: str = _OPCODES) -> str:
    at = names.find(f",{code:02x} ")
    return f"opcode {code:02x}" if at < 0 else names[at + 4 : names.find(",", at + 1)]


def _operands(message: Message) -> str:
    opcode, operands = message.opcode, message.operands
    if opcode is None:
        return ", malformed"
    if message.path is not None:
        changes = opcode == messages.ROUTING_CHANGE
        old = f" {dotted(operands[0] << 8 | operands[1])} to" if changes else ""
        return f"{old} {dotted(message.path)}"
    if opcode == messages.REPORT_POWER_STATUS and operands[0] < len(POWER_STATES):
        return ", " + POWER_STATES[operands[0]]
    if opcode == messages.FEATURE_ABORT:
        return " of " + _name(operands[0])
    if opcode in (_SET_OSD_NAME, _SET_OSD_STRING):
        return " " + _quoted(operands[1:] if opcode == _SET_OSD_STRING else operands)
    return ""


def _quoted(name: bytes) -> str:
    """CEC's text is ASCII. Any other byte is written as an escape, as are " and backslash."""
    plain = [chr(b) if 0x20 <= b < 0x7F and b not in (0x22, 0x5C) else f"\\x{b:02x}" for b in name]
    return '"' + "".join(plain) + '"'
