"""`wake` and `sleep_s`: the power of one display.

It is woken by an event, and never because of how things stand. So one that somebody has turned off
stays off, and a reset wakes nothing.

    SERVING --its source goes--> COUNTING --sleep_s: Standby--> EXCUSED
       ^                            |                              |
       '-------- it gets a source, or is turned to the switch -----'

It is also EXCUSED when it is turned to something else, which is not ours to turn off.
"""

from micropython import const

from tmdsmux.drivers.cec import BLOCKED, SENT
from tmdsmux.fronts.cec import messages
from tmdsmux.fronts.cec.messages import EVERYONE, TV, is_within, to_tv
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.fronts.cec.arrivals import Arrival
    from tmdsmux.fronts.cec.link import Link
    from tmdsmux.fronts.cec.messages import Message
    from tmdsmux.stores.offers import Offers

_SERVING = const(0)
_COUNTING = const(1)
_EXCUSED = const(2)

# Its power, as last heard or said
_AWAKE = const(0)
_PUT_TO_SLEEP = const(1)  # by the switch
_TURNED_OFF = const(2)  # by somebody else
_AWAKE_AND_EXCUSED = const(3)  # only in a memo

_AGAIN_MS = const(2000)  # a television may be deaf for a moment as it turns off
_WAKE_ROUNDS = const(2)


class Screen:
    """Only a board with EDID stores has `offers`, and so knows its own physical address."""

    def __init__(self, link: Link, showing: bool, offers: Offers | None) -> None:
        self.link = link
        self._offers = offers
        memo = link.output.memo
        self._showing = showing
        self._power = _AWAKE if memo == _AWAKE_AND_EXCUSED else memo
        self._state = _SERVING if showing else _COUNTING
        if memo == _AWAKE_AND_EXCUSED or (self.is_asleep() and not showing):
            self._state = _EXCUSED
        self._wakes = False
        self._sleep_s = 0
        self._sleep = Countdown()
        self._again = Countdown()
        self._rounds = 0
        link.hearers.append(self.hear)

    def is_asleep(self) -> bool:
        return self._power != _AWAKE

    def memo(self) -> int:
        """What has to outlive a soft reset, in two bits."""
        excused = self._power == _AWAKE and self._state == _EXCUSED
        return _AWAKE_AND_EXCUSED if excused else self._power

    def configure(self, wake: bool, sleep_s: int) -> None:
        self._wakes = wake
        if sleep_s != self._sleep_s:
            self._sleep_s = sleep_s
            self._enter(self._state)

    def update(self, source: Arrival | None) -> None:
        """`source` is the live one that its output has."""
        had_one, self._showing = self._showing, source is not None
        if not source:
            if had_one and self._state == _SERVING:
                self._enter(_COUNTING)
        elif source.new or not (had_one or source.returned or self._power == _TURNED_OFF):
            self.wake()
        elif not had_one:
            self._claim()

    def wake(self) -> None:
        """A source has arrived, or asked. With no HPD it may be listening all the same."""
        self._claim()
        if self._wakes:
            self._rounds = _WAKE_ROUNDS
            self._send_wake()

    def hear(self, message: Message) -> None:
        opcode, from_tv = message.opcode, message.sender == TV
        if opcode == messages.STANDBY and message.to in (TV, EVERYONE):
            self._fall_asleep()
        elif opcode in (messages.IMAGE_VIEW_ON, messages.TEXT_VIEW_ON) and message.to == TV:
            self._power = _AWAKE
        elif opcode == messages.REPORT_POWER_STATUS and from_tv:
            self._power = (self._power or _TURNED_OFF) if message.operands[0] & 1 else _AWAKE
        elif opcode == messages.REQUEST_ACTIVE_SOURCE and from_tv:
            self._power = _AWAKE
        elif opcode in messages.ROUTES and message.path is not None:
            if from_tv:
                self._power = _AWAKE
            self._turned_to(message.path)

    def expire(self) -> None:
        """Allocates nothing until a time is up."""
        if self._again.expired() and self._wakes:
            self._send_wake()
        if self._sleep.expired():
            self.link.post("power", to_tv(messages.STANDBY), self._after_standby)

    def _turned_to(self, path: int) -> None:
        own = self._offers.address(self.link.output) if self._offers else None
        if own and is_within(path, own):
            self._claim()
        elif own or path == 0:
            self._enter(_EXCUSED)

    def _claim(self) -> None:
        self._enter(_SERVING if self._showing else _COUNTING)

    def _enter(self, state: int) -> None:
        self._state = state
        self._sleep.stop()
        if state == _COUNTING and self._sleep_s:
            self._sleep.start(1000 * self._sleep_s)

    def _fall_asleep(self) -> None:
        self._power = self._power or _TURNED_OFF  # it may be passing our own Standby on
        self._rounds = 0
        self._again.stop()
        self.link.withdraw("power")
        if self._state == _COUNTING:
            self._enter(_EXCUSED)

    def _send_wake(self) -> None:
        self._power = _AWAKE
        self._rounds -= 1
        self.link.post("power", to_tv(messages.IMAGE_VIEW_ON), self._after_wake)

    def _after_wake(self, outcome: str) -> None:
        if outcome != SENT and self._rounds:
            self._again.start(_AGAIN_MS)

    def _after_standby(self, outcome: str) -> None:
        if self._state == _COUNTING:  # or else a source has come meanwhile
            if outcome == SENT and self._power == _AWAKE:
                self._power = _PUT_TO_SLEEP
            self._enter(_COUNTING if outcome == BLOCKED else _EXCUSED)
