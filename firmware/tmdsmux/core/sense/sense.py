"""Sense: reading 5V_PWR, TMDS clocks and HPD, and keeping the order in which sources came."""

from time import ticks_ms

from machine import Pin, mem32
from micropython import const

from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from tmdsmux.core.apply.device import Device
    from tmdsmux.core.apply.fabric import Bits
    from tmdsmux.core.log import Log
    from tmdsmux.core.sense.debounce import Display, Source

_GPIO_IN = const(0xD000_0004)  # SIO: all 30 pins in one read, which still fits a small integer
_STILL_MS = const(40)  # long enough to debounce a button


class Sense:
    """`turn` rises whenever a level changes, so turns put events in order.

    `arrived` holds each live input's number, with the turn in which that input came live.
    """

    def __init__(
        self, sources: list[Source], displays: list[Display], sensors: list[Device], log: Log
    ) -> None:
        self.arrived: dict[int, int] = {}
        self.turn = 1
        self.expected: dict[int, int] = {}  # after a power cut, the turn that each input is to get
        self.unsettled = True  # a reading differs from what has been accepted
        self.plugs = 0  # counts the sources and displays that have been plugged in
        self._moved_at: Any = None  # ticks_ms() at the latest edge since settle(), or None
        self._still = Countdown()  # counts from the last change on a watched GPIO
        self._clocks = True
        self._sources = sources
        self._displays = displays
        self._sensors = sensors
        self._log = log
        self._gpio = self._mask = self._inverted = 0

    def watch(self, pin: int, inverted: bool = False, pull: Any = None) -> None:
        """Make a GPIO an input, and have a change on it start a full poll."""
        Pin(pin, Pin.IN, pull)
        self._mask |= 1 << pin
        self._inverted |= inverted << pin

    def believe_clocks(self, believe: bool) -> None:
        """A chip in power-down sees no TMDS clock, so its readings must then be ignored."""
        if believe != self._clocks:
            self.unsettled = True
            self._clocks = believe

    def look_again(self) -> None:
        self.unsettled = True

    def is_still(self) -> bool:
        """Whether slow work can begin now, and not make a cable or a button wait."""
        return not (self.unsettled or self._still.counting())

    def sample(self) -> bool:
        """Read every level, and say whether any is unsettled. Most ticks do nothing else."""
        gpio = mem32[_GPIO_IN] & self._mask
        if gpio != self._gpio:
            self.unsettled, self._moved_at = True, ticks_ms()
            self._gpio = gpio
            self._still.start(_STILL_MS)
        for device in self._sensors:
            if not device.fault:
                try:
                    bits = device.chip.sense()
                except OSError:
                    self.unsettled = True
                    bits = device.run(device.chip.sense)
                if bits != device.sensed:
                    self.unsettled, self._moved_at = True, ticks_ms()
                    device.sensed = bits
        return self.unsettled

    def level(self, places: Bits) -> bool | None:
        """The latest reading from the first of these GPIOs and chips that has given one."""
        for device, mask in places:
            bits = device.sensed if device else self._gpio ^ self._inverted
            if bits is not None:
                return bits & mask != 0
        return None

    def settle(self, debounce_ms: int, loss_ms: int) -> bool:
        """Accept the readings that have been steady, and return True if any level has changed."""
        changed = unsettled = False
        seen, self._moved_at = self._moved_at, None
        for source in self._sources:
            powered, had_power = self.level(source.power_bit), source.power.level
            clock = self.level(source.clock_bit) if source.clock_bit and self._clocks else None
            steady = powered == had_power and (clock is None or clock == source.live.level)
            if source.unsettled or not steady:
                changed |= source.settle(powered, clock, seen, debounce_ms, loss_ms)
                self.plugs += source.power.level and not had_power
                unsettled |= source.unsettled
            if source.live.level != (source.number in self.arrived):
                self._note_turn(source.number, source.live.level)
                changed = True
        for display in self._displays:
            hpd = self.level(display.hpd_bit) if display.hpd_bit else True
            if display.unpowered:
                hpd = display.hpd.level
            if display.unsettled or hpd != display.hpd.level:
                was_there = display.hpd.level
                changed |= display.settle(hpd, seen, debounce_ms)
                self.plugs += display.hpd.level and not (was_there or display.flapping)
                unsettled |= display.unsettled
        if changed:
            self.turn += 1 + len(self._sources)  # past the turns that expect() has set aside
        self.unsettled = unsettled
        return changed

    def expire(self) -> bool:
        """Move the displays' timers on, and return True if a display has stopped flapping."""
        calmed = False
        for display in self._displays:
            calmed |= display.expire()
        return calmed

    def expect(self, order: Sequence[int]) -> None:
        """Reserve the next turns for these inputs, in this order, however late they come live."""
        self.expected.clear()
        for i, number in enumerate(order):
            self.expected[number] = self.turn + 1 + i

    def announce(self) -> None:
        """Log what has come or gone. A flapping display is mentioned once, as gone."""
        for source in self._sources:
            live, number = source.live.level, source.number
            if live != source.announced:
                what = "live" if live else "gone"
                self._log.add("input", what, f"input {number} is {what} ({_sign(source)})", number)
                source.announced = live
        for display in self._displays:
            present, number = display.hpd.level and not display.flapping, display.number
            if present != display.announced:
                what = "connected" if present else "disconnected"
                again = " again: it may be asleep" if display.flapping else ""
                self._log.add("display", what, f"display {number} {what}{again}", None, number)
                display.announced = present

    def _note_turn(self, number: int, live: bool) -> None:
        if live:
            self.arrived[number] = self.expected.pop(number, self.turn)
        else:
            del self.arrived[number]


def _sign(source: Source) -> str:
    """The evidence that a source is live or gone, in words for the log."""
    if not source.clock_bit:
        return "5 V" if source.live.level else "no 5 V"
    return "a clock" if source.live.level else "unplugged" if source.was_unplugged() else "no clock"
