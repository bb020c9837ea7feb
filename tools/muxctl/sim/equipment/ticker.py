"""A repeating timer for equipment, such as a source that reboots every two minutes."""

from collections.abc import Callable

After = Callable[[float, Callable[[], object]], None]  # runs an action so many ms from now


class Ticker:
    def __init__(self, after: After, action: Callable[[], None]) -> None:
        self._after = after
        self._action = action
        self._period_s = 0.0
        self._run = 0

    def every(self, period_s: float) -> None:
        """Set the period; 0 stops the timer. Setting the same period again does not restart it."""
        if period_s != self._period_s:
            self._period_s = period_s
            self._run += 1
            self._wait(self._run)

    def _wait(self, run: int) -> None:
        def tick() -> None:
            if run == self._run:
                self._wait(run)
                self._action()

        if self._period_s:
            self._after(1000 * self._period_s, tick)
