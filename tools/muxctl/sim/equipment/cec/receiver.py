"""The CEC side of an AV receiver, between an input of the switch and a player."""

from muxctl.sim.equipment.cec.device import NO_ADDRESS, Device, Op, path_of
from muxctl.sim.equipment.cec.wire import BROADCAST, Wire
from muxctl.sim.equipment.edid_reading import physical_address
from muxctl.sim.equipment.source import Source

_AUDIO_SYSTEM = 5


class Receiver(Device):
    """The receiver is always on, and takes its physical address from the input's EDID.

    Its player is on its first socket, and so has the address `below`.
    """

    TYPE = 5

    def __init__(self, wire: Wire, source: Source) -> None:
        super().__init__(wire, _AUDIO_SYSTEM, b"Receiver")
        self.source = source
        self._physical = NO_ADDRESS

    def __repr__(self) -> str:
        return f"<receiver on input {self.source.number} at {'.'.join(self._physical.hex())}>"

    @property
    def connected(self) -> bool:
        return self.source.plugged

    @property
    def on(self) -> bool:
        return True

    @property
    def physical(self) -> bytes:
        return self._physical

    @property
    def below(self) -> bytes:
        """The physical address of the receiver's first socket: 1.2.1.0 below 1.2.0.0."""
        digits = self._physical.hex()
        return bytes.fromhex(digits.replace("0", "1", 1)) if "0" in digits else NO_ADDRESS

    def settle(self) -> None:
        before = self._physical
        if not self.connected:
            self._physical = NO_ADDRESS
        elif self.source.edid:
            self._physical = physical_address(self.source.edid) or NO_ADDRESS
        if self._physical not in (before, NO_ADDRESS):
            self.report_address()

    def obey(self, opcode: int, operands: bytes) -> bool:
        routed = opcode in (Op.ROUTING_CHANGE, Op.ROUTING_INFORMATION)
        if routed and path_of(opcode, operands) == self._physical and self.below != NO_ADDRESS:
            self.say(BROADCAST, Op.ROUTING_INFORMATION, *self.below)
        return routed or opcode == Op.STANDBY
