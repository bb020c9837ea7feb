"""The CEC side of a source: a console or a disc player, which keeps its 5 V up while it is off."""

from collections.abc import Callable
from functools import partial

from muxctl.sim.equipment.cec.device import TV, Device, Op
from muxctl.sim.equipment.cec.talker import Message
from muxctl.sim.equipment.cec.wire import BROADCAST, Wire
from muxctl.sim.equipment.source import Source

# What each does that the specification does not ask for.
PLAYER_KINDS = {
    "polite": "nothing",
    "keeps_address": "keeps the first physical address that it reads",
    "insists": "answers every route away from it with Active Source",
    "ignores_standby": "plays on through Standby",
    "leaves_quietly": "turns off without Inactive Source",
}
_PLAYBACK = (4, 8, 11)
_NO_ADDRESS = b"\xff\xff"
_HDMI_OUI = b"\x03\x0c\x00"


def _physical_address(edid: bytes) -> bytes:
    """From the HDMI data block of the first CTA-861 extension."""
    block, at = edid[128:256], 4
    while block[:1] == b"\x02" and at < block[2]:
        if block[at] >> 5 == 3 and block[at + 1 : at + 4] == _HDMI_OUI:
            return block[at + 4 : at + 6]
        at += 1 + (block[at] & 31)
    return _NO_ADDRESS


class Player(Device):
    """It takes its physical address from the EDID that its source has read, and then a logical."""

    TYPE = 4

    def __init__(self, wire: Wire, source: Source, kind: str, settle: Callable[[], None]) -> None:
        super().__init__(wire, BROADCAST, f"Player {source.number}".encode())
        self.kind = kind
        self.active = False
        self._source = source
        self._settle = settle
        self._physical = _NO_ADDRESS
        self._claiming = False
        self._wants_to_play = False

    def __repr__(self) -> str:
        address = ".".join(self._physical.hex())
        return f"<{self.kind} player {self.logical} at {address}: {'on' if self.on else 'off'}>"

    @property
    def connected(self) -> bool:
        return self._source.plugged

    @property
    def on(self) -> bool:
        return self._source.awake

    @property
    def physical(self) -> bytes:
        return self._physical

    def turn_on(self) -> None:
        """By hand: One Touch Play, as soon as it has its addresses."""
        self._wants_to_play = True
        self._power(True)

    def turn_off(self) -> None:
        """By hand."""
        if self.active and self.kind != "leaves_quietly":
            self.say(TV, Op.INACTIVE_SOURCE, *self._physical)
        self.active = self._wants_to_play = False
        self._power(False)

    def settle(self) -> None:
        edid = self._source.edid
        if not self.connected:
            self.logical, self._physical, self.active = BROADCAST, _NO_ADDRESS, False
        elif edid and not (self.kind == "keeps_address" and self._physical != _NO_ADDRESS):
            before, self._physical = self._physical, _physical_address(edid)
            if self._physical != before and self.logical != BROADCAST:
                self.report_address()
        if self._physical == _NO_ADDRESS or self._claiming:
            return
        if self.logical == BROADCAST:
            self._claim(0)
        elif self._wants_to_play:
            self._wants_to_play = False
            self.say(TV, Op.IMAGE_VIEW_ON)
            self._announce()

    def obey(self, opcode: int, operands: bytes) -> bool:
        path = operands[2:4] if opcode == Op.ROUTING_CHANGE else operands[:2]
        if opcode == Op.STANDBY:
            if self.kind != "ignores_standby":
                self.active = False
                self._power(False)
        elif opcode == Op.SET_STREAM_PATH and path == self._physical:
            self._power(True)
            self._announce()
        elif opcode == Op.REQUEST_ACTIVE_SOURCE:
            if self.active:
                self._announce()
        elif opcode in (Op.ROUTING_CHANGE, Op.ROUTING_INFORMATION):
            self.active = self.on and path == self._physical
            if self.kind == "insists" and self.on and not self.active:
                self._announce()
        elif opcode in (Op.ACTIVE_SOURCE, Op.SET_STREAM_PATH):
            self.active = self.on and path == self._physical
        else:
            return False
        return True

    def _claim(self, index: int, taken: bool = True) -> None:
        """Poll each address for a player in turn. With none free, it stays quiet."""
        self._claiming = True
        if not taken:
            self.logical, self._claiming = _PLAYBACK[index - 1], False
            self.report_address()
            self.settle()
        elif index < len(_PLAYBACK):
            poll = bytes([0x11 * _PLAYBACK[index]])
            self._talker.say(Message(poll, then=partial(self._claim, index + 1)))

    def _announce(self) -> None:
        self.active = True
        self.say(BROADCAST, Op.ACTIVE_SOURCE, *self._physical)

    def _power(self, on: bool) -> None:
        self._source.change({"awake": on})
        self._settle()
