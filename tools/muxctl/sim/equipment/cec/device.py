"""What every CEC device must do: answer the standard questions, and refuse the rest."""

from collections.abc import Callable
from enum import IntEnum

from muxctl.sim.equipment.cec.talker import Message, Talker
from muxctl.sim.equipment.cec.wire import BROADCAST, Wire

TV = 0
NO_ADDRESS = b"\xff\xff"


class Op(IntEnum):
    FEATURE_ABORT = 0x00
    IMAGE_VIEW_ON = 0x04
    TEXT_VIEW_ON = 0x0D
    STANDBY = 0x36
    GIVE_OSD_NAME = 0x46
    SET_OSD_NAME = 0x47
    ROUTING_CHANGE = 0x80
    ROUTING_INFORMATION = 0x81
    ACTIVE_SOURCE = 0x82
    GIVE_PHYSICAL_ADDRESS = 0x83
    REPORT_PHYSICAL_ADDRESS = 0x84
    REQUEST_ACTIVE_SOURCE = 0x85
    SET_STREAM_PATH = 0x86
    GIVE_POWER_STATUS = 0x8F
    REPORT_POWER_STATUS = 0x90
    INACTIVE_SOURCE = 0x9D


ROUTING = (Op.ROUTING_CHANGE, Op.ROUTING_INFORMATION, Op.ACTIVE_SOURCE, Op.SET_STREAM_PATH)
_REPLIES = (Op.FEATURE_ABORT, Op.SET_OSD_NAME, Op.REPORT_POWER_STATUS)


def path_of(opcode: int, operands: bytes) -> bytes:
    """The physical address that a routing message asks the television to show."""
    return operands[2:4] if opcode == Op.ROUTING_CHANGE else operands[:2]


class Device:
    """`logical` is the device's logical address, or BROADCAST (15) while it has none.

    `name` is its OSD name.
    """

    TYPE: int  # the device type that it gives in Report Physical Address

    def __init__(self, wire: Wire, logical: int, name: bytes) -> None:
        self.logical = logical
        self.name = name
        self._talker = Talker(wire)
        wire.followers.append(self)

    @property
    def connected(self) -> bool:
        raise NotImplementedError

    @property
    def on(self) -> bool:
        raise NotImplementedError

    @property
    def physical(self) -> bytes:
        """Its physical address, in two bytes."""
        raise NotImplementedError

    @property
    def power_status(self) -> int:
        """The operand of Report Power Status: 0 is on, and 1 is standby."""
        return int(not self.on)

    def obey(self, opcode: int, operands: bytes) -> bool:
        """Act on a message for this device or for all. Returns whether the opcode is supported."""
        raise NotImplementedError

    def say(self, to: int, *body: int, then: Callable[[bool], object] = bool) -> None:
        """Queue a frame. `then` is told whether the frame was acknowledged."""
        if self.connected:
            self._talker.say(Message(bytes([self.logical << 4 | to, *body]), then=then))

    def report_address(self) -> None:
        self.say(BROADCAST, Op.REPORT_PHYSICAL_ADDRESS, *self.physical, self.TYPE)

    def pulls_ack(self, header: int) -> bool:
        return self.connected and header & 15 == self.logical != BROADCAST

    def hear(self, frame: bytes) -> None:
        sender, to = divmod(frame[0], 16)
        if not self.connected or len(frame) < 2 or to not in (self.logical, BROADCAST):
            return
        opcode = frame[1]
        if self.obey(opcode, frame[2:]) or to == BROADCAST:
            return
        if opcode == Op.GIVE_PHYSICAL_ADDRESS:
            self.report_address()
        elif sender == BROADCAST:
            pass  # an unregistered device cannot be answered
        elif opcode == Op.GIVE_POWER_STATUS:
            self.say(sender, Op.REPORT_POWER_STATUS, self.power_status)
        elif opcode == Op.GIVE_OSD_NAME:
            self.say(sender, Op.SET_OSD_NAME, *self.name)
        elif opcode not in _REPLIES:
            self.say(sender, Op.FEATURE_ABORT, opcode, 0)
