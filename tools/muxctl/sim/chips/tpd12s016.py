"""TPD12S016: Table 1, "Power Saving Options"."""

from muxctl.board.spec import ChipSpec
from muxctl.sim.chips.base import Model, Wiring


class TPD12S016(Model):
    def __init__(self, spec: ChipSpec, circuit: Wiring) -> None:
        super().__init__(spec, circuit)
        self._ct_hpd = self.net("ct_hpd")
        self._ls_oe = self._ct_hpd if spec.controls["ls_oe"] == "ct_hpd" else self.net("ls_oe")
        self._invalid = False

    @property
    def ls_oe(self) -> bool:
        return self._ls_oe.held

    @property
    def load_switch(self) -> bool:
        """5V_OUT is on, and HPD_A follows HPD_B."""
        return self._ct_hpd.held

    @property
    def level_shifters(self) -> bool:
        return self._ct_hpd.held and self._ls_oe.held

    def settle(self) -> None:
        invalid = self._ls_oe.held and not self._ct_hpd.held
        if invalid and not self._invalid:
            self.rule(False, "LS_OE is high while CT_HPD is low")
        self._invalid = invalid
