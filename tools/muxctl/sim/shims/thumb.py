"""``micropython.asm_thumb``: runs an inline Thumb function, instruction by instruction.

Only what the firmware uses is here, from the ARMv6-M instruction set. Where a processor would
quietly read or write outside the buffers that it was given, this raises.
"""

import operator
from collections.abc import Callable
from types import FunctionType
from typing import Any

_REGISTERS = [f"r{number}" for number in range(8)]
_WORD = 0xFFFF_FFFF
_BUFFER_SPACING = 1 << 24  # argument n is at address (n + 1) times this
_ARITHMETIC: dict[str, Callable[[int, int], int]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "orr": operator.or_,
    "lsl": operator.lshift,
    "lsr": operator.rshift,
    "asr": lambda value, places: _signed(value) >> places,
}
_LOADS = {"ldrb": 1, "ldrh": 2}
_BRANCHES = {"beq": operator.eq, "bgt": operator.gt, "blt": operator.lt}

_Instruction = tuple[str, tuple[Any, ...]]


def _signed(value: int) -> int:
    return (value ^ 1 << 31) - (1 << 31)


class _Names(dict[str, Any]):
    """The function's globals: a mnemonic records itself, and any other name is a label."""

    def __init__(self, listing: list[_Instruction]) -> None:
        for name in (*_ARITHMETIC, *_LOADS, *_BRANCHES, "mov", "cmp", "str", "label"):
            self[name] = lambda *operands, name=name: listing.append((name, operands))

    def __missing__(self, name: str) -> str:
        return name


class _Processor:
    def __init__(self, arguments: tuple[Any, ...]) -> None:
        self.registers: dict[str, int] = {}  # reading an unset register raises KeyError
        self._buffers: dict[int, memoryview] = {}
        self._compared = (0, 0)  # the last two values compared, in place of the flags
        for number, argument in enumerate(arguments):
            if not isinstance(argument, int):
                self._buffers[number + 1] = memoryview(argument).cast("B")
                argument = (number + 1) * _BUFFER_SPACING
            self.registers[_REGISTERS[number]] = argument & _WORD

    def step(self, name: str, operands: tuple[Any, ...]) -> bool:
        """Carry out one instruction, and return whether it is a branch that is taken."""
        first, last = operands[0], operands[-1]
        if name in _BRANCHES:
            return bool(_BRANCHES[name](*self._compared))
        if name == "cmp":
            self._compared = _signed(self._value(first)), _signed(self._value(last))
        elif name == "str":
            self._memory(last, 4)[:] = self._value(first).to_bytes(4, "little")
        elif name in _LOADS:
            self.registers[first] = int.from_bytes(self._memory(last, _LOADS[name]), "little")
        elif name != "label":
            result = self._value(last)
            if name != "mov":
                result = _ARITHMETIC[name](self._value(operands[-2]), result) & _WORD
            self.registers[first] = result
            self._compared = _signed(result), 0  # on ARMv6-M, these all set the flags
        return False

    def _value(self, operand: str | int) -> int:
        return operand if isinstance(operand, int) else self.registers[operand]

    def _memory(self, place: list[Any], size: int) -> memoryview:
        address = self.registers[place[0]] + place[1]
        buffer, offset = divmod(address, _BUFFER_SPACING)
        view = self._buffers.get(buffer, memoryview(b""))[offset : offset + size]
        if len(view) != size or address % size:
            raise AssertionError(f"{size} bytes at {address:#x} are unaligned, or in no buffer")
        return view


def asm_thumb(source: FunctionType) -> Callable[..., int]:
    """As on MicroPython, a buffer is passed as its address, and the result is r0."""
    listing: list[_Instruction] = []
    FunctionType(source.__code__, _Names(listing))(*_REGISTERS[: source.__code__.co_argcount])
    labels = {operands[0]: at for at, (name, operands) in enumerate(listing) if name == "label"}

    def call(*arguments: Any) -> int:
        processor, at = _Processor(arguments), 0
        while at < len(listing):
            name, operands = listing[at]
            at = labels[operands[0]] if processor.step(name, operands) else at + 1
        return _signed(processor.registers["r0"])

    return call
