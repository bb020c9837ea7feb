"""An analogue multiplexer for DDC."""

from muxctl.board.spec import ChipSpec
from muxctl.sim.chips.base import Model, Wiring


class DdcMux(Model):
    def __init__(self, spec: ChipSpec, circuit: Wiring) -> None:
        super().__init__(spec, circuit)
        self._select = [circuit.net(pin) for pin in spec.pin_lists["select"]]
        self._enable_n = self.net("enable_n")

    @property
    def selected(self) -> int:
        """The input that the select pins name, whether or not the multiplexer is enabled."""
        number = 1
        for bit, net in enumerate(self._select):
            number += net.held << bit
        return number

    @property
    def connected(self) -> int | None:
        return None if self._enable_n.held else self.selected
