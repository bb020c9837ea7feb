"""Control pins, presented as the bits of registers."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable

    from machine import Pin

    Control = Pin | int  # a pin that is wired, or the level that it is strapped to


class PinRegisters:
    """`wiring` has a (register, bit, control) for each pin, in the order of changing them.

    Each pin becomes an output at the level that it already has, so that starting a driver
    disturbs nothing.
    """

    def __init__(self, part: str, wiring: Iterable[tuple[int, int, Control]]) -> None:
        self.label = part
        self._pins: list[tuple[int, int, Pin]] = []
        self._straps: list[tuple[int, int, int]] = []
        for register, bit, control in wiring:
            if isinstance(control, int):
                self._straps.append((register, bit, control))
            else:
                take_over(control)
                self._pins.append((register, bit, control))

    def read(self, register: int, into: bytearray | None = None) -> int:
        value = self.strapped(register, 0)
        for its_register, bit, pin in self._pins:
            if its_register == register:
                value |= pin.value() << bit
        return value

    def write(self, register: int, value: int) -> None:
        for its_register, bit, pin in self._pins:
            if its_register == register:
                pin.value(value >> bit & 1)

    def strapped(self, register: int, value: int) -> int:
        """`value`, with the bits that are strapped at their fixed levels."""
        for its_register, bit, level in self._straps:
            if its_register == register:
                value = value & ~(1 << bit) | level << bit
        return value


def take_over(pin: Pin, level: int | None = None) -> bool:
    """Make a pin an output, at `level` or else its present level. Returns whether it was high."""
    try:
        found = pin.value()
        pin.init(pin.OUT, value=found if level is None else level)
    except OSError:  # the pin's expander does not answer, and the driver must start anyway
        pin.init(pin.OUT)
        return False
    return bool(found)
