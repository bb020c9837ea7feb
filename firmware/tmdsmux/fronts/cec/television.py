"""The settings `wake` and `sleep_s`: turning the television on one wire on and off.

Only an event wakes the television, such as a source's arrival; a source that is merely there does
not. So a television that somebody has turned off stays off, and a reset wakes nothing.

The sleep timer sends Standby once each time that the output loses its source:

    DISARMED --the output has a source--> ARMED --the source goes--> COUNTING
       ^                                                                |
       +------------------- after sleep_s, Standby is sent -------------+

The timer also counts if the viewer turns to the switch while there is no source. It is DISARMED:

    after a power cut
    when the television is turned off
    when the television is turned on while there is no source
    for as long as the television shows another socket, or its tuner

An exchange that needs replies, such as a wake, is an errand: see errands.py. One runs at a time.
"""

from micropython import const

from tmdsmux.drivers.cec import BLOCKED, SENT
from tmdsmux.fronts.cec.messages import REQUEST_ACTIVE_SOURCE, to_all
from tmdsmux.fronts.cec.room import ELSEWHERE, HERE, TURNED_HERE, TURNED_OFF, UNKNOWN, WENT_OFF
from tmdsmux.memory import can_load
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Protocol

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Input
    from tmdsmux.fronts.cec.adapter import Adapter
    from tmdsmux.fronts.cec.arrivals import Arrival
    from tmdsmux.fronts.cec.messages import Message

    StartErrand = Callable[["Television"], Iterator[None]]  # loads errands.py, and gives the steps

    class Follower(Protocol):
        def update(self) -> None: ...

        def hear(self, message: Message, news: int | None) -> None: ...

        def busy(self) -> bool: ...

        def poll(self) -> None: ...

        def set_inactive(self, port: Input | None, inactive: bool) -> None: ...


_DISARMED = const(0)
_ARMED = const(1)
_COUNTING = const(2)

# The output's retained_byte, which outlives a soft reset
_POWER = const(0b0_0_00_11)  # Room.power
_SHOWING = const(0b0_0_11_00)  # Room.showing
_OWES_STANDBY = const(0b0_1_00_00)  # the sleep timer is ARMED or COUNTING
HAS_RECEIVER = const(0b1_0_00_00)  # Roster.receiver_input() has found an AV receiver

# From the unregistered address to the television
_IMAGE_VIEW_ON = b"\xf0\x04"
_STANDBY = b"\xf0\x36"


