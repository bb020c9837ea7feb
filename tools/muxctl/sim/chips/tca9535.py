"""TCA9535: an I2C expander that has sixteen pins with no pull resistors."""

import random

from muxctl.board.spec import ChipSpec, ExpanderPin
from muxctl.sim.chips.base import Addressable, Wiring

# Each register is the first of a pair, for port 0 and port 1. A transfer alternates within a pair.
_INPUT, _OUTPUT, _POLARITY, _CONFIGURATION = 0, 2, 4, 6


class TCA9535(Addressable):
    """A pin that nothing drives or pulls reads differently each time."""

    def __init__(self, spec: ChipSpec, circuit: Wiring) -> None:
        super().__init__(spec, circuit)
        self._pins = [ExpanderPin(spec.name, bit) for bit in range(16)]
        self._nets = [circuit.net(pin) for pin in self._pins]
        self._random = random.Random(spec.name)
        # Each of these four has a bit for each pin.
        self._outputs = self._driven_high = 0
        self._high = self._floating = 0
        self._levels_as_of = -1  # the circuit's count of changes when the last two were cached

    def _reset(self) -> None:
        # The latches wake high, so a pin that is made an output before it is written goes high.
        self.registers = {2: 0xFF, 3: 0xFF, 4: 0x00, 5: 0x00, 6: 0xFF, 7: 0xFF}
        self._pointer = _INPUT
        self._addressed = False

    def _pair(self, register: int) -> int:
        return self.registers[register] | self.registers[register + 1] << 8

    def _supply_changed(self) -> None:
        self.disturbed = True
        self._drive()
        super()._supply_changed()

    def _drive(self) -> None:
        outputs = ~self._pair(_CONFIGURATION) & 0xFFFF if self.powered else 0
        high = self._pair(_OUTPUT) & outputs
        moved = outputs ^ self._outputs | high ^ self._driven_high
        self._outputs, self._driven_high = outputs, high
        for bit, (pin, net) in enumerate(zip(self._pins, self._nets, strict=True)):
            if moved >> bit & 1:
                level = bool(high >> bit & 1) if outputs >> bit & 1 else None
                net.set_pad(level, None)
                if level is not None and net.outside:
                    self.rule(False, f"{pin.name} is an output, and the board drives it too")

    def start(self, read: bool, repeated: bool) -> bool:
        self._addressed = False
        return self.powered and not self.deaf

    def write(self, byte: int) -> bool:
        if not self._addressed:
            if byte > 7:
                self.rule(False, f"there is no register {byte}")
            self._pointer, self._addressed = byte % 8, True
            return True
        register, self._pointer = self._pointer, self._pointer ^ 1
        if register in self.registers:  # a write to an input port has no effect
            self.registers[register] = byte
            self._drive()  # one port at a time: the two bytes of a pair do not change together
            self.circuit.settle(commanded=True)
        return True

    def read(self) -> int:
        register, self._pointer = self._pointer, self._pointer ^ 1
        if register == _CONFIGURATION + 1:
            self._read_back()
        if register in self.registers:
            return self.registers[register]
        if self._levels_as_of != self.circuit.changes or self.circuit.has_video:
            nets = list(enumerate(self._nets))
            self._levels_as_of = self.circuit.changes
            self._high = sum(net.level() << bit for bit, net in nets)
            self._floating = sum(net.floats() << bit for bit, net in nets if not net.outside)
        word = (self._high | self._floating & self._random.getrandbits(16)) ^ self._pair(_POLARITY)
        return word >> 8 * register & 0xFF

    def stop(self) -> None:
        self._addressed = False
