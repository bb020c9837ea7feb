"""An ISL5410x standing alone, with no I2C. Intersil FN6275.5, "Multiplexer Operation".

Its registers keep their power-on values, and it cannot be recalibrated after a power-down.
"""

from time import sleep_ms

from micropython import const

from tmdsmux.drivers.chip import OFF_ON, Chip
from tmdsmux.drivers.pin_registers import PinRegisters, take_over

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from machine import Pin

    from tmdsmux.drivers.chip import Fields
    from tmdsmux.drivers.pin_registers import Control

_CLASH = "ISL5410x: in auto mode it drives CH_SEL, and so would we"


class ISL5410xPins(Chip):
    """Each control is a Pin, or the level (0 or 1) that it is tied to.

    `activity` has the Pins on CHA_Active onwards. With AUTO_CH_SEL high the original part drives
    CH_SEL, so wired CH_SEL pins and select_by="priority" go together only on an `a_version`.
    """

    FIELDS: Fields = {
        "channel": (0, 0, ("A", "B", "C", "D")),
        "select_by": (0, 2, ("pins", "priority")),
        "power_down": (0, 3, OFF_ON),
    }
    WRITABLE = {0: 0b1_1_11}
    IDLE = b"\0"

    def __init__(
        self,
        *,
        ch_sel0: Control = 0,
        ch_sel1: Control = 0,
        auto_ch_sel: Control = 0,
        pd: Control = 0,
        reset: Control = 0,
        activity: Sequence[Pin] = (),
        a_version: bool = False,
    ) -> None:
        strapped = isinstance(ch_sel0, int) and isinstance(ch_sel1, int)
        self._would_clash = not (a_version or strapped)
        if self._would_clash and auto_ch_sel == 1:
            raise ValueError(_CLASH)
        for pin in (auto_ch_sel, reset):  # low before CH_SEL is driven
            if not isinstance(pin, int):
                take_over(pin, 0)
        wiring = ((0, 0, ch_sel0), (0, 1, ch_sel1), (0, 2, auto_ch_sel), (0, 3, pd))
        super().__init__(PinRegisters("ISL5410x", wiring))
        self._activity = activity

    def active(self) -> list[str]:
        """The channels that have a clock."""
        return ["ABCD"[i] for i, pin in enumerate(self._activity) if pin.value()]

    def release(self) -> None:
        if self._would_clash and self.decode("select_by", self.wanted[0]) == "priority":
            raise ValueError(_CLASH)
        if self.decode("power_down", self.wanted[0] & ~self.actual[0]):
            sleep_ms(100)  # "Pin Descriptions": PD stays low for the first 100 ms of power
