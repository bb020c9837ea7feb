"""Players: consoles, disc players and streaming boxes, behind the switch or beside it."""

from collections.abc import Callable
from functools import partial

from muxctl.sim.equipment.cec.device import NO_ADDRESS, ROUTING, TV, Device, Op, path_of
from muxctl.sim.equipment.cec.receiver import Receiver
from muxctl.sim.equipment.cec.talker import Message
from muxctl.sim.equipment.cec.wire import BROADCAST, Wire
from muxctl.sim.equipment.edid_reading import physical_address
from muxctl.sim.equipment.source import Source

# Each kind's bad habit: what it does that the CEC specification does not ask for.
PLAYER_KINDS = {
    "polite": "nothing",
    "keeps_address": "keeps the first physical address that it reads",
    "insists": "answers every route away from it with Active Source",
    "ignores_standby": "plays on through Standby",
    "leaves_quietly": "turns off without Inactive Source",
    "always_on": "never stops its video, and turns the television off in place of itself",
    "wakes_on_hotplug": "takes a hot-plug as a reason to turn on, and to wake the television",
}
_PLAYBACK = (4, 8, 11)  # the logical addresses that a player may take


class Player(Device):
    """A player takes a logical address once it knows its physical address.

    `active` is true while the player takes itself for the active source, the one being shown.
    """

    TYPE = 4

    def __init__(self, wire: Wire, name: str) -> None:
        super().__init__(wire, BROADCAST, name.encode())
        self.kind = "polite"
        self.active = False
        self._physical = NO_ADDRESS
        self._claiming = False
        self._wants_to_play = False

    def __repr__(self) -> str:
        address = ".".join(self._physical.hex())
        return f"<{self.kind} player {self.logical} at {address}: {'on' if self.on else 'off'}>"

    @property
    def physical(self) -> bytes:
        return self._physical

    def turn_on(self) -> None:
        """The viewer turns the player on. It sends One Touch Play once it has both addresses."""
        self._wants_to_play = True
        self._power(True)

    def turn_off(self) -> None:
        """The viewer turns the player off."""
        if self.active and self.kind != "leaves_quietly":
            self.say(TV, Op.INACTIVE_SOURCE, *self._physical)
            if self.kind == "always_on":
                self.say(TV, Op.STANDBY)
        self.active = self._wants_to_play = False
        self._power(self.kind == "always_on")

    def settle(self) -> None:
        """Take the next step that is due: claim a logical address, or start to play."""
        if self._physical == NO_ADDRESS or self._claiming:
            return
        if self.logical == BROADCAST:
            self._claim(0)
        elif self._wants_to_play:
            self._wants_to_play = False
            self.say(TV, Op.IMAGE_VIEW_ON)
            self._announce()

    def obey(self, opcode: int, operands: bytes) -> bool:
        mine = path_of(opcode, operands) == self._physical
        if opcode == Op.STANDBY:
            if self.kind != "ignores_standby":
                self.active = False
                self._power(self.kind == "always_on")
        elif opcode == Op.SET_STREAM_PATH and mine:
            self._power(True)
            self._announce()
        elif opcode == Op.REQUEST_ACTIVE_SOURCE:
            if self.active:
                self._announce()
        elif opcode in ROUTING:
            self.active = self.on and mine
            routed = opcode in (Op.ROUTING_CHANGE, Op.ROUTING_INFORMATION)
            if self.kind == "insists" and routed and self.on and not mine:
                self._announce()
        else:
            return False
        return True

    def _claim(self, index: int, taken: bool = True) -> None:
        """Poll the playback addresses in turn, and take the first that nobody acknowledges.

        `index` is the next to poll, and `taken` says that the last poll was acknowledged. If all
        are taken, the player stays silent.
        """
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
        raise NotImplementedError


class InputPlayer(Player):
    """The CEC side of a source, which keeps its 5 V up while it is off.

    Its physical address is from the EDID that the source has read, or from its `receiver`.
    """

    def __init__(self, wire: Wire, source: Source, settle: Callable[[], None]) -> None:
        super().__init__(wire, f"Player {source.number}")
        self.receiver: Receiver | None = None
        self._source = source
        self._settle = settle
        self._had_edid = source.edid is not None

    @property
    def connected(self) -> bool:
        return self._source.plugged

    @property
    def on(self) -> bool:
        return self._source.awake

    def settle(self) -> None:
        edid = self._source.edid
        hot_plugged, self._had_edid = bool(edid) and not self._had_edid, bool(edid)
        if not self.connected:
            self.logical, self._physical, self.active = BROADCAST, NO_ADDRESS, False
        elif edid and not (self.kind == "keeps_address" and self._physical != NO_ADDRESS):
            before = self._physical
            given = self.receiver.below if self.receiver else physical_address(edid)
            self._physical = given or NO_ADDRESS
            if self._physical != before and self.logical != BROADCAST:
                self.report_address()
        if hot_plugged and self.kind == "wakes_on_hotplug":
            self.turn_on()
        super().settle()

    def _power(self, on: bool) -> None:
        self._source.change({"awake": on})
        self._settle()


class SocketPlayer(Player):
    """A player on another of the television's sockets, beside the switch. It is off at first."""

    def __init__(self, wire: Wire, socket: int) -> None:
        super().__init__(wire, f"Socket {socket}")
        self._physical = bytes([socket << 4, 0])
        self._on = False

    @property
    def connected(self) -> bool:
        return True

    @property
    def on(self) -> bool:
        return self._on

    def _power(self, on: bool) -> None:
        self._on = on
        self.settle()
