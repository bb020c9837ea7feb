"""24C02: 256 bytes of EEPROM."""

import random

from muxctl.board.spec import ChipSpec
from muxctl.sim.chips.base import Addressable, Wiring

_BYTES = 256
_WRITE_US = 5000


class EEPROM24C02(Addressable):
    """The chip starts blank. Call power_off() to remove it, or set `page_bytes` for another make.

    `writes` counts the chip's write cycles, and `wear` counts them for each byte.
    """

    def __init__(self, spec: ChipSpec, circuit: Wiring) -> None:
        super().__init__(spec, circuit)
        self.memory = bytearray(b"\xff" * _BYTES)
        self.page_bytes = spec.page_bytes
        self.write_protected = False
        self.writes = 0
        self.wear = [0] * _BYTES
        self._random = random.Random(spec.name)
        self._programming: list[int] = []  # the addresses in the latest write cycle
        self._ready_us = 0.0
        self._holds_sda = False

    def _reset(self) -> None:
        self._pointer = 0
        self._addressed = False
        self._latched: dict[int, int] = {}  # bytes by address, to be written at the STOP

    @property
    def holds_sda(self) -> bool:
        """A fault to inject: the chip holds SDA low while it has power, however SCL is clocked."""
        return self._holds_sda and self.powered

    @holds_sda.setter
    def holds_sda(self, holds: bool) -> None:
        self._holds_sda = holds
        self.circuit.settle()

    @property
    def works(self) -> bool:
        return self.powered and not (self.deaf or self._holds_sda)

    @property
    def busy(self) -> bool:
        return self.circuit.time.now_us < self._ready_us

    @property
    def answers(self) -> bool:
        return self.works and not self.busy

    @property
    def edid(self) -> bytes:
        """What a source reads: the base block, and an extension if the base block lists any."""
        return bytes(self.memory[: 256 if self.memory[126] else 128])

    def _supply_changed(self) -> None:
        if self.busy:  # a torn write: each byte was erased, and only some zeros are programmed
            for address in self._programming:
                self.memory[address] |= self._random.getrandbits(8)
        self._ready_us = 0
        super()._supply_changed()

    def start(self, read: bool, repeated: bool) -> bool:
        self._addressed, self._latched = False, {}  # with no STOP, nothing is written
        return self.answers

    def write(self, byte: int) -> bool:
        if not self._addressed:
            self._pointer, self._addressed = byte, True
        else:  # only the low bits count up, so a long write wraps round its page
            self._latched[self._pointer] = byte
            page, place = divmod(self._pointer, self.page_bytes)
            self._pointer = page * self.page_bytes + (place + 1) % self.page_bytes
        return True

    def read(self) -> int:
        byte, self._pointer = self.memory[self._pointer], (self._pointer + 1) % _BYTES
        return byte

    def stop(self) -> None:
        latched, self._latched = self._latched, {}
        if latched and not self.write_protected:  # a protected chip still acknowledges
            for address, byte in latched.items():
                self.memory[address] = byte
                self.wear[address] += 1
            self.writes += 1
            self._programming = list(latched)
            self._ready_us = self.circuit.time.now_us + _WRITE_US
