"""`machine.Timer`: the port's software timers."""

from collections.abc import Callable
from typing import Any, ClassVar

from muxctl.sim.clock import Clock


class Timer:
    """Each Pico subclasses this. `running` maps its timers to the times when they are next due."""

    ONE_SHOT, PERIODIC = 0, 1
    clock: ClassVar[Clock]
    running: ClassVar[dict["Timer", float]]

    def __init__(self, id: int = -1, **settings: Any) -> None:
        if id != -1:
            raise ValueError("Timer doesn't exist")
        if settings:
            self.init(**settings)

    def init(
        self,
        *,
        callback: Callable[["Timer"], object],
        mode: int = PERIODIC,
        period: int = 0xFFFF_FFFF,
        freq: float | None = None,
    ) -> None:
        self.callback = callback
        self.period_us = max(1, int(1e6 / freq) if freq else 1000 * period)
        self.repeats = mode == Timer.PERIODIC
        self.running[self] = self.clock.now_us + self.period_us

    def deinit(self) -> None:
        self.running.pop(self, None)
