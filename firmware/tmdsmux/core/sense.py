"""Sense and debounce: 5V_PWR, TMDS clocks and the displays' HPD."""

from machine import Pin, mem32

from tmdsmux.core.hotplug import PULSE_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tmdsmux.core.fabric import Bits, Fabric
    from tmdsmux.core.hotplug import Hotplug
    from tmdsmux.core.log import Log
    from tmdsmux.core.ports import Input, Output
    from tmdsmux.drivers.chip import Chip

GPIO_IN = 0xD000_0004  # SIO: all 30 pins in one read, which still fits a small integer


class Sense:
    """`pins` is (GPIO, inverted) for each pin that a level is read from."""

    def __init__(self, pins: list[list[int]], fabric: Fabric, hotplug: Hotplug, log: Log) -> None:
        self.arrived: dict[int, int] = {}  # the live inputs; a higher value came later
        self.unsettled = True  # a reading differs from what has been accepted
        self.stirred = False  # something has been plugged in
        self._sensors = fabric.sensors
        self._hotplug = hotplug
        self._log = log
        self._gpio = self._mask = self._inverted = 0
        for number, inverted in pins:
            Pin(number, Pin.IN)
            self._mask |= 1 << number
            self._inverted |= inverted << number

    def sample(self) -> bool:
        """Read every level, and say whether any has moved. Most polls do nothing else."""
        gpio = mem32[GPIO_IN] & self._mask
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

    def settle(self, debounce_ms: int, signal_loss_ms: int) -> bool:
        """Accept the readings that have been steady, and say whether there were any."""
        changed = unsettled = False
        newest = max(self.arrived.values()) + 1 if self.arrived else 1
        for port in self._hotplug.inputs:
            if self._settle_input(port, newest, debounce_ms, signal_loss_ms):
                changed = True
            if port.live.raw != port.live.level or port.power.raw != port.power.level:
                unsettled = True
        for output in self._hotplug.outputs:
            if self._settle_output(output, debounce_ms):
                changed = True
            if output.display.raw != output.display.level or output.blind.running:
                unsettled = True
        if changed:  # close the gaps, so that the numbers stay small for ever
            order = sorted(set(self.arrived.values()))
            self.arrived = {n: order.index(when) + 1 for n, when in self.arrived.items()}
        self.unsettled = unsettled
        return changed

    def level(self, places: Bits) -> bool | None:
        """The latest reading from the first place that has one."""
        for device, mask in places:
            bits = device.sensed if device else self._gpio ^ self._inverted
            if bits is not None:
                return bits & mask != 0
        return None

    def _settle_input(self, port: Input, newest: int, debounce_ms: int, loss_ms: int) -> bool:
        power, live, number = port.power, port.live, port.number
        powered = self.level(port.power_bit)
        port.empty = powered is False and not (power.level or live.level)
        changed = power.flips(powered, debounce_ms)
        if changed:
            if power.raw:
                self.stirred = True
                self._hotplug.source_arrived(port)
            power.level = power.raw
        if port.clock_bit:
            # A source drops its clock at every mode change, but not its 5 V too.
            port.had_power = power.level or (port.had_power and live.level)
            patient = live.level and (power.level or not port.had_power)
            wait_ms = max(loss_ms, debounce_ms) if patient else debounce_ms
            if not live.flips(self.level(port.clock_bit), wait_ms):
                return changed
            cause = "a clock" if live.raw else "no clock" if patient else "unplugged"
        else:
            live.raw = power.level
            if live.raw == live.level:
                return changed
            cause = "5 V" if live.raw else "no 5 V"
        if live.raw:
            self.arrived[number] = newest
            port.empty = False
            if not power.level:
                self._hotplug.source_arrived(port)
        else:
            self.arrived.pop(number, None)
        live.level = live.raw
        news = "is live" if live.level else "is gone"
        self._log.add("input", f"input {number} {news} ({cause})", number)
        return True

    def _settle_output(self, output: Output, debounce_ms: int) -> bool:
        display = output.display
        hpd = self.level(output.hpd_bit)
        if output.blind.running:
            if output.pulse.running or not (hpd or output.blind.expired()):
                return False
            output.blind.stop()
            display.flips(hpd, debounce_ms)
            return True
        if display.raw and not (hpd or display.level):
            # Too brief for us, but the source saw it come and go.
            output.absent.start(PULSE_MS + debounce_ms)
        if not display.flips(hpd, debounce_ms):
            return False
        self.stirred = self.stirred or display.raw
        output.edid, output.demand = None, ()
        self._hotplug.display_changed(output, display.raw)
        display.level = display.raw
        news = "connected" if display.level else "disconnected"
        self._log.add("display", f"display {output.number} {news}", None, output.number)
        return True


def _sense(chip: Chip) -> int | None:
    return chip.sense()
