"""24C02 256-byte EEPROM, at 0x50 as an EDID has to be. Microchip DS20001709L, "Write Operation".

    store = EEPROM24C02(I2C(0, sda=4, scl=5), page_bytes=8)
    store.write_page(0, edid[:8])
    for _ in range(10):  # a write takes up to 5 ms
        if store.ready():
            break
        sleep_ms(1)

With WP high some makes acknowledge a write and drop it, so read back what matters.
"""

from errno import ETIMEDOUT

from micropython import const

from tmdsmux.drivers.chip import ChipError
from tmdsmux.drivers.i2c_registers import failure, send

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import I2C

SIZE = const(256)
_ADDRESS = const(0x50)


class EEPROM24C02:
    """`page_bytes` is 16 or 8, by make. Pages of 8 suit all."""

    label = "24C02 at 0x50"

    def __init__(self, i2c: I2C, page_bytes: int = 16) -> None:
        if page_bytes not in (8, 16):
            raise ValueError(f"a 24C02's pages are 8 or 16 bytes, not {page_bytes!r}")
        self.page_bytes = page_bytes
        self._i2c = i2c

    def read(self, offset: int, count: int) -> bytes:
        """Raises ChipError while a write is still going on."""
        if not 0 <= offset < offset + count <= SIZE:
            raise ValueError(f"{self.label}: {count} bytes from {offset} are not within its {SIZE}")
        try:
            send(self._i2c, _ADDRESS, bytes((offset,)))
            return self._i2c.readfrom(_ADDRESS, count)
        except OSError as error:
            raise self._error(offset, error)

    def write_page(self, offset: int, data: bytes) -> None:
        """Start a write, and return at once. The chip answers nothing until ready()."""
        room = self.page_bytes - offset % self.page_bytes
        if not (0 <= offset < SIZE and 0 < len(data) <= room):  # the chip would wrap round
            raise ValueError(f"{self.label}: {len(data)} bytes at {offset} are not within one page")
        try:
            send(self._i2c, _ADDRESS, bytes((offset,)) + bytes(data))
        except OSError as error:
            raise self._error(offset, error)

    def ready(self) -> bool:
        """Whether the chip answers. An absent chip never does, so limit any wait for this."""
        try:
            # An offset with no data starts no write. The RP2040's I2C block cannot send less.
            send(self._i2c, _ADDRESS, b"\0")
        except OSError as error:
            if error.args[0] == ETIMEDOUT:
                raise self._error(0, error)
            return False
        return True

    def _error(self, offset: int, cause: OSError) -> ChipError:
        return ChipError(f"{self.label}: {failure(cause)} at offset 0x{offset:02X}")
