"""Simulated time: a freezegun clock, frozen and stepped, with alarms."""

import heapq
import itertools
import math
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Protocol

from freezegun.api import FrozenDateTimeFactory

_EPOCH = datetime(2021, 1, 1)  # where the RP2040's own clock starts
_MICROSECOND = timedelta(microseconds=1)


class Time(Protocol):
    """What the models need from a clock. The emulator supplies its own implementation."""

    @property
    def now_us(self) -> float: ...

    def at(self, us: float, callback: Callable[[], object]) -> None: ...


class Clock:
    """Only the simulator sees this clock, so the host's own time-outs go on working."""

    def __init__(self) -> None:
        self.now_us = 0
        self._frozen_us = 0
        self._frozen = FrozenDateTimeFactory(_EPOCH)
        # A heap of (due time, sequence number, callback). The number keeps ties in order.
        self._alarms: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()

    def at(self, us: float, callback: Callable[[], object]) -> None:
        heapq.heappush(self._alarms, (us, next(self._order), callback))

    def advance(self, us: float) -> None:
        """Move time on, and run each alarm that falls due on the way."""
        end = self.now_us + us
        alarms = self._alarms
        while alarms and alarms[0][0] <= end:
            due, _, callback = heapq.heappop(alarms)
            if due > self.now_us:
                self.now_us = round(due)
            callback()
        if end > self.now_us:
            self.now_us = round(end)

    def next_alarm_us(self) -> float:
        return self._alarms[0][0] if self._alarms else math.inf

    def read_us(self) -> int:
        """The time for the firmware. Stepping is slow, so the frozen clock catches up only here."""
        if self._frozen_us != self.now_us:
            now = self._frozen.tick((self.now_us - self._frozen_us) * _MICROSECOND)
            self._frozen_us = (now - _EPOCH) // _MICROSECOND
        return self._frozen_us
