"""Timers that stay right across the wrap of ticks_ms().

Ticks wrap every 12.4 days, and compare rightly for only half of that. So no timer runs for more
than five days. A Countdown also notes the uptime at its start, and is over once 5.5 days have gone.
"""

from time import ticks_add, ticks_diff, ticks_ms

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_SURELY_OVER_S = const(475_200)  # five and a half days


class _Uptime:
    """The time since the start. Whole `seconds` are kept apart, to stay a small integer."""

    def __init__(self) -> None:
        self.seconds = self.ms = 0
        self._ticks = ticks_ms()

    def update(self) -> None:
        """The polls call this twice a second."""
        now = ticks_ms()
        ms = self.ms + ticks_diff(now, self._ticks)
        self._ticks = now
        self.seconds += ms // 1000
        self.ms = ms % 1000


uptime = _Uptime()


class Countdown:
    """`running` is true from start() until stop(), even after the time is up."""

    def __init__(self) -> None:
        self.running = False
        self._end: Any = 0
        self._started_s = 0

    def start(self, ms: int) -> None:
        self._end = ticks_add(ticks_ms(), ms)
        self._started_s = uptime.seconds
        self.running = True

    def stop(self) -> None:
        self.running = False

    def left_ms(self) -> int:
        """0 unless it is counting."""
        if not self.running or uptime.seconds - self._started_s > _SURELY_OVER_S:
            return 0
        return max(ticks_diff(self._end, ticks_ms()), 0)

    def counting(self) -> bool:
        """Whether it has been started, and has time left."""
        return self.running and self.left_ms() > 0

    def expired(self) -> bool:
        """Whether its time is up, and it has not been stopped since."""
        return self.running and not self.left_ms()

    def stop_if_due(self) -> bool:
        """Stop it if its time is up, and say whether that happened. So this is true once."""
        if self.running and not self.left_ms():
            self.running = False
            return True
        return False


class Backoff(Countdown):
    """Waits that double, from `first_ms` up to `most_ms`. `count` counts the waits, up to 12."""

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
    """Allows something `burst` times at once, and after that once in `every_ms`.

    Each use adds `every_ms` to a debt that time pays off. `spent` starts it with no uses in hand.
    """

    def __init__(self, burst: int, every_ms: int, spent: bool = False) -> None:
        self._every_ms = every_ms
        self._most_debt_ms = (burst - 1) * every_ms
        self._debt = Countdown()
        if spent:
            self._debt.start(burst * every_ms)

    def allows(self) -> bool:
        return self._debt.left_ms() <= self._most_debt_ms

    def take(self) -> bool:
        """Count one use if it is allowed, and say whether it was."""
        allowed = self.allows()
        if allowed:
            self._debt.start(self._debt.left_ms() + self._every_ms)
        return allowed


class Debounced:
    """`raw` is the latest reading. `level` follows it once it has been steady."""

    def __init__(self) -> None:
        self.level = False
        self.raw = False
        self._since: Any = None

    def take_reading(self, raw: bool | None, steady_ms: int, seen: Any = None) -> bool:
        """Take a reading (None if there is none), and return True if `level` is due to follow it.

        `seen` is the ticks_ms() at which the pin took this level, if that was before now.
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
