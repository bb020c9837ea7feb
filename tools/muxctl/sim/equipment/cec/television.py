"""The CEC side of a display: its power, and its choice between its sockets and its tuner."""

from collections.abc import Callable

from muxctl.sim.equipment.cec.device import ROUTING, TV, Device, Op, path_of
from muxctl.sim.equipment.cec.wire import BROADCAST, Wire
from muxctl.sim.equipment.display import Display

# Each kind's bad habit: what it does that the CEC specification does not ask for.
TELEVISION_KINDS = {
    "polite": "nothing",
    "no_cec": "is a monitor, which never answers",
    "silent": "says nothing of what the viewer does with it",
    "wakes_when_polled": "turns on at any frame addressed to it, except Standby",
    "wakes_on_routing": "turns on at Active Source and the routing messages",
    "mute": "acknowledges, and never replies",
    "ignores_unregistered": "acknowledges address 15, and drops all that it is allowed to",
    "slow_to_wake": "acknowledges a wake and stays off, until it is asked again 3 s later",
    "never_wakes": "acknowledges every wake, and stays off",
    "starts_on_tuner": "turns to its tuner a second after it is woken",
}
TUNER = 0
SOCKETS = 4
# The messages that a follower must accept even from the unregistered address, 15.
_FROM_ANYONE = (
    Op.STANDBY,
    Op.ROUTING_CHANGE,
    Op.ROUTING_INFORMATION,
    Op.GIVE_PHYSICAL_ADDRESS,
    Op.REQUEST_ACTIVE_SOURCE,
)
# "slow_to_wake" obeys a second wake that comes between these two times after the first.
_SLOW_US = (3e6, 30e6)
_START_UP_US = 1e6
_TURNING_ON = 2  # as a power status


class Television(Device):
    """A television listens in standby, with or without HPD. Its power is the display's `on`.

    While the television is on, it follows every routing message, whoever sends it.
    """

    TYPE = 0

    def __init__(self, wire: Wire, display: Display, settle: Callable[[], None]) -> None:
        super().__init__(wire, TV, b"TV")
        self.kind = "polite"
        self._display = display
        self._settle = settle
        self._time = wire.time
        self._first_wake_us = -1e9
        self._starting = False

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

    @property
    def power_status(self) -> int:
        return _TURNING_ON if self._starting and self.on else super().power_status

    @property
    def socket(self) -> int:
        """The number of the socket that the television shows, or TUNER."""
        display = self._display
        return display.socket if display.tuned_to is None else display.tuned_to

    def turn_on(self) -> None:
        """The viewer turns it on. It shows what it showed last, and asks which source is active."""
        self._power(True)
        if self.kind != "silent":
            self.report_address()
            self.say(BROADCAST, Op.REQUEST_ACTIVE_SOURCE)
            self._claim_for_tuner()

    def turn_off(self) -> None:
        """The viewer turns it off, and it broadcasts Standby to the other devices."""
        self._power(False)
        if self.kind != "silent":
            self.say(BROADCAST, Op.STANDBY)

    def turn_to(self, socket: int) -> None:
        """The viewer picks a socket, or with 0 the tuner. In standby nothing happens."""
        if isinstance(socket, bool) or socket not in range(SOCKETS + 1):
            raise ValueError(f"socket must be 1 to {SOCKETS}, or 0 for the tuner, not {socket!r}")
        before = self.socket
        self._follow(socket)
        if not self.on or self.kind == "silent":
            return
        if socket == TUNER:
            self._claim_for_tuner()
        else:
            self.say(BROADCAST, Op.ROUTING_CHANGE, before << 4, 0, socket << 4, 0)

    def select(self, physical_address: int) -> None:
        """The viewer picks a device from its menu."""
        self._follow(physical_address >> 12)
        self.say(BROADCAST, Op.SET_STREAM_PATH, *physical_address.to_bytes(2))

    def hear(self, frame: bytes) -> None:
        opcode = frame[1] if len(frame) > 1 else None
        if self.connected and self.kind == "wakes_when_polled" and frame[0] & 15 == TV:
            self._power(True)
        if self.kind == "mute" and opcode == Op.GIVE_POWER_STATUS:
            return
        unregistered = frame[0] >> 4 == BROADCAST
        if self.kind == "ignores_unregistered" and unregistered and opcode not in _FROM_ANYONE:
            return
        super().hear(frame)

    def obey(self, opcode: int, operands: bytes) -> bool:
        if opcode in (Op.IMAGE_VIEW_ON, Op.TEXT_VIEW_ON):
            self._wake()
        elif opcode == Op.STANDBY:
            self._power(False)
        elif opcode == Op.REQUEST_ACTIVE_SOURCE:
            self._claim_for_tuner()
        elif opcode in ROUTING:
            if self.kind == "wakes_on_routing" and opcode != Op.SET_STREAM_PATH:
                self._power(True)
            path = path_of(opcode, operands)
            if len(path) == 2 and path[0] >> 4 <= SOCKETS:
                self._follow(path[0] >> 4)
        else:
            return opcode == Op.INACTIVE_SOURCE or self.kind == "mute"
        return True

    def _wake(self) -> None:
        if self.on or self.kind == "never_wakes":
            return
        now_us = self._time.now_us
        if self.kind == "slow_to_wake":
            if now_us - self._first_wake_us > _SLOW_US[1]:
                self._first_wake_us = now_us
            if now_us - self._first_wake_us < _SLOW_US[0]:
                return
            self._first_wake_us = -1e9
        if self.kind == "starts_on_tuner":
            self._starting = True
            self._time.at(now_us + _START_UP_US, self._start_on_tuner)
        self._power(True)

    def _start_on_tuner(self) -> None:
        self._starting = False
        self.turn_to(TUNER)

    def _claim_for_tuner(self) -> None:
        if self.on and self.socket == TUNER and self.kind not in ("mute", "silent"):
            self.say(BROADCAST, Op.ACTIVE_SOURCE, *self.physical)

    def _follow(self, socket: int) -> None:
        if self.on:
            self._display.tuned_to = None if socket == self._display.socket else socket

    def _power(self, on: bool) -> None:
        self._display.on = on
        self._settle()