class Television:
    """`source` is the live source that the output has, if any. `errand` is the name of the errand
    that is due or running. `at_start` is true if CEC is starting with the firmware, and false if a
    command is starting it.
    """

    def __init__(
        self,
        core: Controller,
        adapter: Adapter,
        source: Arrival | None,
        start_errand: StartErrand,
        at_start: bool,
    ) -> None:
        self.core = core
        self.adapter = adapter
        self.output, self.room = adapter.output, adapter.room
        self.source = self._last_source = source
        self.follower: Follower | None = None
        self.errand: str | None = None
        self._steps: Iterator[None] | None = None
        self._start_errand = start_errand
        self._change_is_by_cec = False
        self._sleep_s = core.prefs["cec"]["sleep_s"]
        self._sleep = Countdown()
        if not at_start:  # whoever turns CEC on is assumed to be looking at the switch
            self.output.retained_byte = HERE << 2
        retained = self.output.retained_byte
        self.room.restore(retained & _POWER, (retained & _SHOWING) >> 2)
        self._sleep_state = _ARMED if retained & _OWES_STANDBY else _DISARMED
        adapter.listener = self._hear

    def update(self, source: Arrival | None) -> None:
        """Call this after any change of the routes or the settings."""
        settings, before, by_cec = self.core.prefs["cec"], self.source, self._change_is_by_cec
        self.source, self._change_is_by_cec = source, False
        turned_off = self.room.power == TURNED_OFF
        if settings["sleep_s"] != self._sleep_s:
            self._sleep_s = settings["sleep_s"]
            self._set_sleep_timer(_DISARMED if self.room.is_asleep() else _ARMED)
        if source:
            self._last_source = source
            if source is not before or not turned_off:
                self._set_sleep_timer(_ARMED)
            given_by_command = not (before or source.returned or by_cec)
            if source.new or (given_by_command and not turned_off):
                self.wake()
        elif self._sleep_state == _ARMED:
            self._set_sleep_timer(_COUNTING)
        if self.errand == "waking" and not (settings["wake"] and self._expects_a_picture()):
            self.set_errand(None)
        if self.follower:
            self.follower.update()
        self.output.retained_byte = self._to_retain()

    def expect_change_by_cec(self) -> None:
        """If a CEC message gives the output a source by the next update(), that wakes nothing."""
        self._change_is_by_cec = True

    def wake(self) -> None:
        """Wake the television if `wake` is on, even if HPD is low: it may still listen to CEC."""
        if self.core.prefs["cec"]["wake"] and self.errand != "waking":
            self.set_errand("waking")

    def set_errand(self, name: str | None, steps: Iterator[None] | None = None) -> None:
        """End any errand, and start the named errand. `steps` default to errands.steps_of()."""
        self.errand, self._steps = name, steps
        self.adapter.end_errand()
        self.core.poller.hurry()

    def busy(self) -> bool:
        if self.errand or self._sleep.expired() or (self.follower and self.follower.busy()):
            return True
        return self.adapter.busy()

    def poll(self) -> None:
        if self._sleep.stop_if_due():
            self.adapter.post("standby", _STANDBY, self._after_standby)
        if self.follower:
            self.follower.poll()
        self.adapter.poll()
        if self.errand and (self._steps or can_load()):
            self._step_errand()
        if self.output.retained_byte != self._to_retain():
            self.core.review()  # the core then calls update(), and saves the byte

    def _to_retain(self) -> int:
        room = self.room
        byte = room.power | room.showing << 2 | (self._sleep_state != _DISARMED) * _OWES_STANDBY
        return byte | bool(room.roster and room.roster.receiver_input()) * HAS_RECEIVER

    def _step_errand(self) -> None:
        try:
            self._steps = self._steps or self._start_errand(self)
            for _ in self._steps:
                return
        except (MemoryError, RuntimeError):  # too little heap or stack for the errand
            if self.errand == "waking":  # most televisions need no more than this one frame
                self.adapter.post("wake", _IMAGE_VIEW_ON)
        self.set_errand(None)

    def _expects_a_picture(self) -> bool:
        """Whether the output has a source, or awaits a requested or restarting source."""
        choice, last = self.output.choice, self._last_source
        restarting = last and last.is_expected() and not choice.rule["off"]
        return bool(self.source or choice.requested or restarting)

    def _hear(self, message: Message) -> None:
        news = self.room.hear(message)
        if news == WENT_OFF:
            self.set_errand(None)
        if news:
            self._set_sleep_timer(_ARMED if self.source and news != WENT_OFF else _DISARMED)
        if news == TURNED_HERE and not self.source:
            self._set_sleep_timer(_COUNTING)
        if self.follower:
            self.follower.hear(message, news)

    def _set_sleep_timer(self, state: int) -> None:
        showing = self.room.showing
        self._sleep_state = _DISARMED if showing == ELSEWHERE else state
        self._sleep.stop()
        self.adapter.withdraw("standby")
        if self._sleep_state == _COUNTING and self._sleep_s:
            self._sleep.start(1000 * self._sleep_s)
            if showing == UNKNOWN and not self.room.is_asleep():
                # If a film is playing on another socket, its player's reply will disarm the timer.
                self.adapter.post("standby", to_all(REQUEST_ACTIVE_SOURCE))

    def _after_standby(self, outcome: str) -> None:
        if outcome == SENT:
            self.room.note_our_standby()
        if self._sleep_state == _COUNTING:  # not so if a source came while Standby was queued
            self._set_sleep_timer(_COUNTING if outcome == BLOCKED else _DISARMED)
