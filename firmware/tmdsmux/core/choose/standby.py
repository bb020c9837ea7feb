"""Powering down when nothing has been live for a long time, and waking again.

    AWAKE --nothing live for standby_s--> ASLEEP --2.5 s--> LOOKING --0.5 s--> ASLEEP

A live source, a plug or a command goes back to AWAKE. Only boards that sense clocks use LOOKING.
"""

from micropython import const

from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.apply.fabric import Patch
    from tmdsmux.core.log import Log

AWAKE = const(0)
ASLEEP = const(1)
LOOKING = const(2)

_SLEEP_MS = const(2500)
_LOOK_MS = const(500)  # a source may wait to see the terminations before it sends a clock


class Standby:
    """`patch` powers the chips down.

    An ISL5410x in power-down sees no clock, and a sleeping PC keeps its 5 V on. So a board that
    senses clocks (`must_look`) powers up now and then to look for a clock.
    """

    def __init__(self, patch: Patch, must_look: bool, log: Log) -> None:
        self.state = AWAKE
        self.patch = patch
        self._must_look = must_look
        self._timer = Countdown()
        self._plugs = 0
        self._log = log

    def wake(self, reason: str) -> None:
        """Wake, if asleep, and count the quiet time from the start."""
        self._timer.stop()
        if self.state != AWAKE:
            self.state = AWAKE
            self._log.add("power", "awake", f"awake ({reason})")

    def follow(self, wanted: bool, plugs: int) -> None:
        """`wanted`: something needs the switch. `plugs` rises whenever a cable is plugged in."""
        if plugs != self._plugs:
            self.wake("something was plugged in")
            self._plugs = plugs
        if wanted:
            self.wake("a source is live")

    def expire(self, wanted: bool, standby_s: int, unsettled: bool) -> bool:
        """Move the timer on, and return True if the state changed. Allocates nothing if not."""
        before, timer = self.state, self._timer
        if wanted or not standby_s:
            self.wake("a source is live")
        elif before == AWAKE:
            if timer.stop_if_due():
                self.state = ASLEEP
                self._log.add("power", "standby", f"standby (nothing live for {standby_s} s)")
            elif not timer.running:
                timer.start(standby_s * 1000)
        elif self._must_look and not (before == LOOKING and unsettled) and timer.stop_if_due():
            self.state = LOOKING if before == ASLEEP else ASLEEP
        if self.state != AWAKE and self._must_look and not timer.running:
            timer.start(_LOOK_MS if self.state == LOOKING else _SLEEP_MS)
        return self.state != before
