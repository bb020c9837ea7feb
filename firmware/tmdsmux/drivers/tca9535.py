"""TCA9535 16-bit I2C expander. Texas Instruments SCPS201A, "Control Register and Command Byte".

    io = TCA9535(I2C(0, sda=4, scl=5), 0x20)
    port = TPD12S016(ct_hpd=io.pin(0), ls_oe=io.pin(1), hpd=io.pin(8))

The chip powers up with every pin an input, and has no pull resistors. So the board's own resistors
set a pin's level until the pin is driven, and again after a brown-out.
"""

from micropython import const

from tmdsmux.drivers.chip import Chip, ChipError
from tmdsmux.drivers.i2c_registers import I2CRegisters

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import I2C

# Each is a pair of registers: port 0 (P00 to P07), and then port 1 (P10 to P17).
_INPUT = const(0x00)
_OUTPUT = const(0x02)
_POLARITY = const(0x04)
_CONFIGURATION = const(0x06)  # a one makes an input


class _Copy(Chip):
    """The registers, as they were last read or written."""

    WRITABLE = {2: 0xFF, 3: 0xFF, 4: 0xFF, 5: 0xFF, 6: 0xFF, 7: 0xFF}  # all but _INPUT
    IDLE = bytes(_CONFIGURATION + 2)

    def write(self, register: int, value: int) -> None:
        self._update(register, value)


class TCA9535(Chip):
    """`sensed` has a bit for each pin that sense() reports, and `inverted` for those active low.

    The expander has no fields, and its `wanted` is empty. Its pins belong to the drivers that were
    handed them, and only those drivers know a safe order in which to change them. So after a
    brown-out refresh() restores no levels. It drives each pin at the level where its resistor has
    left it, and leaves the rest to those drivers.
    """

    def __init__(self, i2c: I2C, address: int = 0x20, sensed: int = 0, inverted: int = 0) -> None:
        if address not in range(0x20, 0x28):
            raise ValueError(f"a TCA9535's address is 0x20 to 0x27 (32 to 39), not {address!r}")
        super().__init__(I2CRegisters("TCA9535", i2c, address))
        self._copy = _Copy(self.registers)
        self._sensed = sensed
        self._inverted = inverted  # applied here: the chip would forget it in a brown-out
        self._pair = bytearray(2)
        # Masks of pins. A pin in neither is left as it was found: its driver may be yet to start.
        self._inputs = sensed
        self._outputs = 0
        self._in_step = False  # _copy is right, and the chip has the directions above
        self._drifted = False

    def pin(self, number: int) -> "ExpanderPin":
        """P00 to P07 are 0 to 7, and P10 to P17 are 8 to 15."""
        if number not in range(16):
            raise ValueError(f"{self.label}: its pins are 0 to 15, not {number!r}")
        return ExpanderPin(self, number)

    def sense(self) -> int:
        """The levels of the sensed pins, with P00 in bit 0."""
        self._catch_up()
        pair = self._pair
        self.read(_INPUT, pair)
        return ((pair[0] | pair[1] << 8) ^ self._inverted) & self._sensed

    def refresh(self) -> bool:
        """Read the chip back, and say whether its pins have moved by themselves since last time."""
        self._read_back()
        drifted = self._drifted
        self._drifted = False
        return drifted

    def is_intact(self) -> bool:
        return self._in_step and not self._drifted and self._copy.is_intact()

    def level(self, number: int) -> int:
        """A pin's level. That of an output is remembered, and costs no transfer."""
        self._catch_up()
        port, bit = number >> 3, number & 7
        if self._copy.actual[_CONFIGURATION + port] >> bit & 1:
            return self._levels(port) >> bit & 1
        return self._copy.actual[_OUTPUT + port] >> bit & 1

    def direct(self, number: int, output: bool, level: object = None) -> None:
        """Make a pin an input or an output."""
        mask = 1 << number
        self._outputs = self._outputs | mask if output else self._outputs & ~mask
        self._inputs = self._inputs & ~mask if output else self._inputs | mask
        if output and level is None:
            self._in_step = False  # so the next use of the chip sets the direction
            return
        if output:
            self.latch(number, level)  # first, or the pin would show the latch's power-on high
        self._catch_up()
        self._set_bit(_CONFIGURATION, number, not output)

    def latch(self, number: int, level: object) -> None:
        """Set the level that a pin has whenever it is an output."""
        self._catch_up()
        self._set_bit(_OUTPUT, number, level)

    def _set_bit(self, pair: int, number: int, high: object) -> None:
        port, mask = number >> 3, 1 << (number & 7)
        old = self._copy.actual[pair + port]
        new = old | mask if high else old & ~mask
        if new == old:
            return
        self._in_step = False
        # A brown-out sets every latch high, so the old directions would drive the other pins high.
        if self.read(_CONFIGURATION + port) != self._copy.actual[_CONFIGURATION + port]:
            raise ChipError(f"{self.label}: it has lost the directions of its pins")
        self._copy.write(pair + port, new)
        self._in_step = True

    def _catch_up(self) -> None:
        """Finish any set-up that was put off, or that an I2C failure cut short."""
        if not self._in_step:
            self._read_back()

    def _read_back(self) -> None:
        expected = self._in_step
        self._in_step = False
        if self._copy.refresh() and expected:
            self._drifted = True
        for port in range(2):
            self._copy.write(_POLARITY + port, 0)
            directions = self._copy.actual[_CONFIGURATION + port]
            loose = directions & self._outputs >> 8 * port
            if loose:  # these pins should be outputs, and are inputs
                self._drifted = True
                kept = self._copy.actual[_OUTPUT + port] & ~loose
                self._copy.write(_OUTPUT + port, kept | self._levels(port) & loose)
            inputs = self._inputs >> 8 * port & 0xFF
            self._copy.write(_CONFIGURATION + port, directions & ~loose | inputs)
        self._in_step = True

    def _levels(self, port: int) -> int:
        """A port's levels, by majority of three reads: a pin may be driven to the level read."""
        one, two = self.read(_INPUT + port), self.read(_INPUT + port)
        return one if one == two else one & two | (one | two) & self.read(_INPUT + port)


class ExpanderPin:
    """As much of machine.Pin as the drivers use. It raises ChipError when the chip fails."""

    IN = 0
    OUT = 1

    def __init__(self, chip: TCA9535, number: int) -> None:
        self._chip = chip
        self._number = number

    def init(self, mode: int, *, value: object = None) -> None:
        """OUT with no value cannot fail: the pin is driven, at the level that it then has, when
        the chip is next used."""
        if mode not in (self.IN, self.OUT):
            raise ValueError(f"{self._chip.label}: a pin is IN or OUT, not {mode!r}")
        self._chip.direct(self._number, mode == self.OUT, value)

    def value(self, level: object = None) -> int | None:
        if level is None:
            return self._chip.level(self._number)
        self._chip.latch(self._number, level)
        return None
