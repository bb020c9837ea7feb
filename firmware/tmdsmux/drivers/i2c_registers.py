"""Byte registers behind an I2C address."""

from errno import EIO, ETIMEDOUT

from micropython import const

from tmdsmux.drivers.chip import ChipError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import I2C


def send(i2c: I2C, address: int, data: bytes | bytearray) -> None:
    """Raise OSError unless every byte is acknowledged. writeto() only returns the count."""
    if i2c.writeto(address, data) != len(data):
        raise OSError(EIO)


def failure(cause: OSError) -> str:
    return "the bus timed out" if cause.args[0] == ETIMEDOUT else "no ACK"


class I2CRegisters:
    """A read is a pointer write, a STOP and a read, and a write is one register.

    The TMDS442 allows nothing else, and the other chips accept it. readfrom_mem() would send
    a repeated START, and hides a missing ACK of the pointer. Nothing here allocates.
    """

    def __init__(self, part: str, i2c: I2C, address: int) -> None:
        self.label = f"{part} at 0x{address:02X}"
        self._i2c = i2c
        self._address = address
        self._byte = bytearray(1)
        self._pair = bytearray(2)

    def read(self, register: int, into: bytearray | None = None) -> int:
        """Read a register. Given `into`, also fill it from `register` onwards, if the chip can."""
        pointer = self._byte
        pointer[0] = register
        data = into or pointer
        try:
            if not self._i2c.writeto(self._address, pointer):  # send(), inlined for speed
                raise OSError(EIO)
            self._i2c.readfrom_into(self._address, data)
        except OSError as error:
            raise self._error(register, error)
        return data[0]

    def write(self, register: int, value: int) -> None:
        pair = self._pair
        pair[0] = register
        pair[1] = value
        try:
            send(self._i2c, self._address, pair)
        except OSError as error:
            raise self._error(register, error)

    def strapped(self, register: int, value: int) -> int:
        return value

    def _error(self, register: int, cause: OSError) -> ChipError:
        return ChipError(f"{self.label}: {failure(cause)} at register 0x{register:02X}")
