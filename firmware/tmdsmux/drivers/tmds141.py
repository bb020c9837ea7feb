"""TMDS141 one-port TMDS and DDC repeater. Texas Instruments SLLS737B, "Terminal Functions"."""

from micropython import const

from tmdsmux.drivers.chip import OFF_ON, ON_OFF, Chip
from tmdsmux.drivers.ovs import drive_ovs
from tmdsmux.drivers.pin_registers import PinRegisters

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import Pin

    from tmdsmux.drivers.chip import Fields
    from tmdsmux.drivers.pin_registers import Control


class TMDS141(Chip):
    """Each control is a Pin, or the level (0 or 1) that it is tied to."""

    FIELDS: Fields = {
        "de_emphasis_db": (0, 0, (0.0, 3.5)),  # PRE; "TMDS Outputs" says 3 dB in error
        "ddc": (0, 1, OFF_ON),  # I2CEN: change it only while DDC is idle
        "output": (0, 2, ON_OFF),  # OE
    }
    WRITABLE = {0: 0b1_1_1}
    IDLE = bytes((0b1_1_0,))

    def __init__(
        self,
        *,
        oe: Control = 0,
        pre: Control = 0,
        i2cen: Control = 1,
        ovs: Pin | None = None,
        ovs_level: str = "open",
    ) -> None:
        super().__init__(PinRegisters("TMDS141", ((0, 0, pre), (0, 1, i2cen), (0, 2, oe))))
        self._ovs = ovs
        if ovs is not None:
            self.set_ovs(ovs_level)

    def set_ovs(self, level: str) -> None:
        drive_ovs(self._ovs, level)
