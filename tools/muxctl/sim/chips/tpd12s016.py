"""TPD12S016: Table 1, "Power Saving Options"."""

from muxctl.sim.chips.base import Model


class TPD12S016(Model):
    _invalid = False

    @property
    def ls_oe(self) -> bool:
        return self.pin("ct_hpd" if self.spec.controls["ls_oe"] == "ct_hpd" else "ls_oe")

    @property
    def load_switch(self) -> bool:
        """5V_OUT is on, and HPD_A follows HPD_B."""
        return self.pin("ct_hpd")

    @property
    def level_shifters(self) -> bool:
        return self.load_switch and self.ls_oe

    def settle(self) -> None:
        was, self._invalid = self._invalid, self.ls_oe and not self.load_switch
        self.rule(was or not self._invalid, "LS_OE is high while CT_HPD is low")
