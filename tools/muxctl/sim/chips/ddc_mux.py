"""An analogue multiplexer for DDC."""

from muxctl.sim.chips.base import Model


class DdcMux(Model):
    @property
    def selected(self) -> int:
        """The input that the select pins name, enabled or not."""
        pins = self.spec.pin_lists["select"]
        return 1 + sum(self.circuit.level(pin) << bit for bit, pin in enumerate(pins))

    @property
    def connected(self) -> int | None:
        return None if self.pin("enable_n") else self.selected
