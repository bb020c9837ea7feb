"""``rp2.PIO`` and ``rp2.StateMachine``: the register writes that MicroPython would make.

Only what video uses is here. Anything else is an AttributeError or a TypeError.
"""

import errno
import operator
from typing import Any, ClassVar

from rp2040py.utils.fifo import FIFO

from muxctl.sim.shims.rp2.assembler import Field, pin_modes
from muxctl.sim.shims.rp2.chip import IO_BANK0, PIO_BASES, Chip

_CTRL, _INSTR_MEM0, _SM0, _SM_BYTES = 0x000, 0x048, 0x0C8, 0x18
_CLKDIV, _EXECCTRL, _SHIFTCTRL, _INSTR, _PINCTRL = 0x00, 0x04, 0x08, 0x10, 0x14
_SET_ALIAS, _CLEAR_ALIAS = 0x2000, 0x3000
_FJOIN_TX, _IN_SHIFTDIR = 1 << 30, 1 << 18
_SET_PINS, _SET_PINDIRS = 0xE000, 0xE080
_FUNCSEL_PIO0 = 6


def _checked(number: int, count: int, what: str) -> int:
    if not 0 <= operator.index(number) < count:
        raise ValueError(f"invalid {what}")
    return number


class PIO:
    """VideoBlocks subclasses this to supply ``_chip``, and ``_used`` for each block's memory."""

    IN_LOW, IN_HIGH, OUT_LOW, OUT_HIGH = range(4)
    SHIFT_LEFT, SHIFT_RIGHT = range(2)
    JOIN_NONE, JOIN_TX, JOIN_RX = range(3)
    _chip: ClassVar[Chip]
    _used: ClassVar[list[int]]

    def __init__(self, number: int, /) -> None:
        self._number = _checked(number, 2, "PIO")

    def add_program(self, program: list[Any], /) -> None:
        code = program[Field.CODE]
        mask = 2 ** len(code) - 1
        free = [at for at in range(33 - len(code)) if not self._used[self._number] & mask << at]
        if not free:
            raise OSError(errno.ENOMEM, "ENOMEM")
        offset = free[-1]  # the SDK fills from the top
        for address, bits in enumerate(code, offset):
            relocated = bits + offset if bits >> 13 == 0 else bits
            self._chip.store(PIO_BASES[self._number] + _INSTR_MEM0 + 4 * address, relocated)
        self._used[self._number] |= mask << offset
        program[Field.OFFSET + self._number] = offset

    def remove_program(self, program: list[Any] | None = None, /) -> None:
        if program is None:
            self._used[self._number] = 0
            return
        offset = program[Field.OFFSET + self._number]
        if offset < 0:
            raise ValueError("prog not in instruction memory")
        self._used[self._number] &= ~(2 ** len(program[Field.CODE]) - 1 << offset)
        program[Field.OFFSET + self._number] = -1


class StateMachine:
    """VideoBlocks subclasses this to supply ``_pio``, its PIO class. Pins are GPIO numbers."""

    _pio: ClassVar[type[PIO]]

    def __init__(self, number: int, /, *program: list[Any], **options: Any) -> None:
        self._block, self._index = divmod(_checked(number, 8, "StateMachine"), 4)
        self._chip = self._pio._chip
        self._base = PIO_BASES[self._block]
        self._model: Any = self._chip.pio[self._block].machines[self._index]
        if program or options:
            self.init(*program, **options)

    def init(
        self, program: list[Any], *, sideset_base: int | None = None, in_shiftdir: int | None = None
    ) -> None:
        if program[Field.OFFSET + self._block] < 0:
            self._pio(self._block).add_program(program)
        offset = program[Field.OFFSET + self._block]
        execctrl = program[Field.EXECCTRL] + (offset << 12) + (offset << 7)
        shiftctrl = program[Field.SHIFTCTRL]
        if in_shiftdir is not None:
            shiftctrl = shiftctrl & ~_IN_SHIFTDIR | in_shiftdir * _IN_SHIFTDIR

        self.active(False)
        # rp2040py models neither the joining of FIFOs nor the clearing that goes with it.
        self._model.tx_fifo = FIFO(8 if shiftctrl & _FJOIN_TX else 4)
        self._chip.dma.set_dreq(8 * self._block + self._index)
        self._chip.store(self._base + _SET_ALIAS + _CTRL, 0x110 << self._index)  # both restarts
        self._write(_CLKDIV, 1 << 16)
        self._write(_EXECCTRL, execctrl)
        self._write(_SHIFTCTRL, shiftctrl)
        self._write(_PINCTRL, 0)
        self.exec(offset)  # a JMP

        if sideset_base is not None:
            modes = pin_modes(program[Field.SIDESET_INIT])
            for pin, mode in enumerate(modes, _checked(sideset_base, 30, "pin")):
                self._write(_PINCTRL, 1 << 26 | pin << 5)
                self.exec(_SET_PINS | mode & 1)
                self.exec(_SET_PINDIRS | mode >> 1)
                self._chip.store(IO_BANK0 + 8 * pin + 4, _FUNCSEL_PIO0 + self._block)
            self._write(_PINCTRL, len(modes) + (execctrl >> 30 & 1) << 29 | sideset_base << 10)

    def active(self, value: object = None, /) -> bool:
        if value is not None:
            alias = _SET_ALIAS if value else _CLEAR_ALIAS
            self._chip.store(self._base + alias + _CTRL, 1 << self._index)
        return bool(self._model.enabled)

    def exec(self, instruction: int, /) -> None:
        self._write(_INSTR, operator.index(instruction))

    def tx_fifo(self) -> int:
        return int(self._model.tx_fifo.item_count)

    def _write(self, register: int, value: int) -> None:
        self._chip.store(self._base + _SM0 + _SM_BYTES * self._index + register, value)
