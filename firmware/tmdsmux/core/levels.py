"""Debounce: what is plugged in to each connector, from levels that bounce.

Each has a quick opinion too, `there`, which turns true at the first sign. A source reads its EDID
without waiting for our debounce, so hot-plug has to go by that.
"""

from micropython import const

from tmdsmux.timing import Backoff, Countdown, Debounced

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_NAP_MS = const(20_000)  # a display that is gone for longer was unplugged, or switched off
_FORGIVE_MS = const(1_800_000)


class Source:
    def __init__(self, senses_clock: bool) -> None:
        self.power = Debounced()
        self.live = Debounced()  # the clock where one is sensed, and otherwise 5 V
        self.there = Debounced()
        self.unsettled = True
        self._senses_clock = senses_clock
        self._had_power = False  # since it came live

    def settle(
        self, powered: bool | None, clock: bool | None, seen: Any, debounce_ms: int, loss_ms: int
    ) -> bool:
        """Take readings (None: there is none), and say whether any opinion has changed.

        `seen` is as for Debounced.flips().
        """
        power, live, there = self.power, self.live, self.there
        self.unsettled = True  # until this is done
        changed = _follow(power, powered, debounce_ms, seen)
        if self._senses_clock:
            # A source drops its clock at every mode change, but not its 5 V too.
            self._had_power = power.level or (self._had_power and live.level)
            patient = live.level and not self.was_unplugged()
            steady_ms = max(loss_ms, debounce_ms) if patient else debounce_ms
            changed |= _follow(live, clock, steady_ms, seen)
        else:
            changed |= _follow(live, power.level, 0)
        sign = power.raw or live.raw
        changed |= _follow(there, sign or live.level, 0 if sign or changed else debounce_ms)
        self.unsettled = (
            power.raw != power.level or live.raw != live.level or there.raw != there.level
        )
        return changed

    def was_unplugged(self) -> bool:
        return self._had_power and not self.power.level


class Display:
    """Many displays drop HPD every few seconds while they sleep.

    One that comes back a second time is `restless`: for 20 s, and for twice as long at each return.
    It has its picture all the same, but decides nothing for others, and wakes nothing.
    """

    def __init__(self) -> None:
        self.hpd = Debounced()
        self.there = Debounced()
        self.unsettled = True
        self.restless = False
        self._naps = 0
        self._pardons = 0  # for having been away a good while: some nap for that long, too
        self._probation = Backoff(20_000, 300_000)
        self._memory = Countdown()  # of its naps: while it is away, and while it is back

    def settle(self, level: bool | None, seen: Any, debounce_ms: int) -> bool:
        """Take a reading, and say whether any opinion has changed."""
        hpd, there = self.hpd, self.there
        self.unsettled = True  # until this is done
        changed = hpd.flips(level, debounce_ms, seen)
        if changed:
            self.expire()
            self._naps = min(self._naps + (not hpd.raw), 2)
            self.restless = self._naps == 2
            self._memory.start(_FORGIVE_MS if hpd.raw or self._pardons == 2 else _NAP_MS)
            self._probation.stop()
            if self.restless and hpd.raw:
                self._probation.wait()
            hpd.level = hpd.raw
        changed |= _follow(there, hpd.raw or hpd.level, 0 if hpd.raw or changed else debounce_ms)
        self.unsettled = hpd.raw != hpd.level or there.raw != there.level
        return changed

    def expire(self) -> bool:
        """Look at the timers, and say whether it has just stopped being restless."""
        was_restless = self.restless
        if self._memory.expired():
            pardons = 0 if self.hpd.level else min(self._pardons + 1, 2)
            self.forgive()
            self._pardons = pardons
        if self._probation.expired():
            self.restless = False
        return was_restless and not self.restless

    def forgive(self) -> None:
        self._naps = self._pardons = 0
        self._probation.reset()
        self.restless = False

    def summary(self) -> int:
        """In three bits, for adopt() after a soft reset."""
        return self.hpd.level | self.restless << 1 | bool(self._naps) << 2

    def adopt(self, summary: int) -> None:
        present = self.hpd.level = self.there.level = bool(summary & 1)
        if summary & 4:
            self._naps = 1
            self._memory.start(_FORGIVE_MS if present else _NAP_MS)
        if summary & 2:
            self.restless, self._naps = True, 2
            self._probation.wait()


def _follow(debounced: Debounced, raw: bool | None, steady_ms: int, seen: Any = None) -> bool:
    flips = debounced.flips(raw, steady_ms, seen)
    if flips:
        debounced.level = debounced.raw
    return flips
