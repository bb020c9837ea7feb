"""CEC messages: making them, and checking them against a table.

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

PURE_SWITCH = b"\x06"  # as a device type

_LENGTH = const(0b0_0_0_0_111)  # the least, with the header and the opcode
_TO_ONE = const(0b0_0_0_1_000)
_TO_ALL = const(0b0_0_1_0_000)
_PATH = const(0b0_1_0_0_000)  # it carries a physical address
_ROUTE = const(0b1_1_0_0_000)  # and that is the one to be shown

_FORMS = {
    FEATURE_ABORT: 4 | _TO_ONE,
    IMAGE_VIEW_ON: 2 | _TO_ONE,
    TEXT_VIEW_ON: 2 | _TO_ONE,
    STANDBY: 2 | _TO_ONE | _TO_ALL,
    ROUTING_CHANGE: 6 | _TO_ALL | _ROUTE,
    ROUTING_INFORMATION: 4 | _TO_ALL | _ROUTE,
    ACTIVE_SOURCE: 4 | _TO_ALL | _ROUTE,
    REPORT_PHYSICAL_ADDRESS: 5 | _TO_ALL | _PATH,
    REQUEST_ACTIVE_SOURCE: 2 | _TO_ALL,
    SET_STREAM_PATH: 4 | _TO_ALL | _ROUTE,
    GIVE_POWER_STATUS: 2 | _TO_ONE,
    REPORT_POWER_STATUS: 3 | _TO_ONE | _TO_ALL,
    INACTIVE_SOURCE: 4 | _TO_ONE | _PATH,
}
_ANY_FORM = const(2 | _TO_ONE | _TO_ALL)


class Message:
    """`opcode` is None for a poll, and for one that is too short or wrongly addressed.

    `path` is the physical address that it is about, if any: for Routing Change, the new one.
    """

    def __init__(self, frame: bytes) -> None:
        self.sender, self.to = frame[0] >> 4, frame[0] & 15
        self.operands = frame[2:]
        form = _FORMS.get(frame[1], _ANY_FORM) if len(frame) > 1 else 0
        sound = len(frame) >= form & _LENGTH and form & (_TO_ALL if self.to == 15 else _TO_ONE)
        self.opcode = frame[1] if sound else None
        self.is_route = sound and form & _ROUTE == _ROUTE
        at = 4 if self.opcode == ROUTING_CHANGE else 2
        self.path = frame[at] << 8 | frame[at + 1] if sound and form & _PATH else None


def to_all(opcode: int, *paths: int, sender: int = UNREGISTERED) -> bytes:
    """With physical addresses as its operands."""
    frame = bytes((sender << 4 | EVERYONE, opcode))
    for path in paths:
        frame += path.to_bytes(2, "big")
    return frame


def is_within(path: int, root: int | None) -> bool:
    """Whether a physical address is `root`, or is of something plugged in to that."""
    while root and not root & 15:
        path, root = path >> 4, root >> 4
    return path == root
