"""CEC messages: making them, and checking them against a table.

A frame is a header byte (the logical addresses of its sender and its destination), an opcode and
operands. A header alone is a poll. A path is a physical address: 0x1200 is 1.2.0.0.
"""

from micropython import const

TV = const(0)
EVERYONE = const(15)  # as a destination
UNREGISTERED = const(15)  # as a sender. A pure switch has no other logical address.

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

PURE_SWITCH = b"\x06"  # the device type in Report Physical Address

# The bits of a value in _FORMS, which says what form a message must have
_LENGTH = const(0b0_0_0_0_111)  # its least length, counting the header and the opcode
_TO_ONE = const(0b0_0_0_1_000)  # it may be sent to one device
_TO_ALL = const(0b0_0_1_0_000)  # it may be broadcast
_PATH = const(0b0_1_0_0_000)  # it carries a physical address
_ROUTE = const(0b1_1_0_0_000)  # it carries the physical address that is to be shown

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
    """A parsed frame. `opcode` is None for a poll, or a frame that is short or wrongly addressed.

    `path` is the physical address in its operands, if any: for Routing Change, the new address.
    `is_route` says that the message asks for `path` to be shown.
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
    """A broadcast frame whose operands are these physical addresses."""
    frame = bytes((sender << 4 | EVERYONE, opcode))
    for path in paths:
        frame += path.to_bytes(2, "big")
    return frame


def is_within(path: int, root: int | None) -> bool:
    """Whether a physical address is `root`, or that of a device somewhere behind `root`."""
    while root and not root & 15:
        path, root = path >> 4, root >> 4
    return path == root
