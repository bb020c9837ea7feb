"""``rp2.PIO`` and ``rp2.StateMachine``: the register writes that MicroPython would make.

Only what video and CEC use is here. Anything else is an AttributeError or a TypeError.
"""

import errno
import operator
from typing import Any, ClassVar

from rp2040py.utils.fifo import FIFO

from muxctl.sim.shims.rp2.assembler import Constants, Field, pin_modes
from muxctl.sim.shims.rp2.chip import IO_BANK0, PADS_BANK0, PIO_BASES, Peripherals

_CTRL, _TXF0, _INSTR_MEM0, _SM0, _SM_BYTES = 0x000, 0x010, 0x048, 0x0C8, 0x18
_CLKDIV, _EXECCTRL, _SHIFTCTRL, _INSTR, _PINCTRL = 0x00, 0x04, 0x08, 0x10, 0x14
_SET_ALIAS, _CLEAR_ALIAS = 0x2000, 0x3000
_FJOIN_TX, _IN_SHIFTDIR = 1 << 30, 1 << 18
_SET_PINS, _SET_PINDIRS = 0xE000, 0xE080
_FUNCSEL_PIO0, _INPUT_ENABLE = 6, 1 << 6

PYTHON, RADIO = "Python", "radio"


def _checked(number: int, count: int, what: str) -> int:
    if not 0 <= operator.index(number) < count:
        raise ValueError(f"invalid {what}")
    return number


def _gpio(pin: Any) -> int:
    """A Pin or its number. None leaves a field at 0."""
    return 0 if pin is None else _checked(getattr(pin, "id", pin), 30, "pin")


class PIO(Constants):
    """VideoBlocks subclasses this to supply the class variables."""

    _chip: ClassVar[Peripherals]
    _used: ClassVar[list[int]]  # for each block, a mask of the instruction addresses in use
    _starts: ClassVar[list[int]]  # for each state machine, the address of its program
    _owners: ClassVar[dict[int, str]]  # of each state machine that is claimed: PYTHON or RADIO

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
    """VideoBlocks subclasses this to supply ``_pio``, its PIO class."""

    _pio: ClassVar[type[PIO]]

    def __init__(self, number: int, /, *program: Any, **options: Any) -> None:
        self._block, self._index = divmod(_checked(number, 8, "StateMachine"), 4)
        if self._pio._owners.setdefault(number, PYTHON) != PYTHON:
            raise ValueError("StateMachine claimed by external resource")
        self._chip = self._pio._chip
        self._base = PIO_BASES[self._block]
        self._model: Any = self._chip.pio[self._block].machines[self._index]
        if program or options:
            self.init(*program, **options)

    def init(
        self,
        program: list[Any],
        freq: int = -1,
        *,
        in_base: Any = None,
        set_base: Any = None,
        jmp_pin: Any = None,
        sideset_base: Any = None,
        in_shiftdir: int | None = None,
    ) -> None:
        if program[Field.OFFSET + self._block] < 0:
            self._pio(self._block).add_program(program)
        offset = self._pio._starts[4 * self._block + self._index] = program[
            Field.OFFSET + self._block
        ]
        divider = 256 if freq < 0 else 256 * int(self._chip.sys_hz()) // freq
        if not 256 <= divider <= 256 << 16:
            raise ValueError("freq out of range")
        execctrl = program[Field.EXECCTRL] + (offset << 12) + (offset << 7) | _gpio(jmp_pin) << 24
        shiftctrl = program[Field.SHIFTCTRL]
        if in_shiftdir is not None:
            shiftctrl = shiftctrl & ~_IN_SHIFTDIR | in_shiftdir * _IN_SHIFTDIR

        self.active(False)
        self._chip.store(
            self._base + _SET_ALIAS + _CTRL, 0x110 << self._index
        )  # SM and CLKDIV_RESTART
        self._write(_CLKDIV, divider << 8)
        self._write(_EXECCTRL, execctrl)
        self._write(_SHIFTCTRL, shiftctrl)
        # rp2040py models neither the joining of FIFOs nor the clearing that goes with it.
        self._model.tx_fifo = FIFO(8 if shiftctrl & _FJOIN_TX else 4)
        self._chip.dma.set_dreq(8 * self._block + self._index)
        self._write(_PINCTRL, 0)
        self.exec(offset)  # a JMP

        pinctrl = _gpio(in_base) << 15
        if set_base is not None:
            count = self._take_pins(_gpio(set_base), program[Field.SET_INIT])
            pinctrl |= count << 26 | _gpio(set_base) << 5
        if sideset_base is not None:
            count = self._take_pins(_gpio(sideset_base), program[Field.SIDESET_INIT])
            pinctrl |= count + (execctrl >> 30 & 1) << 29 | _gpio(sideset_base) << 10
        self._write(_PINCTRL, pinctrl)

    def restart(self) -> None:
        self._chip.store(self._base + _SET_ALIAS + _CTRL, 0x10 << self._index)
        self.exec(self._pio._starts[4 * self._block + self._index])

    def put(self, value: int, /) -> None:
        if self._model.tx_fifo.full:
            raise NotImplementedError("a put() that has to wait is not simulated")
        self._chip.store(self._base + _TXF0 + 4 * self._index, operator.index(value))

    def active(self, value: object = None, /) -> bool:
        if value is not None:
            alias = _SET_ALIAS if value else _CLEAR_ALIAS
            self._chip.store(self._base + alias + _CTRL, 1 << self._index)
        return bool(self._model.enabled)

    def exec(self, instruction: int, /) -> None:
        self._write(_INSTR, operator.index(instruction))

    def tx_fifo(self) -> int:
        return int(self._model.tx_fifo.item_count)

    def _take_pins(self, first: int, init: Any) -> int:
        """Give pins to this PIO block, in their initial states. Returns how many pins that is."""
        modes = pin_modes(init)
        for pin, mode in enumerate(modes, first):
            self._write(_PINCTRL, 1 << 26 | pin << 5)
            self.exec(_SET_PINS | mode & 1)
            self.exec(_SET_PINDIRS | mode >> 1)
            self._chip.store(PADS_BANK0 + _SET_ALIAS + 4 * pin + 4, _INPUT_ENABLE)
            self._chip.store(IO_BANK0 + 8 * pin + 4, _FUNCSEL_PIO0 + self._block)
        return len(modes)

    def _write(self, register: int, value: int) -> None:
        self._chip.store(self._base + _SM0 + _SM_BYTES * self._index + register, value)
