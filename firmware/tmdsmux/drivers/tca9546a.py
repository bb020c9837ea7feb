"""TCA9546A four-channel I2C switch. It has one register and no pointer: bit n joins channel n to
the bus, as Linux's drivers/i2c/muxes/i2c-mux-pca954x.c has it for the PCA9546.

    mux = TCA9546A(I2C(0, sda=4, scl=5), 0x70)
    mux.select(2)

A channel stays open across a reset of the RP2040, so begin with select(None).
"""

from micropython import const

from tmdsmux.drivers.chip import ChipError
from tmdsmux.drivers.i2c_registers import failure, send

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import I2C

_CHANNELS = const(0b0000_1111)
_ONE_OPEN = (0b0001, 0b0010, 0b0100, 0b1000)


class TCA9546A:
    """Opens one channel at a time, since the EEPROMs behind the channels share an address."""

    def __init__(self, i2c: I2C, address: int = 0x70) -> None:
        if address not in range(0x70, 0x78):
            raise ValueError(f"a TCA9546A's address is 0x70 to 0x77 (112 to 119), not {address!r}")
        self.label = f"TCA9546A at 0x{address:02X}"
        self._i2c = i2c
        self._address = address
        self._byte = bytearray(1)

    def select(self, channel: int | None) -> None:
        """Open a channel (0 to 3) and close the others, or with None close all."""
        if channel is not None and channel not in range(4):
            raise ValueError(f"{self.label}: a channel is 0 to 3 or None, not {channel!r}")
        wanted = 0 if channel is None else 1 << channel
        self._write(wanted)
        found = self._read()
        if found != wanted:
            self._write(0)  # a source's DDC must not stay joined to the board's bus
            raise ChipError(f"{self.label}: it holds 0x{found:02X}, not 0x{wanted:02X}")

    def selected(self) -> int | None:
        """The channel that is open, if any."""
        found = self._read()
        if found and found not in _ONE_OPEN:
            raise ChipError(f"{self.label}: it holds 0x{found:02X}: several channels are open")
        return _ONE_OPEN.index(found) if found else None

    def _write(self, value: int) -> None:
        self._byte[0] = value
        try:
            send(self._i2c, self._address, self._byte)
        except OSError as error:
            raise ChipError(f"{self.label}: {failure(error)}")

    def _read(self) -> int:
        try:
            self._i2c.readfrom_into(self._address, self._byte)
        except OSError as error:
            raise ChipError(f"{self.label}: {failure(error)}")
        return self._byte[0] & _CHANNELS
