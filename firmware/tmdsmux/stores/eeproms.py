"""Reaching a store's EEPROM. They all have one address, so each is behind an I2C multiplexer."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    from tmdsmux.core.apply.bus import Bus
    from tmdsmux.drivers.eeprom24c02 import EEPROM24C02
    from tmdsmux.drivers.tca9546a import TCA9546A

    T = TypeVar("T")


class Eeprom:
    """`chip` is on this `channel` of `mux`, which is one of the board's `muxes`."""

    def __init__(
        self, chip: EEPROM24C02, bus: Bus, mux: TCA9546A, channel: int, muxes: list[TCA9546A]
    ) -> None:
        self.chip = chip
        self.mux = mux
        self.has_jammed = False  # it has pulled the I2C bus low, and recovery has not freed the bus
        self._bus = bus
        self._channel = channel
        self._muxes = muxes

    def reach(self, action: Callable[[], T]) -> T:
        """Run `action` with this chip on the bus. Its source's DDC must be disconnected from it."""
        was_free = not self._bus.is_held()
        if was_free:
            self.has_jammed = False
        for other in self._muxes:
            if other is not self.mux:
                _close_if_there(other)  # a reset may have left a channel open
        try:
            self.mux.select(self._channel)
            return action()
        except OSError:
            self._bus.recover()
            self.has_jammed |= was_free and self._bus.is_held()
            raise
        finally:
            self.mux.select(None)

    def answers(self) -> bool:
        try:
            return self.reach(self.chip.ready)
        except OSError:
            return False


def _close_if_there(mux: TCA9546A) -> None:
    try:
        mux.select(None)
    except OSError:
        pass  # a dead multiplexer is reported by the stores behind it
