"""Encodes a line of any bytes exactly as ``tmds.encode`` would, but from a table.

The specification looks only at the sign of the disparity, so a byte has three possible symbols.
The loop is assembly because viper keeps just two variables in registers, and takes 50 cycles a
pixel for the lookups alone.
"""

# The inline assembler has its own names for mnemonics, registers and labels.
# ruff: noqa: ANN001, ANN202, F821
# mypy: disable-error-code="name-defined, call-overload, no-untyped-def, untyped-decorator"

from array import array

import micropython

from tmdsmux.video.tmds import encode


def _entry(byte: int, disparity: int) -> int:
    """A table entry: the symbol in bits 6 to 15, and the signed change of disparity below."""
    symbol, after = encode(byte, disparity)
    return symbol << 6 | (after - disparity) & 0x3F


_TABLE = array("H", (_entry(byte, disparity) for byte in range(256) for disparity in (-2, 0, 2)))


@micropython.asm_thumb
def _encode(r0, r1, r2, r3):
    # r0: pixels. r1: words. r2: pixels left, at least 1. r3: the table.
    # r4: the disparity, in its top six bits. r5: a table entry. r6: scratch. r7: the next word.
    mov(r4, 0)

    label(FIRST)
    ldrb(r5, [r0, 0])
    mov(r6, 6)  # bytes of table for each byte value
    mul(r5, r6)
    cmp(r4, 0)  # step on by no entry, one or two, as the disparity is below, at or above 0
    blt(FIRST_BELOW)
    beq(FIRST_AT)
    add(r5, 2)
    label(FIRST_AT)
    add(r5, 2)
    label(FIRST_BELOW)
    add(r5, r5, r3)
    ldrh(r5, [r5, 0])
    lsl(r6, r5, 26)
    add(r4, r4, r6)
    lsr(r7, r5, 6)
    cmp(r2, 1)
    beq(STORE)

    ldrb(r5, [r0, 1])  # the same again for the second pixel
    mov(r6, 6)
    mul(r5, r6)
    cmp(r4, 0)
    blt(SECOND_BELOW)
    beq(SECOND_AT)
    add(r5, 2)
    label(SECOND_AT)
    add(r5, 2)
    label(SECOND_BELOW)
    add(r5, r5, r3)
    ldrh(r5, [r5, 0])
    lsl(r6, r5, 26)
    add(r4, r4, r6)
    lsr(r5, r5, 6)
    lsl(r5, r5, 10)
    orr(r7, r5)

    label(STORE)
    str(r7, [r1, 0])
    add(r0, 2)
    add(r1, 4)
    sub(r2, 2)
    bgt(FIRST)
    asr(r0, r4, 26)


def encode_line(pixels: bytes, words: "array[int] | memoryview", count: int) -> int:
    """Encode ``count`` bytes of one colour, two symbols to a 32-bit word, from disparity 0.

    Returns the last disparity. Assembly checks no bounds: ``pixels`` must hold ``count`` bytes, and
    ``words`` half as many items, rounded up.
    """
    disparity: int = _encode(pixels, words, count, _TABLE) if count > 0 else 0
    return disparity
