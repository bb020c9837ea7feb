"""A logic analyser on the four pairs. It supplies the system clock, one cycle at a time."""

from array import array
from collections.abc import Mapping, Sequence
from typing import Any

Pairs = Mapping[str, Sequence[int]]  # [positive, negative] GPIO for "clock" and LANES
LANES = ("data0", "data1", "data2")

_CYCLE_NS = 1000 / 252
_FUNCSEL_PIO0 = 6


class SignalError(AssertionError):
    """The pins do not carry what a DVI receiver needs."""


class Probe:
    """``mcu`` is a ``Peripherals``, or an ``rp2040py.RP2040`` whose CPU then stays halted."""

    def __init__(self, mcu: Any, pairs: Pairs) -> None:
        self._mcu = mcu
        self._pairs = {name: [mcu.gpio[pin] for pin in pairs[name]] for name in ("clock", *LANES)}
        pins = [pin for pair in self._pairs.values() for pin in pair]
        for pin in pins:
            by_pio = pin.function_select - _FUNCSEL_PIO0 in (0, 1) and pin.output_override < 2
            if not by_pio or not pin.output_enable or pin.output_disable:
                raise SignalError(f"no signal: PIO does not drive GP{pin.index}")
        if len({pin.function_select for pin in pins}) > 1:
            raise SignalError("the pairs are not all on one PIO block")
        self._pio = mcu.pio[pins[0].function_select - _FUNCSEL_PIO0]
        # Beside a running CPU, rp2040py lets a state machine fall up to 8 cycles behind.
        for _ in range(16):
            mcu.clock.tick(0)
            self._pio.advance(0)

    def sample(self, cycles: int) -> dict[str, str]:
        """Each pair's next bits, as a string of 0 and 1. Its two pins must always differ."""
        pio, tick, advance = self._pio, self._mcu.clock.tick, self._pio.advance
        samples = array("I")
        record = samples.append
        for _ in range(cycles):
            tick(_CYCLE_NS)
            advance(1)
            record(pio.pin_values)

        levels = samples.tobytes()
        bits = {}
        for name, (positive, negative) in self._pairs.items():
            bits[name] = _trace(levels, positive, b"01")
            if bits[name] != _trace(levels, negative, b"10"):
                raise SignalError(f"{name}: GP{positive.index} and GP{negative.index} are equal")
        return bits


def _trace(levels: bytes, pin: Any, digits: bytes) -> str:
    """One pin's part of the samples, after the GPIO's own inverter."""
    byte, bit = divmod(pin.index, 8)
    table = bytes(digits[value >> bit & 1 ^ pin.output_override] for value in range(256))
    return levels[byte::4].translate(table).decode()
