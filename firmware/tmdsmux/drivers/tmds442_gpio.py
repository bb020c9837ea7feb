"""TMDS442 with GE high: pins only. It always gates on 5 V, and has no status to read."""

from micropython import const

from tmdsmux.drivers.chip import Chip
from tmdsmux.drivers.ovs import drive_ovs
from tmdsmux.drivers.pin_registers import PinRegisters
from tmdsmux.drivers.tmds442 import TMDS442

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import Pin

    from tmdsmux.drivers.pin_registers import Control


class TMDS442Gpio(TMDS442):
    """The fields of TMDS442. Each control is a Pin, or the level (0 or 1) that it is tied to."""

    def __init__(
        self,
        *,
        sa1: Control,
        sb1: Control,
        oe1: Control,
        sa2: Control = 0,
        sb2: Control = 0,
        oe2: Control = 1,
        i2cen1: Control = 1,
        i2cen2: Control = 1,
        pre1: Control = 0,
        pre2: Control = 0,
        sp: Control = 0,
        ovs: Pin | None = None,
        ovs_level: str = "open",
    ) -> None:
        # Each pin stands for a register bit, as (register, bit, pin). 5V_EN is fixed high, and OE
        # changes last.
        wiring = [(3, 4, 1), (3, 5, sp)]
        for sink, sa, sb, i2cen, pre, oe in (
            (1, sa1, sb1, i2cen1, pre1, oe1),
            (2, sa2, sb2, i2cen2, pre2, oe2),
        ):
            wiring += [(sink, 0, sa), (sink, 1, sb), (sink, 3, i2cen), (sink, 4, pre)]
            wiring.append((sink, 2, oe))
        Chip.__init__(self, PinRegisters("TMDS442", wiring))
        self._break_first = True  # SA and SB change one at a time, passing a third source
        self._ovs = ovs
        if ovs is not None:
            self.set_ovs(ovs_level)

    def set_ovs(self, level: str) -> None:
        drive_ovs(self._ovs, level)

    def sense(self) -> int:
        raise ValueError("with GE high a TMDS442 has no status: sense 5 V on GPIO")
