"""Sense: reading 5V_PWR, TMDS clocks and HPD, and keeping the order in which sources came."""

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
    from tmdsmux.drivers.chip import Chip

_GPIO_IN = 0xD000_0004  # SIO: all 30 pins in one read, which still fits a small integer


class Sense:
    """`arrived` has the live inputs, each with the `turn` in which it came. Turns count up."""

    def __init__(self, ports: Ports, sensors: list[Device], log: Log) -> None:
        self.arrived: dict[int, int] = {}
        self.turn = 1
        self.expected: dict[int, int] = {}  # inputs that get their old turn back, if they come
        self.unsettled = True  # a reading differs from what has been accepted
        self.plugs = 0  # how often something has been plugged in
        self._ports = ports
        self._sensors = sensors
        self._log = log
        self._gpio = self._mask = self._inverted = 0
        self._logged = [False] * len(ports.outputs)  # whether each display is there

    def watch(self, pin: int, inverted: bool = False, pull: Any = None) -> None:
        Pin(pin, Pin.IN, pull)
        self._mask |= 1 << pin
        self._inverted |= inverted << pin

    def sample(self) -> bool:
        """Read every level, and say whether any has moved. Most polls do nothing else."""
        gpio = mem32[_GPIO_IN] & self._mask
        if gpio != self._gpio:
            self.unsettled = True
            self._gpio = gpio
        for device in self._sensors:
            if not device.fault:
                try:
                    bits = device.chip.sense()
                except OSError:
                    self.unsettled = True
                    bits = device.run(_sense)
                if bits != device.sensed:
                    self.unsettled = True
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
        for port in self._ports.inputs:
            source = port.source
            powered, had_power = self.level(port.power_bit), source.power.level
            clock = self.level(port.clock_bit) if port.clock_bit else None
            steady = powered == had_power and (clock is None or clock == source.live.level)
            if source.unsettled or not steady:
                changed |= source.settle(powered, clock, debounce_ms, loss_ms)
                self.plugs += source.power.level and not had_power
                unsettled |= source.unsettled
            if source.live.level != (port.number in self.arrived):
                self._note_source(port)
                changed = True
        for output in self._ports.outputs:
            display = output.display
            hpd = self.level(output.hpd_bit) if output.hpd_bit else True
            if display.unsettled or hpd != display.hpd.level:
                was_there = display.hpd.level
                changed |= display.settle(hpd, debounce_ms)
                self.plugs += display.hpd.level and not (was_there or display.restless)
                unsettled |= display.unsettled
        self._note_displays()
        if changed:
            self.turn = 1 + max(
                [self.turn] + list(self.arrived.values()) + list(self.expected.values())
            )
        self.unsettled = unsettled
        return changed

    def expire(self) -> bool:
        """Look at the displays' timers, and say whether one has stopped being restless."""
        calmed = False
        for output in self._ports.outputs:
            calmed |= output.display.expire()
        if calmed:
            self._note_displays()
        return calmed

    def expect(self, order: Sequence[int]) -> None:
        """These inputs, if they come, count as having come in this order, and after this turn."""
        self.expected.clear()
        for i, number in enumerate(order):
            self.expected[number] = self.turn + 1 + i

    def _note_displays(self) -> None:
        """Log those that have come or gone. A restless one is mentioned once, as gone."""
        for i, output in enumerate(self._ports.outputs):
            display = output.display
            present = display.hpd.level and not display.restless
            if present != self._logged[i]:
                self._logged[i] = present
                self._log.add("display", _news(output, present), None, output.number)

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
            source.there.level = source.power.level or source.live.level
        self._logged = [o.display.hpd.level and not o.display.restless for o in self._ports.outputs]

    def _note_source(self, port: Input) -> None:
        source, number = port.source, port.number
        if source.live.level:
            self.arrived[number] = self.expected.pop(number, self.turn)
            news = "is live (a clock)" if port.clock_bit else "is live (5 V)"
        else:
            del self.arrived[number]
            cause = "unplugged" if source.was_unplugged() else "no clock"
            news = f"is gone ({cause if port.clock_bit else 'no 5 V'})"
        self._log.add("input", f"input {number} {news}", number)


def _news(output: Output, present: bool) -> str:
    again = " again: it may be asleep" if output.display.restless else ""
    return f"display {output.number} " + ("connected" if present else "disconnected" + again)


def _sense(chip: Chip) -> int | None:
    return chip.sense()
