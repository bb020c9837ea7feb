"""The way to the stores' memories. All have one address, so each is behind an I2C multiplexer."""

from micropython import const

from tmdsmux.drivers.eeprom24c02 import EEPROM24C02
from tmdsmux.drivers.tca9546a import TCA9546A

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    from tmdsmux.core.bus import Bus

    T = TypeVar("T")

_CHUNK = const(16)  # within the bus's time-out, even at 100 kHz


class Memory:
    """Use it only while its source is cut off. Between calls it is off the bus again."""

    def __init__(self, bus: Bus, wiring: dict[str, Any], muxes: dict[int, TCA9546A]) -> None:
        self.page_bytes: int = wiring["page_bytes"]
        self._eeprom = EEPROM24C02(bus.i2c, page_bytes=self.page_bytes)
        self._bus = bus
        self._muxes = muxes
        self._address, self._channel = wiring["mux"], wiring["channel"]
        if self._address not in muxes:
            muxes[self._address] = TCA9546A(bus.i2c, self._address)

    def read(self, count: int) -> bytes:
        read = self._eeprom.read
        return self._reach(lambda: b"".join([read(at, _CHUNK) for at in range(0, count, _CHUNK)]))

    def write_page(self, offset: int, data: bytes) -> None:
        self._reach(lambda: self._eeprom.write_page(offset, data))

    def ready(self) -> bool:
        """Whether it has finished a write."""
        return self._reach(self._eeprom.ready)

    def _reach(self, action: Callable[[], T]) -> T:
        mux = self._muxes[self._address]
        for other in self._muxes.values():
            if other is not mux:
                _close_if_there(other)  # a reset may have left one open
        try:
            mux.select(self._channel)
            return action()
        except OSError:
            self._bus.recover()
            raise
        finally:
            mux.select(None)


def _close_if_there(mux: TCA9546A) -> None:
    try:
        mux.select(None)
    except OSError:
        pass  # that is a fault for its own inputs
