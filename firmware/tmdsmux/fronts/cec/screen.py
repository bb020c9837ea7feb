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
    from collections.abc import Callable

    from tmdsmux.fronts.cec.link import Link
    from tmdsmux.fronts.cec.messages import Message

_SERVING = const(0)
_COUNTING = const(1)
_EXCUSED = const(2)

_MEMO_ASLEEP = const(0b0_1)
_MEMO_EXCUSED = const(0b1_0)

_AGAIN_MS = const(2000)  # a television may be deaf for a moment as it turns off
_WAKE_ROUNDS = const(2)


class Screen:
    """`asleep` is what was last heard or said. `address` gives the switch's own, if it is known."""

    def __init__(
        self, link: Link, showing: bool, memo: int, address: Callable[[], int | None]
    ) -> None:
        self.asleep = bool(memo & _MEMO_ASLEEP)
        self._link = link
        self._address = address
        self._showing = showing
        self._state = _EXCUSED if memo & _MEMO_EXCUSED else _SERVING if showing else _COUNTING
        self._wakes = False
        self._sleep_s = 0
        self._sleep = Countdown()
        self._again = Countdown()
        self._rounds = 0

    def memo(self) -> int:
        """What has to outlive a soft reset."""
        return self.asleep * _MEMO_ASLEEP | (self._state == _EXCUSED) * _MEMO_EXCUSED

    def configure(self, wake: bool, sleep_s: int) -> None:
        self._wakes = wake
        if sleep_s != self._sleep_s:
            self._sleep_s = sleep_s
            self._enter(self._state)

    def update(self, showing: bool, new: bool, returned: bool) -> None:
        """`showing`: its output has a live source. The others are of that source's Arrival."""
        gained = showing and (new or not self._showing)
        lost = self._showing and not showing
        self._showing = showing
        if gained and returned:
            self._claim()
        elif gained:
            self.wake()
        elif lost and self._state == _SERVING:
            self._enter(_COUNTING)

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
            self.asleep = False
        elif opcode == messages.REPORT_POWER_STATUS and from_tv:
            self.asleep = bool(message.operands[0] & 1)
        elif opcode == messages.REQUEST_ACTIVE_SOURCE and from_tv:
            self.asleep = False
        elif opcode in messages.ROUTES and message.path is not None:
            self.asleep = self.asleep and not from_tv
            self._turned_to(message.path)

    def expire(self) -> None:
        """Allocates nothing until a time is up."""
        if self._again.expired() and self._wakes:
            self._send_wake()
        if self._sleep.expired():
            self._link.post("power", to_tv(messages.STANDBY), self._after_standby)

    def _turned_to(self, path: int) -> None:
        own = self._address()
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
        self.asleep = True
        self._rounds = 0
        self._again.stop()
        self._link.withdraw("power")
        if self._state == _COUNTING:
            self._enter(_EXCUSED)

    def _send_wake(self) -> None:
        self.asleep = False
        self._rounds -= 1
        self._link.post("power", to_tv(messages.IMAGE_VIEW_ON), self._after_wake)

    def _after_wake(self, outcome: str) -> None:
        if outcome != SENT and self._rounds:
            self._again.start(_AGAIN_MS)

    def _after_standby(self, outcome: str) -> None:
        if self._state == _COUNTING:  # or else a source has come meanwhile
            self.asleep = self.asleep or outcome == SENT
            self._enter(_COUNTING if outcome == BLOCKED else _EXCUSED)
