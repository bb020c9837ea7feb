"""Sense: reading 5V_PWR, TMDS clocks and HPD, and keeping the order in which sources came."""

from time import ticks_ms

from machine import Pin, mem32
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from tmdsmux.core.device import Device
    from tmdsmux.core.fabric import Bits
    from tmdsmux.core.log import Log
    from tmdsmux.core.ports import Input, Output, Ports

_GPIO_IN = const(0xD000_0004)  # SIO: all 30 pins in one read, which still fits a small integer


class Sense:
    """`arrived` has the live inputs, each with the `turn` in which it came. Turns count up."""

    def __init__(self, ports: Ports, sensors: list[Device], log: Log) -> None:
        self.arrived: dict[int, int] = {}
        self.turn = 1
        self.expected: dict[int, int] = {}  # inputs that get their old turn back, if they come
        self.unsettled = True  # a reading differs from what has been accepted
        self.plugs = 0  # how often something has been plugged in
        self._moved_at: Any = None  # since the last settle(), which slow work may have put off
        self._clocks = True
        self._ports = ports
        self._sensors = sensors
        self._log = log
        self._gpio = self._mask = self._inverted = 0
        self._announced: set[Input | Output] = set()  # as having something on it

    def watch(self, pin: int, inverted: bool = False, pull: Any = None) -> None:
        Pin(pin, Pin.IN, pull)
        self._mask |= 1 << pin
        self._inverted |= inverted << pin

    def believe_clocks(self, believe: bool) -> None:
        """A chip in power-down sees no clock, which says nothing of its sources."""
        if believe != self._clocks:
            self.unsettled = True
            self._clocks = believe

    def look_again(self) -> None:
        self.unsettled = True

    def sample(self) -> bool:
        """Read every level, and say whether any has moved. Most polls do nothing else."""
        gpio = mem32[_GPIO_IN] & self._mask
        if gpio != self._gpio:
            self.unsettled, self._moved_at = True, ticks_ms()
            self._gpio = gpio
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
        """The latest reading from the first place that has one."""
        for device, mask in places:
            bits = device.sensed if device else self._gpio ^ self._inverted
            if bits is not None:
                return bits & mask != 0
        return None

    def settle(self, debounce_ms: int, loss_ms: int) -> bool:
        """Accept the readings that have been steady, and say whether there were any."""
        changed = unsettled = False
        seen, self._moved_at = self._moved_at, None
        for port in self._ports.inputs:
            source = port.source
            powered, had_power = self.level(port.power_bit), source.power.level
            clock = self.level(port.clock_bit) if port.clock_bit and self._clocks else None
            steady = powered == had_power and (clock is None or clock == source.live.level)
            if source.unsettled or not steady:
                changed |= source.settle(powered, clock, seen, debounce_ms, loss_ms)
                self.plugs += source.power.level and not had_power
                unsettled |= source.unsettled
            if source.live.level != (port.number in self.arrived):
                self._note_turn(port.number, source.live.level)
                changed = True
        for output in self._ports.outputs:
            display = output.display
            hpd = self.level(output.hpd_bit) if output.hpd_bit else True
            if output.seat.unpowered:
                hpd = display.hpd.level
            if display.unsettled or hpd != display.hpd.level:
                was_there = display.hpd.level
                changed |= display.settle(hpd, seen, debounce_ms)
                self.plugs += display.hpd.level and not (was_there or display.restless)
                unsettled |= display.unsettled
        if changed:
            self.turn += 1 + len(self._ports.inputs)  # past any that are expected
        self.unsettled = unsettled
        return changed

    def expire(self) -> bool:
        """Look at the displays' timers, and say whether one has stopped being restless."""
        calmed = False
        for output in self._ports.outputs:
            calmed |= output.display.expire()
        return calmed

    def expect(self, order: Sequence[int]) -> None:
        """These inputs, if they come, count as having come in this order, and after this turn."""
        self.expected.clear()
        for i, number in enumerate(order):
            self.expected[number] = self.turn + 1 + i

    def announce(self) -> None:
        """Log what has come or gone. A restless display is mentioned once, as gone."""
        for port in self._ports.inputs:
            if port.source.live.level != (port in self._announced):
                self._log.add("input", _news_of_source(port), port.number)
                self._announced ^= {port}
        for output in self._ports.outputs:
            if _is_present(output) != (output in self._announced):
                self._log.add("display", _news_of_display(output), None, output.number)
                self._announced ^= {output}

    def adopt(self, arrived: dict[int, int]) -> None:
        """Take up from before a soft reset: what was there then is no news."""
        self.arrived = arrived
        self.turn = 32
        self.sample()
        for port in self._ports.inputs:
            source = port.source
            source.live.level = port.number in arrived
            powered = self.level(port.power_bit) if port.clock_bit else source.live.level
            source.power.level = bool(powered)
            source.there.level = bool(self.level(port.power_bit)) or source.live.level
            if source.live.level:
                self._announced.add(port)
        self._announced.update([output for output in self._ports.outputs if _is_present(output)])

    def _note_turn(self, number: int, live: bool) -> None:
        if live:
            self.arrived[number] = self.expected.pop(number, self.turn)
        else:
            del self.arrived[number]


def _is_present(output: Output) -> bool:
    return output.display.hpd.level and not output.display.restless


def _news_of_source(port: Input) -> str:
    if port.source.live.level:
        return f"input {port.number} is live ({'a clock' if port.clock_bit else '5 V'})"
    cause = "unplugged" if port.source.was_unplugged() else "no clock"
    return f"input {port.number} is gone ({cause if port.clock_bit else 'no 5 V'})"


def _news_of_display(output: Output) -> str:
    if _is_present(output):
        return f"display {output.number} connected"
    again = " again: it may be asleep" if output.display.restless else ""
    return f"display {output.number} disconnected{again}"
