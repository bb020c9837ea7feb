"""TCA9546A: an I2C switch with four channels, any number of which can be open."""

from muxctl.board.spec import ChipSpec
from muxctl.sim.chips.base import Addressable, Wiring


class TCA9546A(Addressable):
    """A channel stays open while the RP2040 is reset, unless that reset takes RESET low."""

    def __init__(self, spec: ChipSpec, circuit: Wiring) -> None:
        super().__init__(spec, circuit)
        self._reset_n = self.net("reset")

    def settle(self) -> None:
        if not self._reset_n.held:
            self._reset()

    def _reset(self) -> None:
        self.control = 0
        self._open = 0
        self._garbled = False

    def is_open(self, channel: int) -> bool:
        return self.powered and bool(self._open >> channel & 1)

    def garbled(self) -> None:
        super().garbled()
        self._garbled = True

    def start(self, read: bool, repeated: bool) -> bool:
        return self.powered and self._reset_n.held and not self.deaf

    def write(self, byte: int) -> bool:
        if not self._garbled:
            self._read_back()  # this one byte sets the chip's whole state
        self.control, self._garbled = byte, False
        return True

    def read(self) -> int:
        self._read_back()
        return self.control

    def stop(self) -> None:
        """Only a STOP makes the register take effect. A repeated START does not."""
        if self._open != self.control & 0x0F:
            self._open = self.control & 0x0F
            self.circuit.settle(commanded=True)
