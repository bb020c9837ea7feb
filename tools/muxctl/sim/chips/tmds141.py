"""TMDS141: a TMDS re-driver with a DDC buffer."""

from muxctl.board.spec import ChipSpec
from muxctl.sim.chips.base import Model, Wiring
from muxctl.sim.signal import Signal

_EQUALIZER_DB = 8
_MAX_MHZ = 225  # 2.25 Gbps


class TMDS141(Model):
    def __init__(self, spec: ChipSpec, circuit: Wiring) -> None:
        super().__init__(spec, circuit)
        self._oe, self._pre, self._i2cen, self._ovs = map(self.net, ("oe", "pre", "i2cen", "ovs"))
        self._was_enabled = True

    @property
    def de_emphasis_db(self) -> float:
        return 3.5 if self._pre.held else 0

    @property
    def sink_side_low_volts(self) -> float:
        """The typical low level of DDC on the sink side (V_OL), for each of OVS's three states."""
        if self._ovs.driven is None and self._ovs.resistor is None:
            return 0.5
        return 0.8 if self._ovs.held else 0.65

    def drives(self, out: int) -> bool:
        return not self._oe.held

    def tmds(self, out: int) -> Signal | None:
        signal = self.inlets[0].signal()
        return signal and signal.regenerated(_EQUALIZER_DB, _MAX_MHZ)

    def port_behind(self, out: int, line: str) -> int | None:
        return 1 if line != "ddc" or self.spec.ddc == "bypassed" or self._i2cen.held else None

    def settle(self) -> None:
        if self._i2cen.held != self._was_enabled:
            self._was_enabled = self._i2cen.held
            self.rule(not self.circuit.ddc_in_use(self, 1), "I2CEN changed during a DDC transfer")
