"""``rp2.asm_pio``, from the instruction set in section 3.4 of the RP2040 datasheet.

It gives the same list as MicroPython 1.28. Unlike MicroPython, it refuses an operand that would
spill into a neighbouring field.
"""

from array import array
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from types import FunctionType
from typing import Any


class PIOASMError(Exception):
    pass


class Constants:
    """The constants of ``rp2.PIO``."""

    IN_LOW, IN_HIGH, OUT_LOW, OUT_HIGH = range(4)
    SHIFT_LEFT, SHIFT_RIGHT = range(2)
    JOIN_NONE, JOIN_TX, JOIN_RX = range(3)


class Field(IntEnum):
    """Positions in an assembled program. Its load address in block n is at OFFSET + n."""

    CODE, OFFSET, EXECCTRL, SHIFTCTRL, OUT_INIT, SET_INIT, SIDESET_INIT = 0, 1, 4, 5, 6, 7, 8


def _numbered(names: str) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split()) if name != "-"}


_JMP = _numbered("always not_x x_dec not_y y_dec x_not_y pin not_osre")
_WAIT = _numbered("gpio pin irq")
_IN = _numbered("pins x y null - - isr osr")
_OUT = _numbered("pins x y null pindirs pc isr exec")
_MOV_TO = _numbered("pins x y - exec pc isr osr")
_MOV_FROM = {
    prefix + name: operation << 3 | number
    for operation, prefix in enumerate(("", "~", "::"))
    for name, number in _numbered("pins x y null - status isr osr").items()
}
_SET = _numbered("pins x y - pindirs")
_WORDS = {*_JMP, *_IN, *_OUT, "gpio", "status", "block", "noblock", "iffull", "ifempty", "clear"}


def _choose(operand: Any, table: dict[str, int]) -> int:
    if operand not in table:
        raise PIOASMError(f"operand {operand!r} is not one of {', '.join(table)}")
    return table[operand]


def _within(value: int, low: int, high: int) -> int:
    if not low <= value <= high:
        raise PIOASMError(f"{value} is not {low} to {high}")
    return value


@dataclass
class _Instruction:
    bits: int
    target: Any = None
    side_value: int | None = None
    delay_cycles: int = 0

    def side(self, value: int) -> "_Instruction":
        self.side_value = value
        return self

    def delay(self, cycles: int) -> "_Instruction":
        self.delay_cycles = cycles
        return self

    __getitem__ = delay


class _Listing:
    """A program being assembled. Each public method is an instruction or a directive."""

    def __init__(self) -> None:
        self._code: list[_Instruction] = []
        self._labels: dict[Any, int] = {}
        self._wrap_bottom, self._wrap_top = 0, -1

    def label(self, name: Any) -> None:
        if name in self._labels:
            raise PIOASMError(f"duplicate label {name}")
        self._labels[name] = len(self._code)

    def wrap_target(self) -> None:
        self._wrap_bottom = len(self._code)

    def wrap(self) -> None:
        self._wrap_top = _within(len(self._code) - 1, 0, 31)

    def word(self, bits: int, label: Any = None) -> _Instruction:
        self._code.append(_Instruction(_within(bits, 0, 0xFFFF), label))
        return self._code[-1]

    def jmp(self, *operands: Any) -> _Instruction:
        condition, label = operands if len(operands) > 1 else ("always", *operands)
        return self.word(_choose(condition, _JMP) << 5, label)

    def wait(self, level: int, source: Any, index: int) -> _Instruction:
        kind = _choose("irq" if source == self.irq else source, _WAIT)
        return self.word(0x2000 | _within(level, 0, 1) << 7 | kind << 5 | _within(index, 0, 31))

    def in_(self, source: str, bits: int) -> _Instruction:
        return self.word(0x4000 | _choose(source, _IN) << 5 | _within(bits, 1, 32) % 32)

    def out(self, destination: str, bits: int) -> _Instruction:
        return self.word(0x6000 | _choose(destination, _OUT) << 5 | _within(bits, 1, 32) % 32)

    def push(self, *flags: str) -> _Instruction:
        return self.word(0x8000 | ("iffull" in flags) << 6 | ("noblock" not in flags) << 5)

    def pull(self, *flags: str) -> _Instruction:
        return self.word(0x8080 | ("ifempty" in flags) << 6 | ("noblock" not in flags) << 5)

    def mov(self, destination: str, source: str) -> _Instruction:
        return self.word(0xA000 | _choose(destination, _MOV_TO) << 5 | _choose(source, _MOV_FROM))

    def nop(self) -> _Instruction:
        return self.mov("y", "y")

    def irq(self, *operands: Any) -> _Instruction:
        flag, index = operands[0] if len(operands) > 1 else "noblock", operands[-1]
        action = _choose(flag, _numbered("noblock block clear"))
        return self.word(0xC000 | action << 5 | _within(index, 0, 0x17))

    def set(self, destination: str, value: int) -> _Instruction:
        return self.word(0xE000 | _choose(destination, _SET) << 5 | _within(value, 0, 31))

    def _link(self, side_pins: int) -> tuple["array[int]", int]:
        """The code, and the fields of EXECCTRL that follow from it."""
        optional = side_pins > 0 and any(each.side_value is None for each in self._code)
        delay_bits = 5 - side_pins - optional
        code = array("H")
        for each in self._code:
            bits = each.bits | _within(each.delay_cycles, 0, 2**delay_bits - 1) << 8
            if each.side_value is not None:
                if not side_pins:
                    raise PIOASMError("no sideset")
                side = _within(each.side_value, 0, 2**side_pins - 1)
                bits |= optional << 12 | side << 8 + delay_bits
            if each.target is not None:
                if each.target not in self._labels:
                    raise PIOASMError(f"unknown label {each.target}")
                bits |= self._labels[each.target]
            code.append(bits)
        return code, optional << 30 | self._wrap_top % len(code) << 12 | self._wrap_bottom << 7


def pin_modes(init: Any) -> tuple[int, ...]:
    """An ``out_init``, ``set_init`` or ``sideset_init`` as one mode for each pin."""
    return () if init is None else (init,) if isinstance(init, int) else tuple(init)


def asm_pio(
    *,
    out_init: Any = None,
    set_init: Any = None,
    sideset_init: Any = None,
    in_shiftdir: int = 0,
    out_shiftdir: int = 0,
    autopush: bool = False,
    autopull: bool = False,
    push_thresh: int = 32,
    pull_thresh: int = 32,
    fifo_join: int = 0,
) -> Callable[[FunctionType], list[Any]]:
    shiftctrl = fifo_join << 30 | pull_thresh % 32 << 25 | push_thresh % 32 << 20
    shiftctrl |= out_shiftdir << 19 | in_shiftdir << 18 | autopull << 17 | autopush << 16

    def assemble(source: FunctionType) -> list[Any]:
        listing = _Listing()
        language: dict[str, Any] = {word: word for word in _WORDS - {"always"}}
        language |= {name: getattr(listing, name) for name in dir(listing) if name[0] != "_"}
        language |= {"invert": "~".__add__, "reverse": "::".__add__, "rel": (0x10).__or__}
        # As on MicroPython, the function cannot see its module's globals.
        FunctionType(source.__code__, language, closure=source.__closure__)()
        code, execctrl = listing._link(len(pin_modes(sideset_init)))
        return [code, -1, -1, -1, execctrl, shiftctrl, out_init, set_init, sideset_init]

    return assemble
