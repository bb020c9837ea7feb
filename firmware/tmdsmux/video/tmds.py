"""TMDS 8b/10b coding, to DVI 1.0 section 3.2. Bit 0 of a symbol goes on the wire first.

Bits 0-7 of a data symbol are the byte chained by XOR or XNOR, whichever has fewer transitions.
Bit 8 is set for XOR. Bit 9 is set when bits 0-7 are inverted, which steers the disparity (ones
sent minus zeros sent) back to 0. Every line starts at disparity 0.
"""

CONTROL = (0b11_0101_0100, 0b00_1010_1011, 0b01_0101_0100, 0b10_1010_1011)  # by C1 << 1 | C0


def _ones(value: int) -> int:
    count = 0
    while value:
        value &= value - 1
        count += 1
    return count


def encode(byte: int, disparity: int) -> tuple[int, int]:
    """The symbol for a byte, and the disparity after it: the specification's flow chart."""
    ones = _ones(byte)
    xnor = int(ones > 4 or (ones == 4 and not byte & 1))
    chained = byte & 1
    for bit in range(1, 8):
        chained |= ((chained >> (bit - 1) ^ byte >> bit ^ xnor) & 1) << bit

    excess = 2 * _ones(chained) - 8
    invert = xnor if disparity == 0 or excess == 0 else int((disparity > 0) == (excess > 0))
    symbol = invert << 9 | (xnor ^ 1) << 8 | chained ^ 0xFF * invert
    return symbol, disparity + 2 * _ones(symbol) - 10


def decode(symbol: int) -> int:
    """The byte that a data symbol stands for."""
    chained = symbol ^ 0xFF if symbol & 0x200 else symbol
    byte = (chained ^ chained << 1) & 0xFF
    return byte if symbol & 0x100 else byte ^ 0xFE
