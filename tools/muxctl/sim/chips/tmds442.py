"""TMDS442: a 4-to-2 switch, controlled over I2C or, with GE high, by its pins."""

from dataclasses import dataclass

from muxctl.board.spec import ChipSpec
from muxctl.sim.chips.base import Addressable, Wiring
from muxctl.sim.signal import Signal

_EQUALIZER_DB = 8
_MAX_MHZ = 225  # 2.25 Gbps
_SINK_PINS = ("sa", "sb", "oe", "i2cen", "pre")  # in the order of a sink register's bits
_OE, _I2CEN, _PRE = 0b0000_0100, 0b0000_1000, 0b0001_0000
_5V_EN, _SP = 0b0001_0000, 0b0010_0000


@dataclass(frozen=True)
class Sink:
    source: int
    i2cen: bool
    pre: bool


class TMDS442(Addressable):
    def __init__(self, spec: ChipSpec, circuit: Wiring) -> None:
        super().__init__(spec, circuit)
        self.ge = spec.address is None
        self._sink_pins = {o: [self.net(f"{pin}{o}") for pin in _SINK_PINS] for o in (1, 2)}
        self._sp = self.net("sp")
        self._5v_pwr_bits = 0
        self._5v_pwr_as_of = -1  # the circuit's count of changes when those bits were cached

    def _reset(self) -> None:
        self.registers = {1: 0b0000_1000, 2: 0b0000_1001, 3: 0b0001_0000}
        self._pointer = 0b0000_0011
        self._bytes = 0
        self._settled = {1: self.registers[1], 2: self.registers[2]}  # as at the last settle()

    def _bits(self, out: int) -> int:
        """A sink's register, or with GE high the pins that stand for it."""
        if not self.ge:
            return self.registers[out]
        sa, sb, oe, i2cen, pre = self._sink_pins[out]
        return sa.held | sb.held << 1 | oe.held << 2 | i2cen.held << 3 | pre.held << 4

    def sink(self, out: int) -> Sink:
        bits = self._bits(out)
        return Sink(1 + bits % 4, bool(bits & _I2CEN), bool(bits & _PRE))

    def _open(self, bits: int) -> bool:
        """Whether 5 V gating lets the selected source through. See the 5V_PWR STATUS table."""
        gated = self.ge or self.registers[3] & _5V_EN
        return self.powered and (not gated or self.inlets[bits % 4].has_5v())

    def drives(self, out: int) -> bool:
        bits = self._bits(out)
        return not bits & _OE and self._open(bits)

    def tmds(self, out: int) -> Signal | None:
        signal = self.inlets[self._bits(out) % 4].signal()
        return signal and signal.regenerated(_EQUALIZER_DB, _MAX_MHZ)

    def port_behind(self, out: int, line: str) -> int | None:
        bits = self._bits(out)
        source = 1 + bits % 4
        if line == "5v":
            return source if self.powered else None
        if bits % 4 == self._bits(3 - out) % 4:  # SINK PRIORITY CONTROL
            sp = self._sp.held if self.ge else bool(self.registers[3] & _SP)
            if out != 1 + sp:
                return None
        return source if (line == "hpd" or bits & _I2CEN) and self._open(bits) else None

    def settle(self) -> None:
        for out in (1, 2):
            bits = self._bits(out)
            moved, self._settled[out] = bits ^ self._settled[out], bits
            if moved & _I2CEN and not moved % 4:  # a change of source cuts a transfer in any case
                busy = self.circuit.ddc_in_use(self, out)
                self.rule(not busy, f"I2CEN{out} changed during a DDC transfer")

    def _5v_pwr(self) -> int:
        if self._5v_pwr_as_of != self.circuit.changes:
            self._5v_pwr_as_of = self.circuit.changes
            self._5v_pwr_bits = sum(inlet.has_5v() << n for n, inlet in enumerate(self.inlets))
        return self._5v_pwr_bits

    def start(self, read: bool, repeated: bool) -> bool:
        if self.deaf or not self.powered:
            return False
        if repeated:
            self.rule(False, "a repeated START; a read is a pointer write, a STOP and a read")
        self._bytes = 0
        return True

    def write(self, byte: int) -> bool:
        self._bytes += 1
        if self._bytes == 1:
            if byte not in self.registers:
                self.rule(False, f"there is no register {byte}")
            self._pointer = byte % 4
        elif self._bytes > 2:
            self.rule(False, "more than one data byte in a write")
        elif self._pointer:
            reserved, writable = (0xC0, 0x30) if self._pointer == 3 else (0xE0, 0x1F)
            self.rule(not byte & reserved, f"reserved bits set in register {self._pointer}")
            self.registers[self._pointer] = byte & writable
            self.circuit.settle(commanded=True)
        return True

    def read(self) -> int:
        self._bytes += 1
        if self._bytes > 1:
            self.rule(False, "more than one byte in a read")
        if self._pointer == 3:
            return self.registers[3] | self._5v_pwr()
        if self._pointer == 2:
            self._read_back()
        return self.registers.get(self._pointer, 0)

    def stop(self) -> None:
        self._bytes = 0
