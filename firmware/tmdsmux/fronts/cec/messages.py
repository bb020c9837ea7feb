"""CEC messages: making them, and taking them apart.

A frame is a header (sender, destination), an opcode and operands. A header alone is a poll.
"""

from micropython import const

TV = const(0)
EVERYONE = const(15)  # as a destination
UNREGISTERED = const(15)  # as a sender, which is what a pure switch is

FEATURE_ABORT = const(0x00)
IMAGE_VIEW_ON = const(0x04)
TEXT_VIEW_ON = const(0x0D)
STANDBY = const(0x36)
ROUTING_CHANGE = const(0x80)
ROUTING_INFORMATION = const(0x81)
ACTIVE_SOURCE = const(0x82)
GIVE_PHYSICAL_ADDRESS = const(0x83)
REPORT_PHYSICAL_ADDRESS = const(0x84)
REQUEST_ACTIVE_SOURCE = const(0x85)
SET_STREAM_PATH = const(0x86)
GIVE_POWER_STATUS = const(0x8F)
REPORT_POWER_STATUS = const(0x90)
INACTIVE_SOURCE = const(0x9D)

_LONGEST_TEXT = const(80)

POWER_STATES = ("on", "in standby", "turning on", "turning off")

# For those that the switch acts on: the least length, and whether it goes to all (None: either).
_FORMS = {
    FEATURE_ABORT: (4, False),
    IMAGE_VIEW_ON: (2, False),
    TEXT_VIEW_ON: (2, False),
    STANDBY: (2, None),
    ROUTING_CHANGE: (6, True),
    ROUTING_INFORMATION: (4, True),
    ACTIVE_SOURCE: (4, True),
    REPORT_PHYSICAL_ADDRESS: (5, True),
    REQUEST_ACTIVE_SOURCE: (2, True),
    SET_STREAM_PATH: (4, True),
    GIVE_POWER_STATUS: (2, False),
    REPORT_POWER_STATUS: (3, None),
    INACTIVE_SOURCE: (4, False),
}
ROUTES = (ROUTING_CHANGE, ROUTING_INFORMATION, ACTIVE_SOURCE, SET_STREAM_PATH)
_WITH_PATH = ROUTES + (REPORT_PHYSICAL_ADDRESS, INACTIVE_SOURCE)


class Message:
    """`opcode` is None for a poll, and for one that is too short or wrongly addressed.

    `path` is the physical address that it is about, if any: for Routing Change, the new one.
    """

    def __init__(self, frame: bytes) -> None:
        self.sender, self.to = frame[0] >> 4, frame[0] & 15
        self.opcode = frame[1] if len(frame) > 1 else None
        self.operands = frame[2:]
        self.path: int | None = None
        if self.opcode in _FORMS:
            least, broadcast = _FORMS[frame[1]]
            if len(frame) < least or broadcast not in (None, self.to == EVERYONE):
                self.opcode = None
        if self.opcode in _WITH_PATH:
            at = 4 if self.opcode == ROUTING_CHANGE else 2
            self.path = frame[at] << 8 | frame[at + 1]


def to_all(opcode: int, *paths: int) -> bytes:
    """From the switch, with physical addresses as its operands."""
    operands = b"".join([path.to_bytes(2, "big") for path in paths])
    return bytes((UNREGISTERED << 4 | EVERYONE, opcode)) + operands


def to_tv(opcode: int) -> bytes:
    return bytes((UNREGISTERED << 4 | TV, opcode))


def is_within(path: int, root: int) -> bool:
    """Whether a physical address is `root`, or is of something plugged in to that."""
    free = 0
    while free < 16 and not root >> free & 15:
        free += 4
    return path >> free == root >> free


def dotted(path: int) -> str:
    return ".".join(f"{path:04x}")


def spelled(frame: bytes) -> str:
    return ":".join([f"{byte:02x}" for byte in frame])


def parsed(text: object) -> bytes:
    """A frame as a user gave it. Spaces do as well as colons."""
    given = text[:_LONGEST_TEXT] if isinstance(text, str) else text
    words = given.replace(":", " ").lower().split() if isinstance(given, str) else []
    in_hex = all(len(word) == 2 and not word.strip("0123456789abcdef") for word in words)
    if not (1 <= len(words) <= 16 and in_hex and given == text):
        raise ValueError(f'frame must be 1 to 16 bytes in hex, such as "f0:36", not {given!r}')
    return bytes([int(word, 16) for word in words])
