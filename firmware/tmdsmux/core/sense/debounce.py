"""Debounce: what is plugged in to each connector, from levels that bounce.

Beside its debounced levels, each connector has `there`, which turns true at the first sign of a
plug. Hot-plug goes by `there`, because a source reads its EDID without waiting for the debounce.
"""

from micropython import const

from tmdsmux.timing import Backoff, Countdown, Debounced

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.apply.fabric import Bits

_DROP_MS = const(20_000)  # a display that is gone for longer was unplugged, or switched off
_STEADY_MS = const(1_800_000)  # a display whose HPD stays high this long has its drops forgotten


class Source:
    """What is sensed at one input: its 5 V at `power_bit`, and its TMDS clock at `clock_bit`."""

    def __init__(self, number: int, power_bit: Bits, clock_bit: Bits) -> None:
        self.number = number
        self.power_bit = power_bit
        self.clock_bit = clock_bit
        self.power = Debounced()
        self.live = Debounced()  # the clock where one is sensed, and otherwise 5 V
        self.there = Debounced()
        self.unsettled = True
        self.announced = False  # the log has last said that it is live
        self._had_power = False  # it has given 5 V at some time since it came live

    def settle(
        self, powered: bool | None, clock: bool | None, seen: Any, debounce_ms: int, loss_ms: int
    ) -> bool:
        """Take readings (None where there is none), and return True if a level has changed.

        `seen` is as for Debounced.take_reading(). A lost clock counts only after `loss_ms`.
        """
        power, live, there = self.power, self.live, self.there
        self.unsettled = True  # stays set if Ctrl-C cuts this short
        changed = _follow(power, powered, debounce_ms, seen)
        if self.clock_bit:
            # A source drops its clock at every mode change. If 5 V goes too, it was unplugged.
            self._had_power = power.level or (self._had_power and live.level)
            patient = live.level and not self.was_unplugged()
            steady_ms = max(loss_ms, debounce_ms) if patient else debounce_ms
            had_clock = live.raw
            changed |= _follow(live, clock, steady_ms, seen)
            changed |= live.level and live.raw != had_clock  # even a short gap may be a restart
        else:
            changed |= _follow(live, power.level, 0)
        sign = power.raw or live.raw
        changed |= _follow(there, sign or live.level, 0 if sign or changed else debounce_ms)
        self.unsettled = (
            power.raw != power.level or live.raw != live.level or there.raw != there.level
        )
        return changed

    def lacks_5v(self) -> bool:
        """Whether the source gives no 5 V. Ask this only on an input whose 5 V is sensed."""
        return not self.there.level or (
            self.live.level and not (self.power.level or self.power.raw)
        )

    def was_unplugged(self) -> bool:
        return self._had_power and not self.power.level


class Display:
    """What is sensed at one output. With no `hpd_bit`, a display is taken to be there.

    Many displays drop HPD every few seconds while they sleep. From its second drop, a display is
    `flapping` until its HPD has stayed high for 20 s, and that time doubles with each further drop.
    A flapping display still gets its picture. But it does not decide which EDID a source reads, and
    it does not end a standby.
    """

    def __init__(self, number: int, hpd_bit: Bits) -> None:
        self.number = number
        self.hpd_bit = hpd_bit
        self.hpd = Debounced()
        self.there = Debounced()
        self.unsettled = True
        self.announced = False  # the log has last said that it is connected
        self.unpowered = False  # hot-plug has taken the display's 5 V away, so HPD means nothing
        self.flapping = False
        self._drops = 0  # how often HPD has dropped, counted up to 2
        # An absence of over 20 s is an unplug, and clears the drops. But some displays flap that
        # slowly, so after two such absences in a row, the next ones count as drops.
        self._absences = 0
        self._hold_off = Backoff(20_000, 300_000)
        self._history = Countdown()  # until the drops are forgotten

    def settle(self, level: bool | None, seen: Any, debounce_ms: int) -> bool:
        """Take a reading of HPD, and return True if a level has changed."""
        hpd, there = self.hpd, self.there
        self.unsettled = True  # stays set if Ctrl-C cuts this short
        changed = hpd.take_reading(level, debounce_ms, seen)
        if changed:
            self.expire()
            self._drops = min(self._drops + (not hpd.raw), 2)
            self.flapping = self._drops == 2
            self._history.start(_STEADY_MS if hpd.raw or self._absences == 2 else _DROP_MS)
            self._hold_off.stop()
            if self.flapping and hpd.raw:
                self._hold_off.wait()
            hpd.level = hpd.raw
        changed |= _follow(there, hpd.raw or hpd.level, 0 if hpd.raw or changed else debounce_ms)
        self.unsettled = hpd.raw != hpd.level or there.raw != there.level
        return changed

    def expire(self) -> bool:
        """Move the timers on, and return True if the display has just stopped flapping."""
        was_flapping = self.flapping
        if self._history.stop_if_due():
            absences = 0 if self.hpd.level else min(self._absences + 1, 2)
            self.clear_history()
            self._absences = absences
        if self._hold_off.stop_if_due():
            self.flapping = False
        return was_flapping and not self.flapping

    def clear_history(self) -> None:
        self._drops = self._absences = 0
        self._hold_off.reset()
        self.flapping = False

    def summary(self) -> int:
        """For adopt() after a soft reset. Bit 0: HPD. Bit 1: flapping. Bit 2: HPD has dropped."""
        return self.hpd.level | self.flapping << 1 | bool(self._drops) << 2

    def adopt(self, summary: int) -> None:
        present = self.hpd.level = self.there.level = bool(summary & 1)
        if summary & 4:
            self._drops = 1
            self._history.start(_STEADY_MS if present else _DROP_MS)
        if summary & 2:
            self.flapping, self._drops = True, 2
            self._hold_off.wait()
        self.announced = present and not self.flapping


def _follow(debounced: Debounced, raw: bool | None, steady_ms: int, seen: Any = None) -> bool:
    """Take a reading, set the level if that is due, and return True if so."""
    flips = debounced.take_reading(raw, steady_ms, seen)
    if flips:
        debounced.level = debounced.raw
    return flips
