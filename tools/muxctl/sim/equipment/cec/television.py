"""The CEC side of a display."""

from collections.abc import Callable

from muxctl.sim.equipment.cec.device import TV, Device, Op
from muxctl.sim.equipment.cec.wire import BROADCAST, Wire
from muxctl.sim.equipment.display import Display

# What each does that the specification does not ask for.
TELEVISION_KINDS = {
    "polite": "nothing",
    "no_cec": "is a monitor, which never answers",
    "silent": "says nothing when it is turned on or off by hand",
    "wakes_when_polled": "turns on at any frame addressed to it, except Standby",
    "wakes_on_routing": "turns on at Active Source and the routing messages",
    "mute": "acknowledges, and never replies",
}
_ROUTING = (Op.ACTIVE_SOURCE, Op.ROUTING_CHANGE, Op.ROUTING_INFORMATION)


class Television(Device):
    """It listens in standby, with or without HPD. Its power is the display's `on`."""

    TYPE = 0

    def __init__(self, wire: Wire, display: Display, settle: Callable[[], None]) -> None:
        super().__init__(wire, TV, b"TV")
        self.kind = "polite"
        self._display = display
        self._settle = settle

    def __repr__(self) -> str:
        return f"<{self.kind} television: {'on' if self.on else 'in standby'}>"

    @property
    def connected(self) -> bool:
        return self._display.plugged and self.kind != "no_cec"

    @property
    def on(self) -> bool:
        return self._display.on

    @property
    def physical(self) -> bytes:
        return bytes(2)

    def turn_on(self) -> None:
        """By hand. It then asks which source is playing."""
        self._power(True)
        if self.kind != "silent":
            self.report_address()
            self.say(BROADCAST, Op.REQUEST_ACTIVE_SOURCE)

    def turn_off(self) -> None:
        """By hand. It takes the players with it."""
        self._power(False)
        if self.kind != "silent":
            self.say(BROADCAST, Op.STANDBY)

    def select(self, physical_address: int) -> None:
        """The viewer picks a device from its menu."""
        self.say(BROADCAST, Op.SET_STREAM_PATH, *physical_address.to_bytes(2))

    def hear(self, frame: bytes) -> None:
        if self.connected and self.kind == "wakes_when_polled" and frame[0] & 15 == TV:
            self._power(True)
        if not (self.kind == "mute" and frame[1:2] == bytes([Op.GIVE_POWER_STATUS])):
            super().hear(frame)

    def obey(self, opcode: int, operands: bytes) -> bool:
        if opcode in (Op.IMAGE_VIEW_ON, Op.TEXT_VIEW_ON, Op.STANDBY):
            self._power(opcode != Op.STANDBY)
            return True
        if opcode in _ROUTING and self.kind == "wakes_on_routing":
            self._power(True)
        return opcode == Op.INACTIVE_SOURCE or self.kind == "mute"

    def _power(self, on: bool) -> None:
        self._display.on = on
        self._settle()
