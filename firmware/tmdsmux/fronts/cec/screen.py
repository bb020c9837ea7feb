"""`wake` and `sleep_s`: the power of one wire's television.

It is woken by an event, and never because of how things stand. So one that somebody has turned off
stays off, and a reset wakes nothing. The count to Standby goes like this:

    EXCUSED --it gets a source--> SERVING --that goes--> COUNTING --sleep_s: Standby--> EXCUSED

It is COUNTING too when it is turned to the switch and there is no source. It is EXCUSED after a
power cut, when it is turned on or off, and for as long as it shows something else.

Whatever needs answers from the wire is an errand, in errands.py. One runs at a time.
"""

from micropython import const

from tmdsmux.drivers.cec import BLOCKED, SENT
from tmdsmux.fronts.cec.messages import REQUEST_ACTIVE_SOURCE, to_all
from tmdsmux.fronts.cec.room import (
    ELSEWHERE,
    PUT_TO_SLEEP,
    TURNED_HERE,
    TURNED_OFF,
    UNKNOWN,
    WENT_OFF,
)
from tmdsmux.memory import can_load
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Protocol

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Input
    from tmdsmux.fronts.cec.arrivals import Arrival
    from tmdsmux.fronts.cec.link import Link
    from tmdsmux.fronts.cec.messages import Message

    class Follower(Protocol):
        def update(self) -> None: ...

        def hear(self, message: Message, news: int | None) -> None: ...

        def busy(self) -> bool: ...

        def set_inactive(self, port: Input | None, inactive: bool) -> None: ...


_EXCUSED = const(0)
SERVING = const(1)
_COUNTING = const(2)

_IMAGE_VIEW_ON = b"\xf0\x04"
_STANDBY = b"\xf0\x36"


class Screen:
    """`source` is the live one that its output has, and `errand` names the one that is due or
    running. `steps_of` loads it. `by_cec` says that a message caused the next change of source.
    """

    def __init__(
        self,
        core: Controller,
        link: Link,
        source: Arrival | None,
        steps_of: "Callable[[Screen], Iterator[None]]",
    ) -> None:
        self.core = core
        self.link = link
        self.room = link.room
        self.source = self._latest = source
        self.follower: Follower | None = None
        self.state = _EXCUSED
        self.by_cec = False
        self.errand: str | None = None
        self.steps: Iterator[None] | None = None
        self._steps_of = steps_of
        self._sleep_s = core.prefs["cec"]["sleep_s"]
        self._sleep = Countdown()
        link.hearers.append(self._hear)

    def summary(self) -> int:
        """What has to outlive a soft reset. setup.py takes it apart."""
        room = self.room
        receiver = bool(room.roster and room.roster.receiver_input())
        return room.power | room.showing << 2 | bool(self.state) << 4 | receiver << 5

    def update(self, source: Arrival | None) -> None:
        """After any change of the routes or the settings."""
        settings, before, by_cec = self.core.prefs["cec"], self.source, self.by_cec
        self.source, self.by_cec = source, False
        turned_off = self.room.power == TURNED_OFF
        if settings["sleep_s"] != self._sleep_s:
            self._sleep_s = settings["sleep_s"]
            self._enter(_EXCUSED if self.room.is_asleep() else SERVING)
        if source:
            self._latest = source
            if source is not before or not turned_off:
                self._enter(SERVING)
            if source.new or not (before or source.returned or turned_off or by_cec):
                self.wake()
        elif self.state == SERVING:
            self._enter(_COUNTING)
        if self.errand == "waking" and not (settings["wake"] and self._expects_a_picture()):
            self.begin(None)

    def wake(self) -> None:
        """A source has arrived, or asked. With no HPD it may be listening all the same."""
        if self.core.prefs["cec"]["wake"] and self.errand != "waking":
            self.begin("waking")

    def begin(self, errand: str | None) -> None:
        """This ends any other, and takes back what that had yet to say."""
        self.errand, self.steps = errand, None
        self.link.hang_up()
        self.core.poller.hurry()

    def busy(self) -> bool:
        """Allocates nothing until a time is up."""
        self.room.question.stop_if_due()
        if self._sleep.stop_if_due():
            self.link.post("standby", _STANDBY, self._after_standby)
        announcing = self.follower and self.follower.busy()
        return self.link.busy() or bool(self.errand or announcing)

    def poll(self) -> None:
        self.link.poll()
        if self.errand and (self.steps or can_load()):
            self._run(self.errand)
        if self.link.output.retained_byte != self.summary():
            self.core.review()

    def _run(self, errand: str) -> None:
        try:
            self.steps = self.steps or self._steps_of(self)
            for _ in self.steps:
                return
        except (MemoryError, RuntimeError):  # the latter: too little stack to import
            if errand == "waking":  # most televisions need no more than this
                self.link.post("wake", _IMAGE_VIEW_ON)
        self.begin(None)

    def _expects_a_picture(self) -> bool:
        choice, latest = self.link.output.choice, self._latest
        restarting = latest and latest.is_expected() and not choice.rule["off"]
        return bool(self.source or choice.requested or restarting)

    def _hear(self, message: Message) -> None:
        news = self.room.hear(message)
        if news == WENT_OFF:
            self.begin(None)
        if news:
            self._enter(SERVING if self.source and news != WENT_OFF else _EXCUSED)
        if news == TURNED_HERE and not self.source:
            self._enter(_COUNTING)
        if self.follower:
            self.follower.hear(message, news)

    def _enter(self, state: int) -> None:
        showing = self.room.showing
        self.state = _EXCUSED if showing == ELSEWHERE else state
        self._sleep.stop()
        self.link.withdraw("standby")
        if self.state == _COUNTING and self._sleep_s:
            self._sleep.start(1000 * self._sleep_s)
            if showing == UNKNOWN and not self.room.is_asleep():
                self.link.post("standby", to_all(REQUEST_ACTIVE_SOURCE))  # a film may be on

    def _after_standby(self, outcome: str) -> None:
        if outcome == SENT and not self.room.is_asleep():
            self.room.power = PUT_TO_SLEEP
        if self.state == _COUNTING:  # or else a source has come meanwhile
            self._enter(_COUNTING if outcome == BLOCKED else _EXCUSED)
