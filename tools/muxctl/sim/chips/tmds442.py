"""TMDS442, in either mode."""

from dataclasses import dataclass

from muxctl.board.spec import Port
from muxctl.sim.chips.base import Addressable, Inputs
from muxctl.sim.signal import Signal

_EQUALIZER_DB = 8
_MAX_MHZ = 225  # 2.25 Gbps


@dataclass(frozen=True)
class Sink:
    source: int
    oe_high: bool
    i2cen: bool
    pre: bool


class TMDS442(Addressable):
    def _reset(self) -> None:
        self.registers = {1: 0b0000_1000, 2: 0b0000_1001, 3: 0b0001_0000}
        self._pointer = 0b0000_0011
        self._bytes = 0
        self._i2cen = [True, True]

    @property
    def ge(self) -> bool:
        return self.spec.address is None

    def sink(self, out: int) -> Sink:
        if self.ge:
            sa, sb, oe, i2cen, pre = (
                self.pin(f"{p}{out}") for p in ("sa", "sb", "oe", "i2cen", "pre")
            )
        else:
            sa, sb, oe, i2cen, pre = (bool(self.registers[out] >> bit & 1) for bit in range(5))
        return Sink(1 + 2 * sb + sa, oe, i2cen, pre)

    def _source(self, out: int) -> int:
        return self.sink(out).source if self.ge else 1 + self.registers[out] % 4

    def _5v(self, port: int) -> bool:
        return self.circuit.has_5v(Port(self.spec, "in", port))

    def _open(self, out: int) -> bool:
        """The 5V_PWR STATUS table."""
        gated = self.ge or self.registers[3] & 0b0001_0000
        return self.powered and (not gated or self._5v(self._source(out)))

    def drives(self, out: int) -> bool:
        return self._open(out) and not self.sink(out).oe_high

    def tmds(self, out: int, inputs: Inputs) -> Signal | None:
        signal = inputs(self._source(out)) if self.drives(out) else None
        return signal and signal.regenerated(_EQUALIZER_DB, _MAX_MHZ)

    def port_behind(self, out: int, line: str) -> int | None:
        source = self._source(out)
        if line == "5v":
            return source if self.powered else None
        sp = self.pin("sp") if self.ge else bool(self.registers[3] & 0b0010_0000)
        if source == self._source(3 - out) and out != 1 + sp:  # SINK PRIORITY CONTROL
            return None
        return source if self._open(out) and (line == "hpd" or self.sink(out).i2cen) else None

    def settle(self) -> None:
        for out in (1, 2):
            i2cen = self.sink(out).i2cen
            if i2cen != self._i2cen[out - 1]:
                self._i2cen[out - 1] = i2cen
                busy = self.circuit.ddc_in_use(Port(self.spec, "out", out))
                self.rule(not busy, f"I2CEN{out} changed during a DDC transfer")

    def start(self, read: bool, repeated: bool) -> bool:
        if self.deaf or not self.powered:
            return False
        self.rule(not repeated, "a repeated START; a read is a pointer write, a STOP and a read")
        self._bytes = 0
        return True

    def write(self, byte: int) -> bool:
        self._bytes += 1
        if self._bytes == 1:
            self.rule(byte in self.registers, f"there is no register {byte}")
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
        self.rule(self._bytes == 1, "more than one byte in a read")
        if self._pointer == 3:
            return self.registers[3] | sum(self._5v(port + 1) << port for port in range(4))
        if self._pointer == 2:
            self._read_back()
        return self.registers.get(self._pointer, 0)

    def stop(self) -> None:
        self._bytes = 0
