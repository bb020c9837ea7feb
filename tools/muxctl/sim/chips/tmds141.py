"""TMDS141."""

from muxctl.board.spec import Port
from muxctl.sim.chips.base import Inputs, Model
from muxctl.sim.signal import Signal

_EQUALIZER_DB = 8
_MAX_MHZ = 225  # 2.25 Gbps


class TMDS141(Model):
    _i2cen = True

    @property
    def de_emphasis_db(self) -> float:
        return 3.5 if self.pin("pre") else 0

    @property
    def sink_side_low_volts(self) -> float:
        """Typical V_OL, by the three states of OVS."""
        ovs = self.spec.controls["ovs"]
        if ovs == "open" or (isinstance(ovs, int) and not self.circuit.driven(ovs)):
            return 0.5
        return 0.8 if self.pin("ovs") else 0.65

    def drives(self, out: int) -> bool:
        return not self.pin("oe")

    def tmds(self, out: int, inputs: Inputs) -> Signal | None:
        signal = inputs(1) if self.drives(out) else None
        return signal and signal.regenerated(_EQUALIZER_DB, _MAX_MHZ)

    def port_behind(self, out: int, line: str) -> int | None:
        return 1 if line != "ddc" or self.spec.ddc == "bypassed" or self.pin("i2cen") else None

    def settle(self) -> None:
        if self.pin("i2cen") != self._i2cen:
            self._i2cen = not self._i2cen
            busy = self.circuit.ddc_in_use(Port(self.spec, "out", 1))
            self.rule(not busy, "I2CEN changed during a DDC transfer")
