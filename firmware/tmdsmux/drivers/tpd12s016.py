"""TPD12S016 HDMI companion: 5 V switch, HPD and DDC level shifters. Texas Instruments SLLSE96F.

To save power (section 8.2.2), set load_switch, wait for display(), then set level_shifters.
"""

from micropython import const

from tmdsmux.drivers.chip import OFF_ON, Chip
from tmdsmux.drivers.pin_registers import PinRegisters

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import Pin

    from tmdsmux.drivers.chip import Fields
    from tmdsmux.drivers.pin_registers import Control

_CT_HPD = const(0b0_1)
_LS_OE = const(0b1_0)


class TPD12S016(Chip):
    """Each control is a Pin, or the level (0 or 1) that it is tied to. `hpd` is HPD_A.

    Where one pin drives both controls (section 8.2.1), give it as `ct_hpd` alone.
    """

    FIELDS: Fields = {"load_switch": (0, 0, OFF_ON), "level_shifters": (0, 1, OFF_ON)}
    WRITABLE = {0: _LS_OE | _CT_HPD}
    IDLE = bytes((_CT_HPD,))

    def __init__(self, *, ct_hpd: Control, ls_oe: Control = 0, hpd: Pin | None = None) -> None:
        super().__init__(PinRegisters("TPD12S016", ((0, 0, ct_hpd), (0, 1, ls_oe))))
        self._hpd = hpd

    def display(self) -> bool:
        """Whether a display is there. It cannot be seen while the load switch is off."""
        if self._hpd is None:
            raise ValueError("TPD12S016: no hpd pin was given")
        return bool(self._hpd.value())

    def release(self) -> None:
        # Table 1: LS_OE high with CT_HPD low is not a valid state. So LS_OE falls here, ahead of
        # CT_HPD, and rises in commit(), behind it.
        wanted = self.wanted[0]
        if wanted == _LS_OE:
            raise ValueError("TPD12S016: level_shifters cannot be on with load_switch off")
        self._update(0, self.actual[0] & (wanted | _CT_HPD))
        self._update(0, self.actual[0] & wanted)
