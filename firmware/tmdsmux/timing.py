"""Timers that stay right across the wrap of ticks_ms(), provided that they are looked at.

Ticks wrap every 12.4 days and compare rightly for half of that. So a timer holds a tick count
only while it runs, and none runs for more than five days.
"""

from time import ticks_add, ticks_diff, ticks_ms

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


class Countdown:
    """`running` is true from start() until stop(), or until expired() has said so."""

    def __init__(self) -> None:
        self.running = False
        self._end: Any = 0

    def start(self, ms: int) -> None:
        self._end = ticks_add(ticks_ms(), ms)
        self.running = True

    def stop(self) -> None:
        self.running = False

    def left_ms(self) -> int:
        return ticks_diff(self._end, ticks_ms()) if self.running else 0

    def expired(self) -> bool:
        """True once, when the time is up."""
        if self.running and ticks_diff(ticks_ms(), self._end) >= 0:
            self.running = False
            return True
        return False


class Backoff(Countdown):
    """Waits that double, from `first_ms` up to `most_ms`. `count` is how many there have been."""

    def __init__(self, first_ms: int, most_ms: int) -> None:
        super().__init__()
        self.count = 0
        self._first_ms = first_ms
        self._most_ms = most_ms

    def wait(self) -> None:
        self.start(min(self._first_ms << self.count, self._most_ms))
        self.count = min(self.count + 1, 12)

    def reset(self) -> None:
        self.count = 0
        self.stop()


class RateLimit:
    """Allows something `burst` times at once, and after that once in `every_ms`."""

    def __init__(self, burst: int, every_ms: int, spent: bool = False) -> None:
        self._left = 0 if spent else burst
        self._burst = burst
        self._every_ms = every_ms
        self._timer = Countdown()

    def refill(self) -> bool:
        """Say whether any is left. Call this regularly, whether or not one is wanted."""
        if self._timer.expired():
            self._left += 1
        if self._left < self._burst and not self._timer.running:
            self._timer.start(self._every_ms)
        return self._left > 0

    def take(self) -> bool:
        if not self.refill():
            return False
        self._left -= 1
        self.refill()
        return True


class Debounced:
    """A `level` that follows `raw` once that has been steady."""

    def __init__(self) -> None:
        self.level = False
        self.raw = False
        self._since: Any = None

    def flips(self, raw: bool | None, steady_ms: int, seen: Any = None) -> bool:
        """Take a reading (None: there is none), and say whether `level` is due to follow it.

        `seen` is the tick count at which the reading was first had, if that was before now.
        The caller sets `level` once it has dealt with the change, so that an interrupted poll
        meets the same change again.
        """
        if raw is None or raw == self.level:
            self.raw, self._since = self.level, None
            return False
        self.raw = raw
        now = ticks_ms()
        if self._since is None:
            self._since = now if seen is None else seen
        # Five 10 ms polls can measure 49 ticks, and a sixth would cost 10 ms.
        if ticks_diff(now, self._since) < steady_ms - 1:
            return False
        self._since = None
        return True
